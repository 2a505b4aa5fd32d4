"""Know a recording by its bytes, so that a touched, copied or moved file reruns nothing.

A user's own files are at hand while planning, so their checksum is part of `Read`'s key.

A download's checksum is unknown until it arrives. The bytes that were read first therefore keep
the key without one, and any other bytes get a key with theirs.
"""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from phasemi.checksums import checksum, combined
from phasemi.stages.fetch import Fetch
from phasemi.stages.read import Read


def keyed_by_content(read: Read) -> Read:
    if read.own_files:
        checksums = [checksum(file, read.place.memo) for file in read.own_files]
        return replace(read, content=combined(checksums))
    first = read.checksums()
    if not first:
        return read
    now = dict(first)
    for fetch in read.receipts:
        now = _updated(now, fetch)
    if now == first:
        return read
    return replace(read, content=combined(now[name] for name in sorted(now)))


def _updated(known: dict[str, str], fetch: Fetch) -> dict[str, str]:
    """Checksums by file: `known`, overruled by the receipt, and that by the cache itself.

    So a file that has left the cache counts as it was last seen.
    """
    known, receipt = dict(known), fetch.receipt()
    if receipt and receipt.missing:
        known.pop(fetch.remote.path, None)
    elif receipt and receipt.version > 1:
        known |= receipt.checksums
    return known | _cached(fetch, [fetch.remote.path, *_names_under(fetch, known)])


def settle_receipts(reads: Iterable[Read]) -> None:
    """Make the receipts agree with the cache. Its files are no rule's input or output.

    The receipt of a file that has changed or arrived is removed, so that `fetch` verifies the
    file. So is that of a missing optional file, until a `Read` has gone without it. A lost receipt
    is written again if a finished `Read` vouches for the same bytes, since Snakemake would rerun
    everything that follows a missing file.
    """
    fetches: dict[str, Fetch] = {}
    vouched: dict[str, list[Path]] = {}
    were_read: set[str] = set()
    for read in reads:
        used = read.checksums() or {}
        for fetch in read.receipts:
            fetches[fetch.name] = fetch
            if used:
                were_read.add(fetch.name)
            own = {name: used[name] for name in _names_under(fetch, used)}
            if own and _cached(fetch, own) == own:
                vouched[fetch.name] = [fetch.path_of(name) for name in own]
    for name, fetch in fetches.items():
        if not _receipt_holds(fetch, was_read=name in were_read):
            path = Path(fetch.file(".json"))
            with suppress(PermissionError):  # a read-only folder can still be looked at
                path.unlink(missing_ok=True)
                if name in vouched:
                    path.parent.mkdir(parents=True, exist_ok=True)
                    fetch.write_receipt(path, vouched[name])


def _receipt_holds(fetch: Fetch, was_read: bool) -> bool:
    receipt = fetch.receipt()
    if receipt is None:
        return False
    if receipt.missing:
        return was_read and not fetch.target.exists()
    if receipt.version == 1:  # it names its files by their paths, maybe in another cache
        return False
    now = _cached(fetch, receipt.checksums)
    return all(now[name] == receipt.checksums[name] for name in now)


def _names_under(fetch: Fetch, names: Iterable[str]) -> list[str]:
    """Those of the cache's files that `fetch` brings."""
    # Only MOABB knows where its files lie. A `Read` has one such fetch, which brings them all.
    if fetch.remote.path == ".":
        return list(names)
    return [name for name in names if name == fetch.remote.path]


def _cached(fetch: Fetch, names: Iterable[str]) -> dict[str, str]:
    """The checksums of those files that are in the cache now."""
    paths = {name: fetch.path_of(name) for name in names}
    readable = {name: path for name, path in paths.items() if os.access(path, os.R_OK)}
    return {
        name: checksum(path, fetch.place.memo) for name, path in readable.items() if path.is_file()
    }
