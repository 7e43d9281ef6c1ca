"""All islands as one algorithm, which the coordinator runs like any other."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpu_dpa import steps
from gpu_dpa.algorithms import plus_search_for
from gpu_dpa.algorithms.base import Algorithm, Needs, Stored
from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.plus.archive import most_immigrants
from gpu_dpa.algorithms.ranked_population import RankedPopulation
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance
from gpu_dpa.islands.crew import Crew
from gpu_dpa.islands.exchange import by_interest, is_exchange
from gpu_dpa.islands.island import Origin
from gpu_dpa.result import Result
from gpu_dpa.run.budget import Device
from gpu_dpa.run.checkpoints import Snapshot
from gpu_dpa.run.search import Observers, Search
from gpu_dpa.steps.arrays import Array, Tables
from gpu_dpa.steps.fixed_point import FixedPoint, finest, search_tables, ticks_within


class Archipelago(Algorithm):
    """Its pool is on the CPU, and has a berth for the front of each island."""

    step_types = (steps.Survive,)

    def __init__(self, backend: Backend, fixed: FixedPoint, crew: Crew) -> None:
        super().__init__(backend, finest(fixed), crew.settings)
        self._crew, self._islands = crew, range(crew.settings.island_count)
        slots = len(self.pool.genes.order)
        self._berth = slots // len(self._islands)
        self.ranked = RankedPopulation(backend, self.pool.scores, (), range(slots))

    @classmethod
    def needs(cls, shape: Tables, population: int, settings: Settings) -> Needs:
        return Needs(
            settings.island_count
            * plus_search_for(settings, shape.rules).needs(shape, population, settings).slots
        )

    def start(self, out_of_time: Callable[[], bool]) -> None:
        """Each island looks at the time limit itself."""
        self._begin([Origin(0, {}) for _ in self._islands])

    def advance(self, generation: int, progress: float) -> None:
        if len(self._islands) > 1 and is_exchange(generation - 1):
            self._crew.save()
            self.standings()
            self._crew.send([self._immigrants_of(island) for island in self._islands])
        self._crew.generations = generation

    def most_evaluations(self) -> int:
        return len(self._islands) * (super().most_evaluations() + self.size)

    def evaluations(self) -> int:
        self._crew.wait()
        return sum(report.evaluations for report in self._crew.reports)

    def standings(self) -> RankedPopulation:
        """The islands' fronts are ranked together. This needs only their scores."""
        scores, slots = self.pool.scores, self.ranked.slots
        scores.decoded[0] = self.evaluations()
        slots[:] = ~np.arange(len(slots))
        for island, report in enumerate(self._crew.reports):
            rows = self._rows_of(island)
            scores.makespan[rows], scores.energy[rows] = report.makespan, report.energy
            slots[rows] = ~slots[rows]
        self.ranked.sort()
        return self.ranked

    def best(self) -> Candidates:
        self._crew.save()
        self._fetch(self.standings().front())
        return super().best()

    def state(self) -> dict[str, Array]:
        self._crew.save()
        return {
            self._prefix(island) + name: array
            for island, origin in enumerate(self._crew.origins)
            for name, array in origin.state.items()
        } | {"decoded": np.array([self.evaluations()], np.int64)}

    def restore(self, arrays: Stored, generations: int) -> None:
        states = [
            {
                name.removeprefix(prefix): array
                for name, array in arrays.items()
                if name.startswith(prefix)
            }
            for prefix in map(self._prefix, self._islands)
        ]
        if not all(states):
            raise InputError("the checkpoint lacks one of its islands")
        self._begin([Origin(generations, state) for state in states])

    def _begin(self, origins: list[Origin]) -> None:
        self._crew.begin(origins)
        self.unrefined_generations = max(each.unrefined_generations for each in self._crew.reports)

    def _prefix(self, island: int) -> str:
        """Of its arrays in a checkpoint. That of one island is like that of a run without any."""
        return f"island{island}." if len(self._islands) > 1 else ""

    def _rows_of(self, island: int) -> slice:
        first = island * self._berth
        return slice(first, first + len(self._crew.reports[island].slots))

    def _fetch(self, rows: NDArray[np.int32]) -> None:
        """Copy the genes of these rows of the pool from the states that were last saved."""
        islands, places = np.divmod(rows, self._berth)
        for island in np.unique(islands):
            is_own, state = islands == island, self._crew.origins[island].state
            slots = self._crew.reports[island].slots[places[is_own]]
            for name in Candidates._fields:
                getattr(self.pool.genes, name)[rows[is_own]] = state[name][slots]

    def _immigrants_of(self, island: int) -> Candidates | None:
        makespan, front = self.pool.scores.makespan, self.ranked.front()
        front = front[np.argsort(makespan[front], kind="stable")]
        limit = None if self.settings.objective else self.settings.deadline
        deadline = ticks_within(self.fixed, limit) if limit else None
        wanted = front[by_interest(makespan[front], island, len(self._islands), deadline)]
        foreign = wanted[wanted // self._berth != island]
        chosen = foreign[: most_immigrants(self.size, self.settings)]
        self._fetch(chosen)
        return self.pool.download(chosen) if len(chosen) else None


class IslandSearch(Search):
    def __init__(
        self,
        crew: Crew,
        instance: Instance,
        settings: Settings,
        backend: Backend,
        observers: Observers,
        snapshot: Snapshot | None,
    ) -> None:
        self._crew = crew
        prompt = replace(observers, stops_promptly=True)  # or a leg could last until an exchange
        super().__init__(instance, settings, backend, prompt, snapshot)

    def _device(self, backend: Backend) -> Device:
        return self._crew

    def _algorithm_on(self, backend: Backend) -> Algorithm:
        return Archipelago(backend, search_tables(self.instance, self.settings.goal), self._crew)

    def result(self) -> Result:
        first = self._crew.hardware[0]
        return replace(super().result(), backend=first.backend, threads=first.threads)
