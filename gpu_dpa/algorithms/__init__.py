"""The algorithms, by name. Each is written once, as batched steps on any back end."""

from gpu_dpa.algorithms.base import Algorithm
from gpu_dpa.algorithms.brce import Brce
from gpu_dpa.algorithms.dpa import Dpa
from gpu_dpa.algorithms.moead import Moead
from gpu_dpa.algorithms.nsga2 import Nsga2
from gpu_dpa.algorithms.plus import DpaPlus
from gpu_dpa.algorithms.plus.archive import ArchiveSearch
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.algorithms.spea2 import Spea2
from gpu_dpa.algorithms.sums.search import SumSearch
from gpu_dpa.errors import one_of

__all__ = [
    "ALGORITHMS",
    "DEFAULT_ALGORITHM",
    "Algorithm",
    "algorithm_named",
    "algorithm_of",
    "plus_search_for",
]

ALGORITHMS: dict[str, type[Algorithm]] = {
    "dpa-plus": DpaPlus,
    "dpa": Dpa,
    "nsga2": Nsga2,
    "moead": Moead,
    "spea2": Spea2,
    "brce": Brce,
}
DEFAULT_ALGORITHM = "dpa-plus"


def algorithm_named(name: str) -> type[Algorithm]:
    return ALGORITHMS[one_of("algorithm", name, ALGORITHMS)]


def algorithm_of(settings: Settings) -> type[Algorithm]:
    kind = settings.code.kind if settings.code else algorithm_named(settings.algorithm)
    return plus_search_for(settings) if kind is DpaPlus else kind


def plus_search_for(settings: Settings) -> type[ArchiveSearch]:
    return SumSearch if settings.objective else DpaPlus
