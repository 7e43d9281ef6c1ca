"""One sheet of the template, whose columns are found by their exact headers."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from gpu_dpa.errors import InputError, one_of
from gpu_dpa.formats.cells import Content, content_of
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.numbers import Floats, Numbers
from gpu_dpa.formats.options import listed
from gpu_dpa.formats.template.layout import DATES, HEADERS, NO, NOTE, OPTIONAL, ORDERS, POWERS, YES
from gpu_dpa.shifts import Calendar
from gpu_dpa.units import SECONDS_IN

WITH_UNIT = re.compile(r"(.*\S) \(([^()]*)\)", re.DOTALL)
DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?)?")


class TemplateSheet:
    def __init__(self, grid: Grid, decimal: str | None, machines: Collection[str] = ()) -> None:
        self.grid, (self.header, *self.rows) = grid, grid.rows
        self.decimal = decimal
        self.columns, self.units = dict[str, int](), dict[str, str]()
        known = *HEADERS[grid.sheet], *machines
        with_units = *POWERS, *DATES, "Time", "Max wait", "Price", *machines
        for column, title in enumerate(self.header.cells):
            name, found = title, WITH_UNIT.fullmatch(title)
            if found and found[1] in with_units and title not in known:
                name, self.units[found[1]] = found[1], found[2]
            if not title and not any(row.cells[column] for row in self.rows):
                continue
            if name not in known and not (grid.sheet == ORDERS and name.startswith(NOTE)):
                more = f", and any that begins with {NOTE!r}" * (grid.sheet == ORDERS)
                raise grid.fault(
                    self.header,
                    title or str(column + 1),
                    f"the columns here are {', '.join(known)}{more}",
                )
            if self.columns.setdefault(name, column) != column:
                raise grid.fault(self.header, title, "this column is here twice")
        for name in known:
            if name not in self.columns and name not in OPTIONAL:
                why = ", though the sheet of machines has it: is it spelt rightly there?" * (
                    name in machines
                )
                raise grid.fault(self.header, None, f"the column {name!r} is missing{why}")

    def refuse_errors(self) -> None:
        for row in self.rows:
            for name, column in self.columns.items():
                if content_of(row.cells[column]) is Content.ERROR:
                    raise self.fault(
                        row, name, f"the cell holds the error {row.cells[column]}: mend its formula"
                    )

    def fault(self, row: Row, name: str, message: str) -> InputError:
        title = self.header.cells[self.columns[name]] if name in self.columns else name
        return self.grid.fault(row, title, message)

    def cell(self, row: Row, name: str) -> str:
        return row.cells[self.columns[name]] if name in self.columns else ""

    def texts(self, name: str, *, required: bool = False) -> list[str]:
        """A column that is filled in any row must be in all, if it is `required`."""
        cells = [self.cell(row, name) for row in self.rows]
        if required and "" in cells and (any(cells) or name not in OPTIONAL):
            raise self.fault(self.rows[cells.index("")], name, "the cell is empty")
        return cells

    def names(self, name: str, *, required: bool = False) -> list[str]:
        """Those that the column holds, each once, in their order."""
        return list(filter(None, dict.fromkeys(self.texts(name, required=required))))

    def indices(self, name: str, known: list[str]) -> list[list[int]]:
        """Of each row's plant or machine. An empty cell stands for all of them."""
        place, found = {each: index for index, each in enumerate(known)}, []
        for row, cell in zip(self.rows, self.texts(name), strict=True):
            if cell and cell not in place:
                raise self.fault(
                    row,
                    name,
                    f"{cell!r} is not in the sheet of machines, which has "
                    f"{listed(known) or 'none'}",
                )
            found.append([place[cell]] if cell else list(range(len(known) or 1)))
        return found

    def agreed(self, name: str, owners: list[list[int]], values: Any, count: int) -> list[Any]:
        """For each order or machine, the one value that its rows give; or None."""
        found: list[Any] = [None] * count
        for row, own, value in zip(self.rows, owners, values, strict=True):
            for index in own if value == value and value != "" else ():
                if found[index] not in (None, value):
                    raise self.fault(
                        row, name, "an earlier row gives another value for the same thing"
                    )
                found[index] = value
        return found

    def places(self, plants: list[str], route: list[str]) -> list[list[int]]:
        """Of each row, as `plant * machines + machine`."""
        pairs = zip(self.indices("Plant", plants), self.indices("Machine", route), strict=True)
        return [
            [plant * len(route) + machine for plant in own for machine in on] for own, on in pairs
        ]

    def numbers(
        self, name: str, *, blank: float | None = None, dash: float | None = None
    ) -> Floats:
        if name not in self.columns or not self.rows:
            return np.full(len(self.rows), blank, float)
        column = self.columns[name]
        numbers = Numbers(self.grid, self.rows, {column: self.header.cells[column]}, self.decimal)
        return numbers.matrix(blank=blank, dash=dash)[:, 0]

    def times(self, name: str) -> Floats:
        """On one machine, with NaN where an order skips it."""
        for row in (row for row in self.rows if not self.cell(row, name)):
            raise self.fault(
                row, name, "the cell is empty: write - if the order skips this machine"
            )
        return self.numbers(name, dash=np.nan)

    def answers(self, name: str) -> Floats:
        """1 for yes, 0 for no, and NaN for an empty cell."""
        known = {YES: 1.0, NO: 0.0, "": np.nan}
        for row, cell in zip(self.rows, self.texts(name), strict=True):
            if cell.casefold() not in known:
                raise self.fault(row, name, f"{cell!r} is neither {YES} nor {NO}")
        return np.array([known[cell.casefold()] for cell in self.texts(name)])

    def unit_of(
        self, names: Collection[str], known: Collection[str], usual: str | None = ""
    ) -> str | None:
        """The one unit of these columns. It must be the `usual` one, where that is known."""
        for name in (name for name in names if name in self.columns):
            own = self.units.get(name)
            try:
                own = own and one_of("unit", own, known)
            except InputError as error:
                raise self.fault(self.header, name, str(error)) from None
            if usual not in ("", own):
                raise self.fault(
                    self.header,
                    name,
                    f"its unit must be that of the columns like it: {usual or 'none'}",
                )
            usual = own
        return usual or None

    def dates(self, name: str, calendar: Calendar | None, unit: str | None) -> Floats:
        """As times after the start, with NaN for none. An order is due at the end of its day."""
        if name in self.units or not calendar:
            self.unit_of([name] if name in self.units else [], SECONDS_IN, unit)
            for row in (
                row for row in self.rows if content_of(self.cell(row, name)) is Content.DATE
            ):
                raise self.fault(
                    row,
                    name,
                    "a date needs a Start in the settings, a unit on the machines' columns, and "
                    "none on this one",
                )
            return self.numbers(name, blank=np.nan)
        times = np.full(len(self.rows), np.nan)
        for index, row in enumerate(self.rows):
            if cell := self.cell(row, name):
                when = self.moment(row, name)
                if when.year < 9999 or name != "Due":
                    when += timedelta(days=name == "Due" and ":" not in cell)
                    times[index] = calendar.working_at(when) / SECONDS_IN[unit or "s"]
        return times

    def moment(self, row: Row, name: str) -> datetime:
        cell = self.cell(row, name)
        with suppress(ValueError):
            if DATE.fullmatch(cell):
                return datetime.fromisoformat(cell)
        raise self.fault(
            row, name, f"{cell!r} is not a date such as 2027-01-31 or 2027-01-31 14:00"
        )
