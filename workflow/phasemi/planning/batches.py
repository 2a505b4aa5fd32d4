"""Which quick stages a job may also run, while its libraries are loaded. See `stages/batch.py`."""

from collections import defaultdict
from collections.abc import Sequence

from phasemi.models.kinds import NetworkModel
from phasemi.planning.resources import memory_mb
from phasemi.stages.base import Stage, ancestry
from phasemi.stages.fetch import Fetch
from phasemi.stages.train import Train

#: A network is quick up to so many samples × epochs × folds, which take under a minute.
QUICK_TRAINING = 1e8
#: A larger stage keeps its own process, so that running out of memory ends no other.
MOST_MEGABYTES = 1800


def is_quick(stage: Stage) -> bool:
    seen = 0.0
    if isinstance(stage, Train):
        for decoding in stage.decodings:
            assert isinstance(decoding.model, NetworkModel)
            seen += decoding.size.samples * (decoding.model.epochs or 0) * stage.folds
    return seen <= QUICK_TRAINING and memory_mb(stage) <= MOST_MEGABYTES


def followers(due: Sequence[Stage]) -> dict[str, list[str]]:
    """By name: the quick stages that need nothing but that job, its past, and each other.

    `due` lists the stages that this run has to make, in an order in which they can run.

    Snakemake cannot start a follower before its leader ends. Two jobs that run at the same time
    have no follower in common, as neither is in the other's past. So no lock is needed.
    """
    order = {stage.name: number for number, stage in enumerate(due)}
    waits_for = {stage.name: {s.name for s in stage.upstream if s.name in order} for stage in due}
    readers = defaultdict(list)
    for stage in filter(is_quick, due):
        for name in waits_for[stage.name]:
            readers[name].append(stage.name)

    found = {}
    for leader in due:
        # A download should free its slot, and a long training be finished as soon as it is done.
        is_long = isinstance(leader, Train) and not is_quick(leader)
        if isinstance(leader, Fetch) or is_long or not readers[leader.name]:
            continue
        ready, batch = set(ancestry([leader])), []
        candidates = list(readers[leader.name])
        while candidates:
            name = candidates.pop()
            # It joins once the last of its inputs has; until then, that input offers it again.
            if name not in ready and waits_for[name] <= ready:
                ready.add(name)
                batch.append(name)
                candidates += readers[name]
        if batch:
            found[leader.name] = sorted(batch, key=order.__getitem__)
    return found
