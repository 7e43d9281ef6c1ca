"""The scratch of the rivals' steps. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import Mate, SearchArchive, Spea2Selection
from cpu_fallback.operators.scratch import (
    CrossoverScratch,
    LocalSearchScratch,
    crossover_for,
    local_search_for,
)
from cpu_fallback.toolkit.parts import Ints, Longs


def mate_scratch(step: Mate, lanes: int) -> CrossoverScratch:
    return crossover_for(step.tables)


def search_archive_scratch(step: SearchArchive, lanes: int) -> LocalSearchScratch:
    return local_search_for(step.tables)


class Points(NamedTuple):
    """Indexed by position. An empty one lies FAR away in energy, and has no strength."""

    energy: Longs
    raw: Longs  # the strengths of all that dominate it, added up
    isolation: Longs  # the squared distance to its k-th nearest neighbour
    makespan: Ints
    x: Ints  # this and `y`: its objectives on one scale
    y: Ints
    strength: Ints  # how many it dominates
    front: Ints  # positions, by rising makespan
    before: Ints  # its neighbours in the front
    after: Ints
    gap: Longs  # the squared distance to the nearer of those
    nearest: Longs  # room for k distances


def spea2_selection_scratch(step: Spea2Selection, lanes: int) -> Points:
    return Points._make([len(step.slots)] * len(Points._fields))._replace(nearest=step.nearest)
