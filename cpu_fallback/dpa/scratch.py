"""The scratch of DPA's steps. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import Breed
from cpu_fallback.operators.scratch import (
    CrossoverScratch,
    LocalSearchScratch,
    crossover_for,
    local_search_for,
)


class BreedScratch(NamedTuple):
    crossover: CrossoverScratch
    local_search: LocalSearchScratch


def breed_scratch(step: Breed, lanes: int) -> BreedScratch:
    return BreedScratch(crossover_for(step.tables), local_search_for(step.tables))
