"""Find a decoder's channels in a new signal, by their names."""

from collections.abc import Sequence

from phasemi.datasets.channel_names import standard_name
from phasemi.datasets.own.channels.sensors import site_names
from phasemi.datasets.own.options import Options
from phasemi.datasets.own.stored import Stored
from phasemi.errors import PhasemiError, listing
from phasemi.live.decoder import Layout


def rows_of(layout: Layout, names: Sequence[str]) -> list[int]:
    """Where each channel that the decoder uses lies among `names`."""
    standard = [standard_name(name) for name in names]
    if missing := [name for name in layout.used_channels if name not in standard]:
        raise PhasemiError(
            f"The decoder needs {listing(missing, 8)}, but the channels are {listing(names, 8)}. "
            "If they only have other names, set `rename`, or `channels` where they have none. "
            "Otherwise, list the missing ones under `bad_channels`, and train the decoder again."
        )
    if twice := [name for name in layout.used_channels if standard.count(name) > 1]:
        raise PhasemiError(
            f"Several channels are called {listing(twice, 8)}. Tell them apart with `rename`."
        )
    return [standard.index(name) for name in layout.used_channels]


def stored_rows(layout: Layout, stored: Stored, options: Options) -> list[int]:
    """The same, after the channels have been named as they would be in training."""
    rows = rows_of(layout, site_names(stored, options))
    marked = {standard_name(name) for name in (*stored.bads, *options.bad_channels)}
    if bad := [stored.names[row] for row in rows if standard_name(stored.names[row]) in marked]:
        raise PhasemiError(
            f"The decoder needs {listing(bad, 8)}, which is marked as bad. List it under "
            "`bad_channels` in the run's config, and train the decoder again."
        )
    return rows
