"""Random instances, as the paper makes them: whole times from 1 to 99, drawn for each factory."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import one_of, whole_number
from gpu_dpa.instance import Instance
from gpu_dpa.limits import MAX_SEED
from gpu_dpa.shop_arrays import check_size

# Speeds, and the factor on their squares that gives the power.
SPEED_SETS = {"paper": ((1, 2, 3, 4, 5), 2), "fine": ((1, 1.3, 1.55, 1.75, 2.1), 4)}
LONGEST = 99


def random_integers(
    seed: int | Sequence[int], count: int, shape: tuple[int, ...]
) -> NDArray[np.int64]:
    """Below `count`. NumPy keeps its raw bits the same in every release, but not its integers."""
    return np.asarray(np.random.PCG64(seed).random_raw(shape) % np.uint64(count), np.int64)


def generate(jobs: int, machines: int, factories: int, seed: int, speed_set: str) -> Instance:
    check_size(factories, jobs, machines)
    speeds, factor = SPEED_SETS[one_of("speed set", speed_set, SPEED_SETS)]
    whole_number("seed", seed, 0, MAX_SEED)
    return Instance(
        1 + random_integers(seed, LONGEST, (factories, jobs, machines)),
        speeds=speeds,
        processing_power=np.round(factor * np.square(speeds), 9),
        name=f"{jobs}_{machines}_{factories}-seed{seed}",
    )
