"""Read the numbers and durations in some columns of a grid. They have one decimal mark."""

import math
import re
import reprlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import Content, Native, content_of, duration_in, is_skip_mark
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.vocabulary import plain
from gpu_dpa.limits import MAX_VALUE
from gpu_dpa.units import SECONDS_IN

Floats = NDArray[np.float64]
THREE_DIGITS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand or so, or one
WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ’]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?"  # noqa: RUF001
    )
    for mark, other in (".,", ",.")
}


class Amount(NamedTuple):
    value: float
    unit: str | None = None  # of a duration: the smallest that it names, or minutes for a clock's
    is_short_clock: bool = False  # `1:30`, which was taken as hours and minutes


class Cells(NamedTuple):
    """The different amounts in some columns, and which of them each cell has."""

    amounts: list[Amount]
    of_cell: NDArray[np.intp]  # (rows, columns)

    def each(self, values: Sequence[object]) -> NDArray[np.generic]:
        """Spread one value for each amount over the cells."""
        return np.array(values)[self.of_cell]


class _UnreadableError(Exception):
    """A cell is no amount. The caller adds its place to the message."""


class Numbers:
    def __init__(
        self, grid: Grid, rows: Sequence[Row], columns: dict[int, str], mark: str | None = None
    ) -> None:
        """`columns` gives the name of each, and `mark` is the user's choice of decimal mark."""
        self._grid, self._rows, self._columns, self._chosen_mark = grid, rows, columns, mark
        # A workbook's number and a text may be spelled alike, and differ in value.
        places: dict[tuple[type, str], int] = {}
        cells = (row.cells[column] for row in rows for column in columns)
        index = [places.setdefault((type(cell), cell), len(places)) for cell in cells]
        self._index = np.array(index, np.intp).reshape(len(rows), len(columns))
        self._cells = [cell for _, cell in places]

    def matrix(self, *, blank: float | None = None, dash: float | None = None) -> Floats:
        """Of plain numbers."""
        cells = self.read(blank=blank, dash=dash)
        for place, amount in enumerate(cells.amounts):
            if amount.unit:
                raise self.fault(place, f"{reprlib.repr(self._cells[place])} is not a number")
        return cells.each([amount.value for amount in cells.amounts]).astype(np.float64)

    def read(
        self, *, blank: float | None = None, dash: float | None = None, advice: str = ""
    ) -> Cells:
        """`blank` and `dash` are the values of such cells. Without one, that cell is an error."""
        mark, doubtful = self._find_mark()
        if doubtful is not None:
            trouble = f"{self._cells[doubtful]!r} could be a fraction or over a thousand"
            raise self.fault(doubtful, f"{trouble}: give --decimal . or --decimal ,")
        amounts = []
        for place, cell in enumerate(self._cells):
            given = blank if not cell else dash if is_skip_mark(cell) else None
            try:
                amounts.append(self._amount(cell, mark) if given is None else Amount(given))
            except _UnreadableError as error:
                is_gap = content_of(cell) in (Content.EMPTY, Content.MISSPELT, Content.TEXT)
                raise self.fault(place, str(error) + advice * is_gap) from None
        return Cells(amounts, self._index)

    def rough_matrix(self) -> Floats:
        """For weighing evidence: durations in minutes, and NaN for whatever cannot be read."""
        mark, values = self._find_mark()[0], []
        for cell in self._cells:
            try:
                value, unit, _ = self._amount(cell, mark)
                values.append(value * SECONDS_IN[unit or "min"] / SECONDS_IN["min"])
            except _UnreadableError:
                values.append(0 if is_skip_mark(cell) else math.nan)
        return np.array(values)[self._index]

    def fault(self, place: int, message: str) -> InputError:
        """At the first cell that has the amount at this place."""
        row, column = np.argwhere(self._index == place)[0]
        return self._grid.fault(self._rows[row], list(self._columns.values())[column], message)

    def _amount(self, cell: str, mark: str) -> Amount:
        content = content_of(cell)
        if content is Content.NUMBER:
            return Amount(self._number(cell, mark))
        if content is Content.DURATION and (duration := duration_in(plain(cell))):
            named = (unit for _, unit in duration.parts)
            unit = "min" if duration.is_clock else min(named, key=SECONDS_IN.__getitem__)
            seconds = sum(
                self._number(number, _own_mark(number, mark)) * SECONDS_IN[each]
                for number, each in duration.parts
            )
            is_short = duration.is_clock and len(duration.parts) == 2
            return Amount(seconds / SECONDS_IN[unit], unit, is_short)
        if content is Content.EMPTY:
            raise _UnreadableError("the cell is empty; write 0 if you mean none")
        if content is Content.ERROR:
            raise _UnreadableError(f"the cell holds the error {cell}: mend its formula")
        if not cell.strip("-\u2013\u2014"):
            raise _UnreadableError(
                f"{reprlib.repr(cell)} is not a number; write 0 if you mean none"
            )
        what = "a date, not a number" if content is Content.DATE else "not a number"
        raise _UnreadableError(f"{reprlib.repr(cell)} is {what}")

    def _number(self, cell: str, mark: str) -> float:
        written = plain(cell)
        if isinstance(cell, Native):
            mark = "."
        elif self._grid.separator is None and not self._chosen_mark:
            mark = _own_mark(written, mark)  # people type a workbook's cells one by one
        if not WITH_MARK[mark].fullmatch(written):
            trouble = f"does not fit the decimal mark {mark!r}: see --decimal"
            raise _UnreadableError(f"{reprlib.repr(cell)} {trouble}")
        value = float(re.sub(rf"[^\deE+\-{mark}]", "", written).replace(",", "."))
        if not 0 <= value <= MAX_VALUE:
            raise _UnreadableError(f"{reprlib.repr(cell)} must be from 0 to {MAX_VALUE:g}")
        return value

    def _written_numbers(self) -> Iterator[tuple[int, str]]:
        for place, cell in enumerate(self._cells):
            if content_of(cell) is Content.DURATION and (duration := duration_in(plain(cell))):
                yield from ((place, number) for number, _ in duration.parts)
            elif content_of(cell) is Content.NUMBER:
                yield place, "0" if isinstance(cell, Native) else plain(cell)

    def _find_mark(self) -> tuple[str, int | None]:
        """The likely decimal mark, and the place of a cell whose value it leaves in doubt."""
        if self._chosen_mark:
            return self._chosen_mark, None
        doubtful, has_whole = {}, False
        for place, written in self._written_numbers():
            if written.isdigit():
                has_whole = True
            elif THREE_DIGITS.fullmatch(written):
                doubtful[place] = written[-4]
            elif len(fitting := _fitting_marks(written)) == 1:
                return fitting[0], None
        # With nothing else to go by: semicolons go with decimal commas, and all else with points.
        usual = "," if self._grid.separator == ";" else "."
        odd = [place for place, mark in doubtful.items() if mark != usual]
        if self._grid.separator is None and has_whole:
            odd = list(doubtful)
        if odd and not has_whole and len(odd) == len(doubtful) and usual == ",":
            return ".", None
        return usual, next(iter(odd), None)


def _fitting_marks(written: str) -> list[str]:
    return [mark for mark, form in WITH_MARK.items() if form.fullmatch(written)]


def _own_mark(written: str, usual: str) -> str:
    fitting = _fitting_marks(written)
    return fitting[0] if len(fitting) == 1 else usual
