"""What the solver asks of an algorithm."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa import steps
from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.pool import Pool
from gpu_dpa.algorithms.ranked_population import RankedPopulation
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.errors import InputError, one_of
from gpu_dpa.instance import Instance
from gpu_dpa.steps.arrays import Array, Rule, Tables
from gpu_dpa.steps.fixed_point import FixedPoint, search_tables

POPULATION, GENERATIONS = 100, 200  # the paper's
SCORE_REVISION = 1

Stored = dict[str, NDArray[Any]]  # a checkpoint's arrays


class Needs(NamedTuple):
    """What a run will hold in memory, apart from the scratch of its steps."""

    slots: int
    table_words: int = 0  # of its own, beside the instance's


def refuse_ablation(settings: Settings) -> None:
    if settings.without:
        raise InputError("only dpa has strategies to switch off: choose the algorithm dpa")


def refuse_parameters(settings: Settings, known: Collection[str] = ()) -> None:
    for name, _ in settings.parameters:
        if not known:
            raise InputError(f"{settings.algorithm} takes no parameters, so leave out {name!r}")
        one_of(f"parameter of {settings.algorithm}:", name, known)


def restore_arrays(backend: Backend, targets: dict[str, Array], arrays: Stored) -> None:
    for name, target in targets.items():
        stored = arrays.get(name)
        if stored is None or (stored.shape, stored.dtype) != (target.shape, target.dtype):
            raise InputError(f"the checkpoint's {name} does not fit its settings")
        backend.overwrite(target, stored)


class Algorithm(ABC):
    """One run of a search. Speed levels reach it sorted, with the slowest first."""

    step_types: tuple[type, ...]  # all that it may run
    start_steps: tuple[type, ...] = (steps.Randomise, steps.Dneh)  # which a resumed run skips
    fills_the_device = False  # whether a time limit lets it choose its population by the back end
    unrefined_generations = 0  # a run that has fewer ends before its first refined front
    ranked: RankedPopulation  # whose front is the answer

    def __init__(self, backend: Backend, fixed: FixedPoint, settings: Settings) -> None:
        assert settings.population is not None
        self.backend = backend
        self.fixed = fixed
        self.settings = settings
        self.size = settings.population
        self.tables = backend.upload_all(fixed.tables)
        self.pool = Pool(backend, self.tables, self.needs(self.tables, self.size, settings).slots)
        self.ceiling: int | None = None  # on evaluations, in a generation that might pass it

    @classmethod
    def for_instance(cls, backend: Backend, instance: Instance, settings: Settings) -> "Algorithm":
        return cls(backend, search_tables(instance, settings.goal, settings.deadline), settings)

    @classmethod
    def complete(cls, settings: Settings, instance: Instance) -> Settings:
        """Fill in defaults other than the population, and refuse settings that it cannot honour."""
        if (settings.deadline and not settings.objective) or settings.warm_start:
            raise InputError(
                f"{settings.algorithm} takes no deadline and no warm start: choose dpa-plus"
            )
        refuse_ablation(settings)
        cls.check_parameters(settings)
        return settings if settings.has_budget else replace(settings, generations=GENERATIONS)

    @classmethod
    def check_parameters(cls, settings: Settings) -> None:
        refuse_parameters(settings)

    @staticmethod
    def population_for(instance: Instance, settings: Settings, backend: Backend) -> int:
        """Where the user names none. Only with a time limit may it depend on the back end."""
        return POPULATION

    @classmethod
    def steps_for(cls, rules: Rule) -> tuple[type, ...]:
        """Those of `step_types` that an instance with these rules may need."""
        return cls.step_types

    @classmethod
    @abstractmethod
    def needs(cls, shape: Tables, population: int, settings: Settings) -> Needs:
        """`shape` has the instance's sizes, and no arrays."""

    @abstractmethod
    def start(self, out_of_time: Callable[[], bool]) -> None:
        """Make the first population. If time runs out it may be poor, but it is valid."""

    @abstractmethod
    def advance(self, generation: int, progress: float) -> None:
        """Queue one generation, with no copy to the host and no wait."""

    def steps_in_use(self) -> set[type]:
        """Those of `step_types` that this run needs. They are compiled before it starts."""
        return set(self.step_types)

    def most_evaluations(self) -> int:
        """That one generation can make."""
        return 2 * self.size

    def next_cost(self, last_progress: float, progress: float) -> float:
        """The most that a generation at `progress` and the final front take, over the last one."""
        return 2

    def evaluations(self) -> int:
        return int(self.backend.download(self.pool.scores.decoded)[0])

    def standings(self) -> RankedPopulation:
        """`ranked`, with all generations so far in its scores."""
        return self.ranked

    def best(self) -> Candidates:
        """The best trade-offs so far."""
        return self.pool.download(self.ranked.front())

    def state(self) -> dict[str, Array]:
        """Every array that one generation leaves to the next. The names are in checkpoints."""
        named = self.pool.genes._asdict() | self.pool.scores._asdict()
        del named["stride"]
        if self._has_revised_scores():
            named["score_revision"] = self.backend.upload(np.array([SCORE_REVISION], np.int32))
        return named | self.ranked.state("standings")  # as checkpoints name it

    def restore(self, arrays: Stored, generations: int) -> None:
        """Go back to a stored `state`, which was reached after this many generations."""
        current = {"score_revision": np.array([SCORE_REVISION], np.int32)}
        restore_arrays(self.backend, self.state(), arrays | current)
        if self._has_revised_scores() and "score_revision" not in arrays:
            self._score_again(arrays["order"])

    def _has_revised_scores(self) -> bool:
        """Whether a checkpoint with no revision counts time, or lateness, in another way."""
        return self.fixed.is_tamed or bool(self.tables.rules & Rule.DUE_DATES)

    def _score_again(self, orders: NDArray[Any]) -> None:
        """Every slot that holds a schedule. That counts as no evaluation."""
        is_used = (np.sort(orders, axis=1) == np.arange(orders.shape[1])).all(axis=1)
        slots = self.backend.upload(np.flatnonzero(is_used).astype(np.int32))
        uncounted = self.pool.scores._replace(decoded=self.backend.zeros(1, np.int64))
        self.backend.run(self.decoding(slots)._replace(scores=uncounted))
        self.ranked.sort()

    def decoding(self, slots: Array) -> steps.Decode:
        """A back end has nothing to prepare for a step that it ran last time, so keep this."""
        return steps.Decode(self.tables, self.pool.genes, self.pool.scores, slots)

    def decode(self, step: steps.Decode) -> None:
        """Score the step's slots. Those that would pass the ceiling are marked as empty."""
        if self.ceiling is not None:
            slots = self.backend.download(step.slots)
            surplus = (slots >= 0) & (np.cumsum(slots >= 0) > self.ceiling - self.evaluations())
            self.backend.overwrite(step.slots, np.where(surplus, ~slots, slots))
        self.backend.run(step)
