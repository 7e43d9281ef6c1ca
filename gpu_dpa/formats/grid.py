"""A table's cells as text, wherever they came from."""

from collections.abc import Sequence
from typing import NamedTuple

from gpu_dpa.errors import InputError
from gpu_dpa.limits import MAX_CELLS


class Row(NamedTuple):
    number: int  # as the user's editor counts it
    cells: list[str]


class RowError(InputError):
    """One that knows its row, so that a reader can go on to look for more."""

    row: Row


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
        error = RowError(f"{', '.join(place)}: {message}")
        error.row = row
        return error


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table has {count:,} cells or more, and the limit is {MAX_CELLS:,}")
