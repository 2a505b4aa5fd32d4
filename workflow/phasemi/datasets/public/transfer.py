"""One try at one URL, which goes on where the last one stopped."""

import json
from pathlib import Path

import requests
import urllib3

from phasemi import __version__

TIMEOUT = (10, 60)  # seconds to connect, and between two pieces of the answer


class TransferError(Exception):
    """A later try may succeed. `wait` is what the server asked for, in seconds."""

    def __init__(self, reason: str, wait: float = 0) -> None:
        super().__init__(reason)
        self.wait = wait


class UnreachableError(TransferError):
    """The host did not answer."""


class RefusedError(TransferError):
    """Trying again would not help."""


class CertificateError(RefusedError):
    pass


class PartialFile:
    """The bytes so far, beside a note of where they came from."""

    def __init__(self, target: Path) -> None:
        self.path = target.with_name(f".{target.name}.partial")
        self.note = target.with_name(f".{target.name}.partial.json")

    @property
    def size(self) -> int:
        return self.path.stat().st_size if self.path.exists() else 0

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)
        self.note.unlink(missing_ok=True)

    def begin(self, url: str, response: requests.Response) -> None:
        self.discard()
        tag = response.headers.get("ETag", "")
        version = tag if tag.startswith('"') else response.headers.get("Last-Modified")
        self.note.write_text(json.dumps({"url": url, "version": version}), encoding="utf-8")

    def headers_to_resume(self, url: str) -> dict[str, str]:
        """If the server's file has changed meanwhile, `If-Range` makes it send the whole."""
        try:
            note = json.loads(self.note.read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return {}
        if note["url"] != url or not self.size:
            return {}
        version = {"If-Range": note["version"]} if note["version"] else {}
        return {"Range": f"bytes={self.size}-"} | version


def transfer(url: str, partial: PartialFile, check_certificate: bool) -> None:
    """Complete `partial`, or raise a `TransferError`."""
    headers = {"User-Agent": f"phasemi/{__version__}", "Accept-Encoding": "identity"}
    with _answer(url, headers | partial.headers_to_resume(url), check_certificate) as response:
        status = response.status_code
        goes_on = response.headers.get("Content-Range", "").startswith(f"bytes {partial.size}-")
        if status == 416 or (status == 206 and not goes_on):
            partial.discard()
            raise TransferError("the server would not resume the transfer")
        if status >= 500 or status in (408, 429):
            raise TransferError(f"HTTP {status} {response.reason}", wait=_asked_wait(response))
        if status not in (200, 206):
            raise RefusedError(f"HTTP {status} {response.reason}")
        if status == 200:
            partial.begin(url, response)
        try:
            with partial.path.open("ab") as file:
                while piece := response.raw.read1(2**20, decode_content=True):
                    file.write(piece)
        except urllib3.exceptions.HTTPError as error:
            raise TransferError(f"the transfer was cut after {partial.size:,} bytes") from error


def _answer(url: str, headers: dict[str, str], check_certificate: bool) -> requests.Response:
    try:
        return requests.get(
            url, headers=headers, stream=True, timeout=TIMEOUT, verify=check_certificate
        )
    except requests.exceptions.SSLError as error:
        if "certificate" in str(error).lower():
            raise CertificateError("its TLS certificate could not be verified") from error
        raise TransferError("the TLS handshake failed") from error
    except requests.ReadTimeout as error:
        raise TransferError("the server sent nothing for a minute") from error
    except requests.ConnectionError as error:
        if error.args and isinstance(error.args[0], urllib3.exceptions.ProtocolError):
            raise TransferError("the server dropped the connection") from error
        raise UnreachableError("it cannot be reached") from error
    except OSError as error:  # a malformed URL, or a missing REQUESTS_CA_BUNDLE
        raise RefusedError(str(error)) from error


def _asked_wait(response: requests.Response) -> float:
    try:
        return urllib3.Retry().parse_retry_after(response.headers.get("Retry-After", "0"))
    except urllib3.exceptions.InvalidHeader:
        return 0
