"""What an engine holds between its operations: tables, spare memory, and its counts."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cached_property

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.start import longest_first
from gpu_dpa.backends import Backend
from gpu_dpa.engine.faults import Faults
from gpu_dpa.engine.population import Population, RowStore, checked_population
from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.run.objectives import Measures
from gpu_dpa.steps import engine, levels
from gpu_dpa.steps.arrays import Array, Tables
from gpu_dpa.steps.engine import Pending, Rows
from gpu_dpa.steps.fixed_point import search_tables, to_fixed_point
from gpu_dpa.steps.taming import true_time
from gpu_dpa.validation import read_only

MOST_SPARE_STORES = 8


class Workspace:
    def __init__(
        self,
        instance: Instance,
        backend: Backend,
        seed: int,
        objective: str,
        deadline: float | None,
    ) -> None:
        self.instance, self.backend, self.seed, self.objective = instance, backend, seed, objective
        self.fixed = search_tables(instance, objective, deadline)
        self.tables = backend.upload_all(self.fixed.tables)
        self.faults = Faults(backend)
        self.decoded = backend.zeros(1, np.int64)
        self.calls = 0  # of operations that draw random numbers. It keys their draws
        self.offered = 0  # rows given to the decoder, of which only the pending ones count
        self.uncounted = 0  # of those, as far as is known
        self.limit: int | None = None  # on evaluations
        self.out_of_time: Callable[[], bool] = lambda: False
        self.spare_stores: deque[RowStore] = deque(maxlen=MOST_SPARE_STORES)
        self.is_active = False
        self.decoder_is_ready = False
        self._counting = backend.zeros(0, np.int32)
        own_levels = levels.search_levels(instance)
        self.translates = bool((own_levels != np.arange(instance.levels)).any())

    @contextmanager
    def activated(self) -> Iterator[None]:
        """Entering the back end's context takes as long as a launch, so a run does it only once."""
        was_active, self.is_active = self.is_active, True
        try:
            with nullcontext() if was_active else self.backend.active():
                yield
        finally:
            self.is_active = was_active

    def draws(self) -> steps.Draws:
        self.calls += 1
        return steps.Draws(self.seed, self.calls - 1)

    def counting(self, size: int) -> Array:
        """The numbers from 0, at least so many."""
        if len(self._counting) < size:
            self._counting = self.backend.upload(np.arange(size, dtype=np.int32))
        return self._counting

    def new_population(self, size: int, pending: Pending) -> Population:
        """Its arrays are still to be written."""
        for _ in range(len(self.spare_stores)):
            store = self.spare_stores.popleft()
            if store.size == size:
                return Population(self, store, pending)
            self.spare_stores.append(store)
        return Population(self, RowStore(self.backend, self.tables, size, self.decoded), pending)

    def rows_of(self, population: Population) -> Rows:
        """Genes that the user may have written to are checked again, each time."""
        if checked_population(population)._workspace is not self:
            raise InputError(
                "this population belongs to another engine: give its arrays to Engine.population"
            )
        store = population._store
        if store.is_lent:
            self.check_genes(store)
        return store.rows[population._pending]

    def check_genes(self, store: RowStore) -> None:
        rows, faults = store.rows[Pending.NONE], self.faults.array
        self.backend.run(
            engine.AdmitRows(self.tables, store.genes, self.search_level, 0, rows, faults)
        )

    def rows_to_change(self, population: Population) -> Rows:
        """For a step that is about to run, and that marks every row."""
        rows = self.rows_of(population)
        population._pending, population._is_sorted = Pending.MARKED, False
        return rows

    def scored_rows(self, population: Population) -> Rows:
        rows = self.rows_of(population)
        if rows.pending == Pending.NONE:
            return rows
        store, step = population._store, population._store.decoding
        if rows.pending == Pending.ALL:
            step = step._replace(slots=self.counting(store.size)[: store.size])
        if not self.decoder_is_ready:  # its vectors' width suits the first population
            self.backend.prepare([steps.Decode], store.size, self.tables.switches)
            self.decoder_is_ready = True
        if self.limit is not None and not self.has_room_for(store.size, self.limit):
            step = self._within_limit(step, self.limit)
        self.offered += store.size
        self.backend.run(step)
        population._pending = Pending.NONE
        return store.rows[Pending.NONE]

    def has_room_for(self, rows: int, limit: int) -> bool:
        """Whether so many more evaluations are within the limit. It waits only near the limit."""
        if self.offered - self.uncounted + rows > limit:
            self.uncounted = self.offered - self.evaluations()
        return self.offered - self.uncounted + rows <= limit

    def _within_limit(self, step: steps.Decode, limit: int) -> steps.Decode:
        """Rows that would pass the limit get the worst scores."""
        backend, slots = self.backend, self.backend.download(step.slots)
        surplus = (slots >= 0) & (np.cumsum(slots >= 0) > limit - self.evaluations())
        worst = engine.UNSCORED, engine.UNSCORED_ENERGY
        for scores, value in zip(step.scores[:2], worst, strict=True):
            backend.overwrite(scores, np.where(surplus, value, backend.download(scores)))
        return step._replace(slots=backend.upload(np.where(surplus, ~slots, slots)))

    def evaluations(self) -> int:
        self.faults.raise_any()
        return int(self.backend.download(self.decoded)[0])

    def objectives_of(self, population: Population) -> Array:
        with self.activated():
            self.backend.follow_stream()
            rows = self.scored_rows(population)
            # The scores of a late row, and those of a sum, are not its plain figures.
            is_measured = self.instance.due_dates is not None or self.objective != MAKESPAN
            if is_measured:
                objectives = self._measured(population).against(self.objective)
            else:
                objectives = self.backend.xp.empty((rows.size, 2))
            faults = self.faults.array
            self.backend.run(
                engine.ConvertScores(self.fixed.units, rows, is_measured, objectives, faults)
            )
            if self.fixed.pauses and self.objective == MAKESPAN:
                objectives[:, 0] = true_time(objectives[:, 0], self.fixed.pauses)
            return objectives

    def tardiness_of(self, population: Population) -> Array:
        with self.activated():
            self.backend.follow_stream()
            size = self.scored_rows(population).size
            if self.instance.due_dates is None:
                return self.backend.zeros(size, np.float64)
            return self._measured(population).tardiness

    def _measured(self, population: Population) -> Measures:
        measures, invalid = (
            Measures.for_rows(self.backend, len(population)),
            self.backend.zeros(1, np.int32),
        )
        genes = population._store.genes
        self.backend.run(steps.Evaluate(self.tables, self.fixed.units, genes, *measures, invalid))
        return measures

    def lend(self, store: RowStore, genes: Array) -> Array:
        store.is_lent = True
        return _protected(genes)

    def speed_levels(self, population: Population) -> Array:
        store, tables = population._store, self.tables
        speed = store.genes.speed[:, : tables.operations].reshape(-1, tables.jobs, tables.machines)
        if not self.translates:
            return self.lend(store, speed)
        with self.activated():
            self.backend.follow_stream()
            self.rows_of(population)
            machines = self.counting(tables.machines)[: tables.machines]
            return _protected(self._own_level[store.genes.factory[..., None], machines, speed])

    @cached_property
    def longest_first(self) -> Array:
        return self.backend.upload(longest_first(self.fixed.tables))

    @cached_property
    def own_tables(self) -> Tables:
        """With the instance's own speed levels."""
        if not self.translates:
            return self.tables
        return self.backend.upload_all(to_fixed_point(self.instance, self.objective).tables)

    @cached_property
    def search_level(self) -> Array:
        return self.backend.upload(levels.inverse_levels(self.instance))

    @cached_property
    def _own_level(self) -> Array:
        return self.backend.upload(levels.search_levels(self.instance))


def _protected(array: Array) -> Array:
    """CuPy has no arrays that are read-only."""
    return read_only(array) if isinstance(array, np.ndarray) else array
