"""A table: the part of a grid that has the header and the rows of figures."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import MEANT_AS_TIMES, TIMES, Content, content_of, is_skip_mark
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.numbers import Floats, Numbers
from gpu_dpa.formats.options import listed, typed_flag
from gpu_dpa.formats.tables.headers import Kind, header_of, kind_of
from gpu_dpa.units import SECONDS_IN

SAMPLE_ROWS = 1000
IF_IT_SKIPS = "If the job skips that machine, give --skip-blanks"
IF_IT_CANNOT_MAKE = "If that factory cannot make the job, give --allow-missing-jobs"


@dataclass
class Table:
    grid: Grid
    header: Row | None
    rows: list[Row]
    decimal: str | None = None  # the user's choice
    groups: Row | None = None  # a row above the header, with a name over each group of columns
    units: dict[int, str] = field(default_factory=dict)  # from a row of units, by column
    title_unit: str | None = None
    unsummed: frozenset[int] = frozenset()  # columns that the rows of totals leave empty

    @cached_property
    def columns(self) -> list[int]:
        """Those that hold anything."""
        everything = [self.header, *self.rows] if self.header else self.rows
        return [c for c in range(self.grid.width) if any(row.cells[c] for row in everything)]

    @cached_property
    def values(self) -> Floats:
        """Every cell's rough value, or NaN. Where a unit of time is named, it is in minutes."""
        names = dict.fromkeys(range(self.grid.width), "")
        minutes = [
            SECONDS_IN.get(self.unit(c) or "", 60) / 60 if self.holds(c, Content.NUMBER) else 1
            for c in names
        ]
        rough = Numbers(self.grid, self.rows, names, self.decimal).rough_matrix()
        return np.asarray(rough * minutes)

    @cached_property
    def contents(self) -> list[Counter[Content]]:
        """For each column, what its first cells hold, apart from those that are empty or a dash."""
        columns = zip(*(row.cells for row in self.rows[:SAMPLE_ROWS]), strict=True)
        return [
            Counter(content_of(c) for c in cells if c and not is_skip_mark(c)) for cells in columns
        ]

    def title(self, column: int) -> str:
        return self.header.cells[column] if self.header else ""

    def name(self, column: int) -> str:
        return self.title(column) or str(column + 1)

    def names(self, columns: Iterable[int]) -> str:
        return listed(list(map(self.name, columns)))

    def kind(self, column: int) -> Kind:
        return kind_of(self.title(column))

    def unit(self, column: int) -> str | None:
        return self.units.get(column) or header_of(self.title(column)).unit

    def cells(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows]

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [column for column in self.columns if self.kind(column) in kinds]

    def holds(self, column: int, *contents: Content) -> bool:
        """Whether at least half of its filled cells do."""
        counts = self.contents[column]
        return 2 * sum(counts[each] for each in contents) >= counts.total() > 0

    def is_text(self, column: int) -> bool:
        return bool(self.contents[column]) and not self.holds(column, *TIMES, Content.ERROR)

    def may_hold_times(self, column: int) -> bool:
        """One time is enough, so that the column's other cells are reported."""
        counts = self.contents[column]
        has_some = any(counts[each] for each in TIMES) and not self.holds(column, Content.DATE)
        return has_some or self.holds(column, *MEANT_AS_TIMES)

    def numbers(self, columns: Iterable[int]) -> Numbers:
        return Numbers(self.grid, self.rows, {c: self.name(c) for c in columns}, self.decimal)

    def find(self, wanted: str | int) -> int:
        """A column by its header, with or without its unit, or by its number from 1."""
        word = str(wanted).strip()
        for spelled in (str, str.casefold, lambda name: header_of(name).name.casefold()):
            for column in self.columns if self.header and isinstance(wanted, str) else ():
                if spelled(self.name(column)) == spelled(word):
                    return column
        if word in [str(column + 1) for column in self.columns]:
            return int(word) - 1
        raise InputError(
            f"there is no {self.grid.across} {word!r}, only {self.names(self.columns)}"
        )

    def flag(self, flag: str, *columns: int) -> str:
        """A flag that names these columns, ready to be typed."""
        names = Counter(self.name(column).casefold() for column in self.columns)

        def spelled(column: int) -> str:
            name = self.name(column)
            is_safe = names[name.casefold()] == 1 and re.fullmatch(r"\w[\w ()\[\]./:&+°-]*", name)
            return name if is_safe else str(column + 1)

        return typed_flag(flag, ",".join(map(spelled, columns)))

    def fault(self, column: int, message: str) -> InputError:
        return self.grid.fault(self.header or self.rows[0], self.name(column), message)


def row_flag(grid: Grid, flag: str, row: Row) -> str:
    return typed_flag(flag if grid.down == "row" else f"--transpose {flag}", row.number)
