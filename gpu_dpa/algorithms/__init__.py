"""The algorithms, by name. Each is written once, as batched steps on any back end."""

from gpu_dpa.algorithms.base import Algorithm
from gpu_dpa.algorithms.dpa import Dpa
from gpu_dpa.algorithms.plus import DpaPlus

ALGORITHMS: dict[str, type[Algorithm]] = {"dpa-plus": DpaPlus, "dpa": Dpa}
DEFAULT_ALGORITHM = "dpa-plus"
