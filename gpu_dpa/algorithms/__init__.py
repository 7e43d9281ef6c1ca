"""The algorithms, by name. Each is written once, as batched steps on any back end."""

from gpu_dpa.algorithms.base import Algorithm
from gpu_dpa.algorithms.dpa import Dpa

ALGORITHMS: dict[str, type[Algorithm]] = {"dpa": Dpa}
DEFAULT_ALGORITHM = "dpa"
