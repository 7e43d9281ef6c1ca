"""Run small searches on a GPU and on the CPU at once, and compare every array after every step."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.algorithms.settings import ENGINE, Settings
from gpu_dpa.backends import Backend
from gpu_dpa.backends.cuda.probe import summary
from gpu_dpa.diagnostics.engine_tour import tour_engine
from gpu_dpa.errors import BackendError
from gpu_dpa.instance import Instance
from gpu_dpa.objective import FLOW_TIME, MAKESPAN
from gpu_dpa.random_rules import with_random_rules
from gpu_dpa.run.objectives import true_objectives
from gpu_dpa.run.search import complete_settings, search
from gpu_dpa.steps import levels
from gpu_dpa.steps.arrays import DATES, Rule

EVALUATE = "evaluate"
USES = (EVALUATE, *ALGORITHMS, ENGINE)


class CheckSize(NamedTuple):
    shape: tuple[int, int, int]  # factories, jobs, machines
    population: int
    identical: int = 1  # of those factories
    generations: int = 5  # enough for each phase of each algorithm
    deadline: float | None = None
    levels: int = 5  # of speed


SHORT = (CheckSize((2, 5, 3), 9),)
WIDE_AND_LONG = (
    *SHORT,
    CheckSize((9, 6, 33), 12),  # more machines than a warp has lanes, and more factories than teams
    CheckSize((3, 40, 2), 12),  # more jobs than a warp has lanes
)
FULL = (
    *WIDE_AND_LONG,
    CheckSize((2, 3, 2), 520),  # a sort across blocks
    CheckSize((1, 21, 2), 80),  # the wide strategy of dpa-plus, whose explorers compete
)
FOR_BEAMS = CheckSize((2, 12, 2), 4, identical=2)  # the least that dpa-plus gives a beam
FOR_LONG_SEQUENCES = CheckSize((2, 68, 2), 4, generations=2)  # and prices, dispatch and pacing
FOR_REORDERING = CheckSize((1, 12, 3), 4, levels=1)  # in the anneal of sums
TOO_LARGE_TO_STAGE = CheckSize((3, 400, 31), 3)  # for the decoder's other path


def sizes_for(use: str, sizes: Collection[CheckSize]) -> tuple[CheckSize, ...]:
    """These, and any more that the use needs to run all of its steps."""
    return (*sizes, FOR_BEAMS, FOR_LONG_SEQUENCES) if use == "dpa-plus" else tuple(sizes)


def compare(
    use: str,
    backend: Backend,
    sizes: Collection[CheckSize],
    rules: Collection[Rule] = (),
    objective: str = MAKESPAN,
) -> set[str]:
    """Name the steps that agree, or raise a `BackendError`."""
    from gpu_dpa.diagnostics.twins import Twins

    twins = Twins(backend)
    try:
        for plain, size in _instances(sizes):
            instance = with_random_rules(plain, rules, seed=1, families=3)
            if use == EVALUATE:
                schedules = random_schedules(instance, size.population)
                true_objectives(twins, instance, *schedules, objective=objective)
            elif use == ENGINE:
                tour_engine(instance, twins, size.population, objective)
            else:
                settings = Settings(
                    use, 1, size.population, size.generations, deadline=size.deadline,
                    objective=None if objective == MAKESPAN else objective,
                )  # fmt: skip
                search(instance, complete_settings(settings, instance, twins), twins)
    except BackendError:
        raise
    except Exception as error:  # CuPy's and NVRTC's errors have no common base
        raise BackendError(f"{type(error).__name__}: {summary(error)}") from error
    return twins.compared


def compare_build(
    use: str, backend: Backend, sizes: Collection[CheckSize], rules: Rule, objective: str
) -> set[str]:
    """Also the steps that reorder, which run in a build only where its dates are left out."""
    compared = compare(use, backend, sizes, list(rules), objective)
    is_finish = objective == MAKESPAN and Rule.UNBUFFERED in rules
    if use == "dpa-plus" and (is_finish or objective == FLOW_TIME):
        compared |= compare(use, backend, [FOR_REORDERING], list(rules & ~DATES), objective)
    return compared


def _instances(sizes: Collection[CheckSize]) -> Iterator[tuple[Instance, CheckSize]]:
    """Each shape twice: with exact times, and with rounded ones under the other idle rule."""
    rng = np.random.default_rng(1)
    for size in sizes:
        whole, fractions = rng.integers(0, 50, size.shape), rng.random(size.shape)
        whole[: size.identical] = whole[0]
        speeds = range(1, size.levels + 1)
        yield Instance(whole, speeds=speeds), size
        yield Instance(fractions, speeds=speeds, idle_rule="makespan"), size


def random_schedules(instance: Instance, count: int) -> tuple[np.ndarray, ...]:
    rng, shape = np.random.default_rng(1), (count, instance.jobs, instance.machines)
    order = rng.random(shape[:2]).argsort(axis=1)
    factory = rng.integers(instance.factories, size=shape[:2], dtype=np.uint8)
    if instance.eligible is not None:
        is_allowed = instance.eligible[factory, np.arange(instance.jobs)]
        factory = np.where(is_allowed, factory, instance.eligible.argmax(axis=0)).astype(np.uint8)
    speed = rng.integers(instance.levels, size=shape, dtype=np.uint8)
    return order, factory, levels.from_search(instance, factory, speed)
