"""Read a table of shifts, which has the columns Day, From and To."""

from contextlib import suppress
from datetime import datetime

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import is_skip_mark
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.options import Notes, listed
from gpu_dpa.formats.tables.frame import MOST_TITLE_ROWS
from gpu_dpa.formats.tables.headers import MACHINES, Kind, is_factory, kind_of
from gpu_dpa.formats.vocabulary import Topic, is_about, plain
from gpu_dpa.shifts import Shift, checked_shift, checked_shifts, overlapping_shifts

ONE_CALENDAR = "calendars that differ by {} are not supported: one must hold for the whole shop"
MOST_COLUMNS = 6
OTHER_DATES = ("%Y/%m/%d", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y")  # which leave no doubt
TITLES = {
    "Day": (Topic.DAY,),
    "From": (Topic.FROM, Topic.BEGIN),
    "To": (Topic.TO, Topic.END),
}


def is_shift_table(grid: Grid) -> bool:
    """Tables of orders and of set-ups may have such headers too, but not such rows."""
    if not (found := _header(grid)) or len(found[0].cells) > MOST_COLUMNS:
        return False
    if set(map(kind_of, found[0].cells)) & {Kind.JOB, *MACHINES}:
        return False
    for row in grid.rows[:MOST_TITLE_ROWS]:
        with suppress(InputError):
            return bool(shift_of(grid, row, found[1]))
    return False


def shifts_in(grids: list[Grid], notes: Notes) -> tuple[Shift, ...] | None:
    if len(grids) > 1:
        sheets = listed([repr(grid.sheet) for grid in grids])
        raise InputError(
            f"{sheets} all give shifts, and {ONE_CALENDAR.format('factory or machine')}"
        )
    grid = grids[0]
    if not (found := _header(grid)):
        raise InputError("a table of shifts needs the columns Day, From and To")
    header, columns = found
    rows = [row for row in grid.rows if row.number > header.number]
    for column, title in enumerate(header.cells):
        filled = [row for row in rows if row.cells[column].casefold() not in ("", "all")]
        if column in columns or not filled:
            continue
        if (
            kind_of(title) in (Kind.MACHINE, Kind.STEP)
            or is_factory(title)
            or is_about(title, Topic.PLACE)
        ):
            what = "factory" if is_factory(title) else "machine"
            raise grid.fault(filled[0], title, ONE_CALENDAR.format(what))
        if not title or is_about(title, Topic.BREAK) or any(_is(title, x) for x in ("From", "To")):
            raise grid.fault(
                filled[0], title or str(column + 1), "give each stretch of work a row of its own"
            )
        notes.caution(f"left out the column {title!r} of the shifts")
    shifts = checked_shifts([shift_of(grid, row, columns) for row in rows])
    shown = [
        f"{day} {begins} to {ends}" if begins else f"{day} closed"
        for day, begins, ends in shifts or ()
    ]
    notes.say(f"shifts: {listed(shown)}. All times count working time")
    if overlap := overlapping_shifts(shifts):
        notes.caution(overlap)
    return shifts


def shift_of(grid: Grid, row: Row, columns: list[int]) -> Shift:
    cells = ["" if is_skip_mark(row.cells[c]) else plain(row.cells[c]) for c in columns]
    for form in OTHER_DATES:
        with suppress(ValueError):
            cells[0] = f"{datetime.strptime(cells[0], form):%Y-%m-%d}"
    try:
        return checked_shift(cells)
    except InputError as error:
        raise grid.fault(row, None, str(error)) from None


def _is(cell: str, title: str) -> bool:
    return any(is_about(cell, topic) for topic in TITLES[title])


def _header(grid: Grid) -> tuple[Row, list[int]] | None:
    for row in grid.rows[:MOST_TITLE_ROWS]:
        cells = list(enumerate(row.cells[:100]))
        columns = [next((c for c, cell in cells if _is(cell, title)), -1) for title in TITLES]
        if len(set(columns) - {-1}) == len(TITLES):
            return row, columns
    return None
