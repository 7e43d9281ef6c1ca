"""Speed levels as a search counts them: on each machine, its own speeds from the slowest up.

A machine with fewer speeds than the instance repeats its fastest. So every level that an operator
can write is a speed that the machine has, in whichever factory the job runs.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.instance import Instance

Levels: TypeAlias = NDArray[np.uint8]


def search_levels(instance: Instance) -> Levels:
    """`(factories, machines, levels)`: the instance's level for each level of a search."""
    by_speed = np.argsort(instance.speeds, kind="stable").astype(np.uint8)
    if instance.has_speed is None:
        return np.broadcast_to(by_speed, instance.processing_power.shape)
    own_first = by_speed[np.argsort(~instance.has_speed[..., by_speed], axis=2, kind="stable")]
    ranks = np.minimum(np.arange(instance.levels), top_levels(instance)[..., None])
    return np.take_along_axis(own_first, ranks, axis=2)


def top_levels(instance: Instance) -> NDArray[np.int64]:
    """`(factories, machines)`: the search's level of each machine's fastest speed."""
    if instance.has_speed is None:
        return np.full(instance.idle_power.shape, instance.levels - 1)
    return np.asarray(np.maximum(instance.has_speed.sum(axis=2) - 1, 0))


def from_search(instance: Instance, factory: NDArray[np.uint8], speed: Levels) -> Levels:
    """The instance's levels, for schedules with these factories and a search's levels."""
    return _looked_up(search_levels(instance), factory, speed)


def for_search(instance: Instance, factory: NDArray[np.uint8], speed: Levels) -> Levels:
    """The reverse of `from_search`. A level that the machine lacks becomes its slowest."""
    return _looked_up(inverse_levels(instance), factory, speed)


def inverse_levels(instance: Instance) -> Levels:
    """`(factories, machines, levels)`: a search's level for each of the instance's."""
    levels = search_levels(instance)
    inverse = np.zeros(levels.shape, np.uint8)
    for rank in reversed(range(instance.levels)):
        np.put_along_axis(inverse, levels[..., rank, None], rank, axis=2)
    return inverse


def _looked_up(table: Levels, factory: NDArray[np.uint8], speed: Levels) -> Levels:
    if (table == np.arange(table.shape[2])).all():
        return speed
    return np.asarray(table[factory[..., None], np.arange(table.shape[1]), speed])
