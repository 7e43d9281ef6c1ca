"""Columns that say which job, factory or machine a row is about, and the grid that they form."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import Content, content_of
from gpu_dpa.formats.options import listed
from gpu_dpa.formats.tables.headers import header_of
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.limits import MAX_TIMES
from gpu_dpa.units import SECONDS_IN, SPELLED_OUT

NO_ROW = -1
UNIT_WORDS = (*SECONDS_IN, *SPELLED_OUT, *(f"{word}s" for word in SPELLED_OUT))
Gaps: TypeAlias = tuple[NDArray[np.bool_], str]  # those that are refused, and advice for the first


class KeyColumn(NamedTuple):
    """A column that says which job, factory or machine each row is about."""

    what: str
    column: int | None
    names: list[str] | None  # in their order of appearance
    of_row: NDArray[np.intp]

    @property
    def size(self) -> int:
        return int(self.of_row.max()) + 1

    def of(self, index: int) -> str:
        return f"{self.what} {self.names[index]!r}" if self.names else ""


def filled_down(cells: list[str]) -> list[str]:
    """A merged cell has its text only in its first row."""
    filled = [""]
    for cell in cells:
        filled.append(cell or filled[-1])
    return filled[1:]


def grid_share(table: Table, *columns: int) -> float:
    """The share of all combinations of these columns' values that have a row.

    It is 0 unless each has several values, and hardly any combination is repeated.
    """
    cells = [filled_down(table.cells(column)) for column in columns]
    sizes, found = [len(set(each)) for each in cells], len(set(zip(*cells, strict=True)))
    is_grid = sum(size > 1 for size in sizes) > 1 and found >= 0.9 * len(table.rows)
    return found / math.prod(sizes) if is_grid else 0.0


def key_in(
    table: Table, what: str, column: int | None, *, may_be_merged: bool = False
) -> KeyColumn:
    if column is None:
        return KeyColumn(what, None, None, np.zeros(len(table.rows), np.intp))
    cells = filled_down(table.cells(column)) if may_be_merged else table.cells(column)
    for cell in dict.fromkeys(cells):
        if content_of(cell) in (Content.EMPTY, Content.ERROR):
            trouble = f"the cell holds the error {cell}: mend its formula"
            message = trouble if cell else f"the {what} is missing"
            raise table.grid.fault(table.rows[cells.index(cell)], table.name(column), message)
    # An accent may be typed as one character or as two. The first spelling is kept.
    spellings: dict[str, str] = {}
    kept = {
        cell: spellings.setdefault(unicodedata.normalize("NFC", cell), cell)
        for cell in dict.fromkeys(cells)
    }
    index = {name: number for number, name in enumerate(spellings.values())}
    return KeyColumn(what, column, list(index), np.array([index[kept[cell]] for cell in cells]))


def spelling(name: str) -> str:
    """The same for two ways to type one name."""
    return unicodedata.normalize("NFC", " ".join(name.casefold().split()))


def index_by_name(names: Sequence[str]) -> dict[str, int]:
    """What another table may call an instance's factories or machines, also in lower case."""
    known = {f"{prefix}{n + 1}": n for n in range(len(names)) for prefix in ("", "m")}
    known |= {header_of(name).name.casefold(): index for index, name in enumerate(names)}
    known |= {
        f"{name.casefold()} ({unit})": i for i, name in enumerate(names) for unit in UNIT_WORDS
    }
    known |= {name.casefold(): index for index, name in enumerate(names)}
    return known | {name: index for index, name in enumerate(names)}


def row_of_each(
    table: Table, *keys: KeyColumn, gaps: Callable[[NDArray[np.bool_]], Gaps] | None = None
) -> NDArray[np.intp]:
    """For each combination of the keys, the one row that has it, or NO_ROW.

    `gaps` is told which combinations have no row. Without it, any such is an error.
    """
    shape = tuple(key.size for key in keys)
    flat = np.ravel_multi_index([key.of_row for key in keys], shape)
    seen, firsts = np.unique(flat, return_index=True)

    def described(combination: int) -> str:
        parts = map(KeyColumn.of, keys, map(int, np.unravel_index(combination, shape)))
        return ", ".join(filter(None, parts)) or "this"

    def name_of(key: KeyColumn) -> str | None:
        return None if key.column is None else table.name(key.column)

    if len(seen) < len(flat):
        repeat = int(np.setdiff1d(np.arange(len(flat)), firsts)[0])
        earlier = table.rows[firsts[np.searchsorted(seen, flat[repeat])]]
        message = f"{described(flat[repeat])} is repeated from {table.grid.down} {earlier.number}"
        raise table.grid.fault(table.rows[repeat], name_of(keys[1]), message)
    if math.prod(shape) > MAX_TIMES:
        raise InputError(
            f"its rows stand for over {MAX_TIMES:,} combinations, and most are missing"
        )
    rows = np.full(shape, NO_ROW)
    rows.flat[seen] = firsts
    refused, advice = gaps(rows == NO_ROW) if gaps else (rows == NO_ROW, "")
    if refused.any():
        missing = int(refused.argmax())
        sibling = int(np.argmax(keys[1].of_row == np.unravel_index(missing, shape)[1]))
        message = f"a row like this one is missing for {described(missing)}"
        if keys[0].names:  # a misspelt one is the usual cause
            message += f"; the factories are {listed(keys[0].names)}"
        raise table.grid.fault(
            table.rows[sibling], name_of(keys[0]) or name_of(keys[-1]), message + advice
        )
    return rows


def values_at(values: NDArray[np.float64], rows: NDArray[np.intp]) -> NDArray[np.float64]:
    """`values[rows]`, with NaN wherever there is NO_ROW."""
    found = values[rows]
    found[rows == NO_ROW] = np.nan
    return found
