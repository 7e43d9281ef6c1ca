"""The scratch of survival. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import Survive
from cpu_fallback.common.scratch import Buckets, buckets_for
from cpu_fallback.toolkit.parts import Ints, Longs


class Fronts(NamedTuple):
    """Indexed by place in the order of objectives; `first`, `last` and `size` by rank."""

    rank: Ints
    before: Ints  # the neighbour in the same front with a lower makespan
    after: Ints
    first: Ints
    last: Ints
    size: Ints


class SurvivalScratch(NamedTuple):
    keys: Longs  # [slot][word]: for the sort by objectives
    spare: Longs  # as much again, which each sort needs. Later it holds the keys by rank
    fronts: Fronts
    buckets: Buckets


def survive_scratch(step: Survive, lanes: int) -> SurvivalScratch:
    count = len(step.slots)
    return SurvivalScratch(
        keys=2 * count,
        spare=2 * count,
        fronts=Fronts._make([count] * len(Fronts._fields)),
        buckets=buckets_for(count),
    )
