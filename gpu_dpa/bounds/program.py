"""A sparse linear program, written a block of variables or of rows at a time."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Indices = NDArray[np.intp]


class Program:
    """Minimise `cost @ x`, with `0 <= x <= upper` and each row equal to or at most its limit."""

    def __init__(self) -> None:
        self.cost, self.upper, self.limit = np.zeros(0), np.zeros(0), np.zeros(0)
        self.is_equality = np.zeros(0, bool)
        self._terms: list[list[NDArray[Any]]] = []

    def variables(self, shape: tuple[int, ...], upper: ArrayLike) -> Indices:
        block = len(self.cost) + np.arange(np.prod(shape), dtype=np.intp).reshape(shape)
        self.cost = np.append(self.cost, np.zeros(shape))
        self.upper = np.append(self.upper, np.broadcast_to(upper, shape))
        return block

    def rows(self, shape: tuple[int, ...], sense: str, limit: float = 0.0) -> Indices:
        block = len(self.limit) + np.arange(np.prod(shape), dtype=np.intp).reshape(shape)
        self.limit = np.append(self.limit, np.full(shape, limit))
        self.is_equality = np.append(self.is_equality, np.full(shape, sense == "=="))
        return block

    def add(self, rows: Indices, variables: Indices, factors: ArrayLike = 1.0) -> None:
        """Add `factor * variable` to each row. The three broadcast together."""
        self._terms.append([each.ravel() for each in np.broadcast_arrays(rows, variables, factors)])

    def charge(self, variables: Indices, prices: ArrayLike) -> None:
        np.add.at(self.cost, *np.broadcast_arrays(variables, prices))

    def matrix(self) -> Any:
        rows, columns, factors = map(np.concatenate, zip(*self._terms, strict=True))
        return sparse.csr_array((factors, (rows, columns)), shape=(len(self.limit), len(self.cost)))
