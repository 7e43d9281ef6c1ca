"""One island, and the messages between it and the coordinator."""

import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.algorithms import plus_search_for
from gpu_dpa.algorithms.base import Stored
from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.instance import Instance
from gpu_dpa.run.search import settings_for_search
from gpu_dpa.steps.fixed_point import search_tables
from gpu_dpa.steps.rule_tables import rules_in

SEED_SHIFT = 48  # an island's number goes into the high bits of the run's seed
OWN_GENERATIONS = "island.generations"  # fewer than the run's, once its evaluations are spent


class Origin(NamedTuple):
    """From where an island can be built again. With no state, that is the start of the run."""

    generations: int
    state: Stored


class Leg(NamedTuple):
    """What the coordinator asks of an island."""

    island: int
    origin: Origin | None  # given if the host does not hold the island yet
    immigrants: Candidates | None  # which arrive first
    generations: int  # that the run has at the end of the leg
    wants_state: bool


class Report(NamedTuple):
    """Where an island stands after a leg. The three arrays are those of its front."""

    slots: NDArray[np.int32]
    makespan: NDArray[np.int32]
    energy: NDArray[np.int64]
    evaluations: int
    unrefined_generations: int
    state: Stored  # empty unless it was asked for


class Island:
    """It has an equal share of any limit on evaluations, and rests when that is spent."""

    def __init__(
        self, instance: Instance, settings: Settings, backend: Backend, number: int, origin: Origin
    ) -> None:
        started = time.perf_counter() - backend.compile_seconds
        own = replace(settings, seed=settings.seed ^ number << SEED_SHIFT)
        self._algorithm = algorithm = plus_search_for(settings, rules_in(instance))(
            backend,
            search_tables(instance, settings.goal, settings.deadline),
            settings_for_search(instance, own),
            number,
        )
        self._most_evaluations: int | None = None
        if settings.evaluations:
            share, remainder = divmod(settings.evaluations, settings.island_count)
            self._most_evaluations = algorithm.ceiling = share + (number < remainder)

        def out_of_time() -> bool:
            backend.wait()
            seconds = time.perf_counter() - backend.compile_seconds - started
            return settings.time_limit is not None and seconds >= settings.time_limit

        needed = algorithm.steps_in_use() - set(algorithm.start_steps if origin.state else ())
        backend.prepare(needed, algorithm.size, algorithm.tables.switches)
        stored = origin.state.get(OWN_GENERATIONS, np.array([origin.generations]))
        self._generations = min(max(int(stored.sum()), 0), origin.generations)
        if origin.state:
            algorithm.restore(origin.state, self._generations)
        else:
            algorithm.start(out_of_time)

    def run(self, leg: Leg) -> Report:
        if leg.immigrants and self._has_evaluations_left():
            self._algorithm.welcome(leg.immigrants)
        while self._generations < leg.generations and self._has_evaluations_left():
            self._generations += 1
            self._algorithm.advance(self._generations, 0)
        return self._report(wants_state=leg.wants_state)

    def _has_evaluations_left(self) -> bool:
        algorithm, most = self._algorithm, self._most_evaluations
        if most is None:
            return True
        left = most - algorithm.evaluations()
        algorithm.ceiling = most if left < algorithm.most_evaluations() else None
        return left > 0

    def _report(self, *, wants_state: bool) -> Report:
        algorithm, download = self._algorithm, self._algorithm.backend.download
        slots, scores = download(algorithm.ranked.front()).copy(), algorithm.pool.scores
        state = {}
        if wants_state:
            state = {name: download(array).copy() for name, array in algorithm.state().items()}
            state[OWN_GENERATIONS] = np.array([self._generations], np.int64)
        makespan, energy = download(scores.makespan)[slots], download(scores.energy)[slots]
        counts = algorithm.evaluations(), algorithm.unrefined_generations
        return Report(slots, makespan, energy, *counts, state)
