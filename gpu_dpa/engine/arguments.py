"""Check the arguments of an engine's operations, and put their arrays on its back end."""

import math
import numbers
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from gpu_dpa.backends import Backend
from gpu_dpa.errors import InputError, chance, one_of, whole_number
from gpu_dpa.interchange import Shape, checked_array, is_cupy
from gpu_dpa.limits import MAX_POPULATION
from gpu_dpa.steps import CERTAIN
from gpu_dpa.steps.arrays import Array
from gpu_dpa.steps.engine import GeneKinds, Removal, RowChoice

MOST_ENTRIES = 2**30
GENES = ("order", "factory", "speed")
DTYPES = {"iu": np.dtype(np.int64), "iuf": np.dtype(np.float64), "b": np.dtype(bool)}


class Arguments:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._came_from_host = False
        # For a step's arrays that it will not read.
        self.no_indices, self.no_numbers = (backend.zeros(1, each) for each in (np.int64, float))
        no_mask = backend.zeros(1, np.uint8)
        self._by_chance = lru_cache(typed=True)(lambda rate: RowChoice(no_mask, 0, _out_of(rate)))

    def array(self, what: str, value: object, kinds: str, shape: Shape | None = None) -> Array:
        """Contiguous, on the back end, and of the widest dtype of its kind."""
        array = self.reachable(what, checked_array(what, value, kinds, shape))
        if array.dtype != DTYPES[kinds]:
            array = array.astype(DTYPES[kinds], order="C")
        return self._backend.upload(array)

    def reachable(self, what: str, array: Array) -> Array:
        """Refuse an array that is on another GPU."""
        if not is_cupy(array):
            self._came_from_host = True
        elif array.device.id != (own := getattr(self._backend, "device", array.device.id)):
            raise InputError(f"{what} is on GPU {array.device.id}, but the engine is on GPU {own}")
        return array

    def for_each_row(self, what: str, value: Any, kinds: str, rows: int) -> Array:
        """One value stands for all rows."""
        if isinstance(value, numbers.Number):
            value = checked_array(what, value, kinds).astype(DTYPES[kinds]).item()
            return self._backend.xp.full(rows, value, DTYPES[kinds])
        if (array := checked_array(what, value, kinds)).ndim == 0:  # as CuPy gives for `min()`
            array = np.broadcast_to(array, (rows,))  # which CuPy does for its own
        return self.array(what, array, kinds, (rows,))

    def choice(self, rate: Any, where: object, rows: int) -> RowChoice:
        if type(rate) not in (int, float):
            rate = chance("rate", rate.item() if getattr(rate, "ndim", None) == 0 else rate)
        if where is None:
            return self._by_chance(rate)
        return RowChoice(self.array("where", where, "b", (rows,)).view(np.uint8), 1, _out_of(rate))

    def removal(self, jobs: object, absent: object, rows: int) -> Removal:
        own = self.for_each_row("jobs", jobs, "iu", rows)
        others = None if absent is None else self.array("absent", absent, "iu", (rows, "any"))
        if others is None or not others.size:
            return Removal(own, self.no_indices, 0)
        return Removal(own, others, others.shape[1])

    def can_report_now(self) -> bool:
        """Whether faults can be read at little cost. An array from the host has waited already."""
        came_from_host, self._came_from_host = self._came_from_host, False
        return came_from_host or self._backend.name == "cpu"


def _out_of(rate: object) -> int:
    return round(chance("rate", rate) * CERTAIN)


def gene_kinds(genes: str | Iterable[str]) -> int:
    if genes is GENES:
        return (1 << len(GENES)) - 1
    names = list(genes) if isinstance(genes, Iterable) and not isinstance(genes, str) else [genes]
    if not names:
        raise InputError(f"genes must name at least one of {', '.join(GENES)}")
    return sum({GeneKinds[one_of("kind of gene", name, GENES).upper()] for name in names})


def row_count(what: str, value: object) -> int:
    if type(value) is int and 0 < value <= MAX_POPULATION:
        return value
    return whole_number(what, value, 1, MAX_POPULATION)


def checked_shape(shape: object) -> tuple[int, ...]:
    sizes = shape if isinstance(shape, tuple | list) else (shape,)
    checked = tuple([row_count("a size in shape", size) for size in sizes])
    if math.prod(checked) > MOST_ENTRIES:
        raise InputError(f"shape {checked} has more than {MOST_ENTRIES:,} entries")
    return checked
