"""A population of dense arrays, and the memory that holds it."""

from typing import TYPE_CHECKING, NoReturn

import numpy as np

from gpu_dpa.algorithms.pool import Pool
from gpu_dpa.backends import Backend
from gpu_dpa.errors import InputError
from gpu_dpa.steps import Decode
from gpu_dpa.steps.arrays import Array, Longs, Tables
from gpu_dpa.steps.engine import Pending, Rows

if TYPE_CHECKING:
    from gpu_dpa.engine.workspace import Workspace


class RowStore:
    """The arrays of one population. When that is gone, the next of its size takes them over."""

    def __init__(self, backend: Backend, tables: Tables, size: int, decoded: Longs) -> None:
        self.pool = pool = Pool(backend, tables, size)
        marks = backend.zeros(size, np.int32)
        self.size, self.genes, self.scores = size, pool.genes, pool.scores._replace(decoded=decoded)
        arrays = *self.genes[:3], *self.scores[:3], marks
        # A back end has little to prepare for a bundle or a step that it has seen, so keep these.
        self.rows = [Rows._make([*arrays, self.genes.stride, size, each]) for each in Pending]
        self.decoding = Decode(tables, self.genes, self.scores, marks)
        self.is_lent = False  # whether the user has been given a view of the genes


class Population:
    """Schedules in dense arrays, which stay on the engine's device. `len` gives their number, `P`.

    Its arrays are NumPy's or CuPy's, so other libraries take them by DLPack with no copy. They are
    for reading: give changed copies to `Engine.population`. The three arrays of genes may be views,
    so copy one to keep it while an operator changes the population.
    """

    __slots__ = ("_is_sorted", "_pending", "_store", "_workspace")

    def __init__(self, workspace: "Workspace", store: RowStore, pending: Pending) -> None:
        self._workspace, self._store, self._pending = workspace, store, pending
        self._is_sorted = False

    def __del__(self) -> None:
        if hasattr(self, "_store") and not self._store.is_lent:
            self._workspace.spare_stores.append(self._store)

    def __len__(self) -> int:
        return self._store.size

    def __getitem__(self, rows: object) -> NoReturn:
        raise TypeError("a Population takes no index: use engine.take(population, rows)")

    def __repr__(self) -> str:
        return f"<Population of {len(self):,} on {self._workspace.backend.name}>"

    def __reduce__(self) -> str:
        raise InputError("a Population cannot be pickled or copied: engine.join(it) makes a copy")

    def _exchange(self, other: "Population") -> None:
        """Take over the rows of a population that is about to be dropped."""
        self._store, other._store = other._store, self._store
        self._pending, self._is_sorted = other._pending, other._is_sorted

    @property
    def order(self) -> Array:
        """`(P, jobs)`, permutations. Each factory runs its jobs in this order."""
        return self._workspace.lend(self._store, self._store.genes.order)

    @property
    def factory(self) -> Array:
        """`(P, jobs)`, the factory of each job."""
        return self._workspace.lend(self._store, self._store.genes.factory)

    @property
    def speed(self) -> Array:
        """`(P, jobs, machines)`, indices into the instance's speeds."""
        return self._workspace.speed_levels(self)

    @property
    def objectives(self) -> Array:
        """`(P, 2)`: the engine's objective and energy. Changed rows are evaluated first."""
        return self._workspace.objectives_of(self)

    @property
    def tardiness(self) -> Array:
        """`(P,)`: the weighted sum of the jobs' tardiness. It is 0 for a row on time."""
        return self._workspace.tardiness_of(self)


def checked_population(value: object) -> Population:
    if isinstance(value, Population):
        return value
    hint = ": an operator that changes a population in place returns nothing" * (value is None)
    raise InputError(f"expected a Population, not {type(value).__name__}{hint}")
