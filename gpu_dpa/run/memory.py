"""Work out what a run will take, and refuse it before it allocates."""

import math
from bisect import bisect_right
from collections.abc import Callable
from typing import Any

from gpu_dpa.algorithms import Algorithm
from gpu_dpa.algorithms.pool import stride_for
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.backends.hardware import free_host_bytes
from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance
from gpu_dpa.limits import MIN_POPULATION
from gpu_dpa.run import history
from gpu_dpa.steps import Step
from gpu_dpa.steps.arrays import Genes, Rule, Tables
from gpu_dpa.steps.fixed_point import shape_of
from gpu_dpa.steps.rule_tables import setup_shape

SLOT_BYTES = 104  # beside its genes: scores, places in lists, and survival's scratch
TIME_BYTES = 48  # on the host, for each of the instance's times and set-ups, while tables are made
FRONT_COPIES = 5  # of a schedule's genes, on the host, on their way into a result and its file
USUAL_FRONT = 800
NEGLIGIBLE_BYTES = 2**26  # not worth asking about


class TooLargeError(InputError):
    pass


def needed(
    algorithm: type[Algorithm],
    instance: Instance,
    settings: Settings,
    backend: Backend,
    copies: int = 1,
) -> Callable[[int], tuple[int, int]]:
    """For a population: the bytes on the back end, and those on the host.

    `copies` is how many islands the back end holds.
    """
    shape = shape_of(instance, settings.goal)
    genes = 5 * shape.jobs + stride_for(shape.operations)
    times = instance.times.size + math.prod(setup_shape(instance))
    used = algorithm.steps_for(Rule(shape.rules))
    # The scratch of the other steps is small, or is counted in SLOT_BYTES.
    by_shape = (s for s in used if hasattr(s, "tables") and not hasattr(s, "beams"))
    hollow = [_hollow(step_type, shape) for step_type in by_shape]

    def of(population: int) -> tuple[int, int]:
        slots, table_words = algorithm.needs(shape, population, settings)
        held = copies * (slots * (genes + SLOT_BYTES) + 4 * (table_words + times))
        held += history.BYTES + max(backend.scratch_bytes(s, population, slots) for s in hollow)
        front = min(slots, max(USUAL_FRONT, settings.front_size or 0))
        host = TIME_BYTES * times + FRONT_COPIES * front * genes
        return (held, host) if backend.name == "cuda" else (held + host, held + host)

    return of


def _hollow(step_type: Any, shape: Tables) -> Step:
    """A step that has the instance's sizes and no arrays, which is enough to size its scratch."""
    known = {"tables": shape, "genes": Genes(None, None, None, stride_for(shape.operations))}
    step: Step = step_type._make(map(known.get, step_type._fields))
    return step


def fitting_population(
    wanted: int,
    algorithm: type[Algorithm],
    instance: Instance,
    settings: Settings,
    backend: Backend,
    copies: int = 1,
) -> int:
    """Shrink a population that was chosen for the device until it takes half of the free memory."""
    need = needed(algorithm, instance, settings, backend, copies)
    if (
        not (algorithm.fills_the_device and settings.time_limit)
        or max(need(wanted)) < NEGLIGIBLE_BYTES
    ):
        return wanted
    return max(MIN_POPULATION, _largest(wanted, need, backend.free_bytes() // 2, free_host_bytes()))


def check(
    algorithm: type[Algorithm],
    instance: Instance,
    settings: Settings,
    backend: Backend,
    copies: int = 1,
) -> None:
    need, population = (
        needed(algorithm, instance, settings, backend, copies),
        settings.population or 0,
    )
    held, host = need(population)
    if max(held, host) < NEGLIGIBLE_BYTES:
        return
    free, free_host = backend.free_bytes(), free_host_bytes()
    if held <= free and host <= free_host:
        return
    place = "the GPU's memory" if backend.name == "cuda" and held > free else "memory"
    wanted, left = (held, free) if held > free else (host, free_host)
    # What is free changes from one moment to the next, so the advice leaves a twentieth spare.
    largest = _largest(population, need, free * 19 // 20, free_host * 19 // 20)
    advice = f"the largest population that fits is {largest}"
    raise TooLargeError(
        f"a population of {population:,} needs {wanted / 1e9:,.2f} GB of {place}, and "
        f"{left / 1e9:,.2f} GB is free: "
        + (advice if largest >= MIN_POPULATION else "no population fits with this instance")
    )


def _largest(most: int, need: Callable[[int], tuple[int, int]], free: int, free_host: int) -> int:
    def overflows(population: int) -> bool:
        held, host = need(population)
        return held > free or host > free_host

    return bisect_right(range(most + 1), False, key=overflows) - 1
