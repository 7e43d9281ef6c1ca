"""A table's cells as text, wherever they came from, and the numbers in them."""

import re
import reprlib
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.limits import MAX_CELLS, MAX_VALUE

NUMBER = re.compile(r"[+-]?(?=[.,]?\d)[\d.,' ’]*(?:[eE][+-]?\d+)?", re.ASCII)  # noqa: RUF001
WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")
THREE_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand or so, or one
WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ’]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"  # noqa: RUF001
    )
    for mark, other in (".,", ",.")
}


class Row(NamedTuple):
    number: int  # as the user's editor counts it
    cells: list[str]


class Grid:
    """Cells are stripped, rows are padded to one width, and empty rows are dropped."""

    def __init__(self, rows: list[Row], separator: str | None = None, sheet: str = "") -> None:
        self.rows = [row for row in rows if any(row.cells)]
        self.separator = separator  # None in a workbook
        self.sheet = sheet
        self.across, self.down = "column", "row"  # what a user calls them
        self.width = 0
        for row in self.rows:
            while not row.cells[-1]:
                row.cells.pop()
            self.width = max(self.width, len(row.cells))
        check_cells(self.width * len(self.rows))
        for row in self.rows:
            row.cells.extend([""] * (self.width - len(row.cells)))

    def transposed(self, rows: Sequence[Row]) -> "Grid":
        columns = zip(*(row.cells for row in rows), strict=True)
        grid = Grid([Row(n, list(c)) for n, c in enumerate(columns, 1)], self.separator, self.sheet)
        grid.across, grid.down = self.down, self.across
        return grid

    def fault(self, row: Row, column: str | None, message: str) -> InputError:
        place = [f"sheet {self.sheet!r}"] * bool(self.sheet) + [f"{self.down} {row.number}"]
        place += [f"{self.across} {column!r}"] * (column is not None)
        return InputError(f"{', '.join(place)}: {message}")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table has {count:,} cells or more, and the limit is {MAX_CELLS:,}")


def plain(cell: str) -> str:
    """Full-width digits and unusual spaces become ordinary ones."""
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).replace("\u2212", "-")


def looks_like_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(plain(cell)))


def words_of(header: str) -> list[str]:
    """`DueDate`, `due_date` and `Due date (h)` all begin with due, date."""
    return [word.casefold() for word in WORD.findall(plain(header))]


class Numbers:
    """The numbers in some columns of a grid. They have one decimal mark among them."""

    def __init__(
        self, grid: Grid, rows: Sequence[Row], columns: dict[int, str], mark: str | None = None
    ) -> None:
        self._grid, self._rows, self._columns = grid, rows, columns
        self._cells = {row.cells[column]: None for row in rows for column in columns}
        self._mark = mark or self._find_mark()

    def matrix(self, *, blank: float | None = None) -> NDArray[np.float64]:
        values = {cell: self._value(cell, blank) for cell in self._cells}
        return np.array(
            [[values[row.cells[column]] for column in self._columns] for row in self._rows]
        )

    def _value(self, cell: str, blank: float | None) -> float:
        if not cell and blank is not None:
            return blank
        if not cell:
            raise self._fault(cell, "the cell is empty; write 0 if you mean none")
        written, mark = plain(cell), self._mark
        if self._grid.separator is None and "," not in written:
            mark = "."  # a workbook's own number
        if not NUMBER.fullmatch(written):
            raise self._fault(cell, f"{reprlib.repr(cell)} is not a number")
        if not WITH_MARK[mark].fullmatch(written):
            raise self._fault(
                cell,
                f"{reprlib.repr(cell)} does not fit the decimal mark {mark!r}: see --decimal",
            )
        value = float(re.sub(rf"[^\deE+\-{mark}]", "", written).replace(",", "."))
        if not 0 <= value <= MAX_VALUE:
            raise self._fault(cell, f"{reprlib.repr(cell)} must be from 0 to {MAX_VALUE:g}")
        return value

    def _find_mark(self) -> str:
        separator, doubtful, has_whole = self._grid.separator, [], False
        for cell in self._cells:
            written = plain(cell)
            if written.isdigit():
                has_whole = True
            elif separator is None and "," not in written:
                continue
            elif THREE_DIGITS.fullmatch(written):
                doubtful.append(cell)
            elif NUMBER.fullmatch(written):
                fitting = [mark for mark, form in WITH_MARK.items() if form.fullmatch(written)]
                if len(fitting) == 1:
                    return fitting[0]
        # With nothing else to go by: semicolons go with decimal commas, and all else with points.
        usual = "," if separator == ";" else "."
        odd = [cell for cell in doubtful if usual not in plain(cell)]
        if not odd:
            return usual
        if not has_whole and len(odd) == len(doubtful) and usual == ",":
            return "."
        raise self._fault(
            odd[0],
            f"{odd[0]!r} could be a fraction or over a thousand: give --decimal . or --decimal ,",
        )

    def _fault(self, cell: str, message: str) -> InputError:
        row, name = next(
            (row, name)
            for row in self._rows
            for column, name in self._columns.items()
            if row.cells[column] == cell
        )
        return self._grid.fault(row, name, message)
