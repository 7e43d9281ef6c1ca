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
from gpu_dpa.instance import Instance
from gpu_dpa.steps.arrays import Rule
from gpu_dpa.steps.rule_tables import rules_in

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


def algorithm_of(settings: Settings, instance: Instance) -> type[Algorithm]:
    kind = settings.code.kind if settings.code else algorithm_named(settings.algorithm)
    return plus_search_for(settings, rules_in(instance)) if kind is DpaPlus else kind


def plus_search_for(settings: Settings, rules: int) -> type[ArchiveSearch]:
    """The usual sweeps take a faster operation to do no harm, which holds only with buffers."""
    return SumSearch if settings.objective or rules & Rule.UNBUFFERED else DpaPlus
