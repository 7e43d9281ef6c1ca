"""Tell whether a user's row is a schedule, before anything is indexed by it."""

import numpy as np

from cpu_fallback.jit import Array, Bundle, inline


@inline
def places_every_job(tables: Bundle, order: Array, factory: Array, seen: Array) -> bool:
    """Whether `order` is a permutation and each factory exists. `seen` is a byte for each job."""
    highest_job, highest_factory = np.uint32(0), np.uint8(0)
    for index in range(len(order)):
        highest_job = max(highest_job, np.uint32(order[index]))
        highest_factory = max(highest_factory, factory[index])
        seen[index] = 0
    if highest_job >= tables.jobs or highest_factory >= tables.factories:
        return False
    for index in range(len(order)):
        seen[np.uint32(order[index])] = 1
    all_seen = np.uint8(1)
    for index in range(len(order)):
        all_seen = min(all_seen, seen[index])
    return bool(all_seen)


@inline
def reject(objectives: Array, invalid: Array, row: int) -> None:
    objectives[row, 0] = objectives[row, 1] = np.nan
    invalid[0] = 1
