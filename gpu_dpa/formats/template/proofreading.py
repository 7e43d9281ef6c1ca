"""Find a template's other bad cells once one is known, so that all can be mended in one go."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from functools import partial
from itertools import islice

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import Content, content_of
from gpu_dpa.formats.grid import Grid, RowError
from gpu_dpa.formats.tables.shift_table import shift_of
from gpu_dpa.formats.template import layout
from gpu_dpa.formats.template.sheet import TemplateSheet

MOST_FAULTS = 12

Check = Callable[[TemplateSheet], object]


def with_other_faults(first: InputError, grids: list[Grid], decimal: str | None) -> InputError:
    """Only cells that are wrong in themselves are added: the rest may follow from the first."""
    others = (fault for fault in _faults(grids, decimal) if fault != str(first))
    found = [str(first), *islice(others, MOST_FAULTS)]
    if len(found) == 1:
        return first
    more = ["and there may be more"] * (len(found) > MOST_FAULTS)
    return InputError("\n  ".join([f"{found[0]}\nAlso:", *found[1:], *more]))


def _faults(grids: list[Grid], decimal: str | None) -> Iterator[str]:
    named = {grid.sheet: grid for grid in grids if grid.rows}
    with suppress(InputError, KeyError):  # without the machines, no other sheet can be judged
        machines = TemplateSheet(named[layout.MACHINES], decimal)
        names = {column: machines.names(column) for column in ("Plant", "Machine")}
        for title in (layout.ORDERS, layout.MACHINES, layout.SETUPS, layout.SHIFTS):
            with suppress(InputError, KeyError):
                route = names["Machine"] if title == layout.ORDERS else []
                sheet = TemplateSheet(named[title], decimal, route)
                # Rows that hold a formula's error are named once, and then left out.
                yield from _failing_rows(sheet, TemplateSheet.refuse_errors)
                for check in _checks(sheet, names, route):
                    yield from _failing_rows(copy(sheet), check)


def _checks(sheet: TemplateSheet, names: dict[str, list[str]], route: list[str]) -> Iterator[Check]:
    if sheet.grid.sheet == layout.SHIFTS:
        columns = [sheet.columns[name] for name in layout.HEADERS[layout.SHIFTS]]
        yield lambda own: [shift_of(own.grid, row, columns) for row in own.rows]
        return
    for name in sheet.columns:
        if name in route:
            yield partial(TemplateSheet.times, name=name)
        elif name in names:
            yield partial(TemplateSheet.indices, name=name, known=names[name])
        elif name in ("Speed", "Power", "Time"):
            yield partial(TemplateSheet.numbers, name=name)
        elif name in ("Weight", "Idle power", "Set-up power", "Max wait"):
            yield partial(TemplateSheet.numbers, name=name, blank=np.nan)
        elif name in layout.DATES and name not in sheet.units:
            yield partial(_check_dates, name=name)
        elif name == "Blocking":
            yield partial(TemplateSheet.answers, name=name)


def _check_dates(sheet: TemplateSheet, name: str) -> None:
    """Whether a number will do depends on the settings, so numbers pass here."""
    for row in sheet.rows:
        if (cell := sheet.cell(row, name)) and content_of(cell) is not Content.NUMBER:
            sheet.moment(row, name)


def _failing_rows(sheet: TemplateSheet, check: Check) -> Iterator[str]:
    """A check stops at its first fault, so it is run again without that row."""
    while sheet.rows:
        try:
            check(sheet)
            return
        except RowError as fault:
            if fault.row not in sheet.rows:
                return
            yield str(fault)
            sheet.rows = [row for row in sheet.rows if row is not fault.row]
