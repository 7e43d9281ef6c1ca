"""Read a column of due dates or release dates, as working time after the start."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import TIMES, Content, content_of, is_skip_mark
from gpu_dpa.formats.options import Notes, ReadOptions
from gpu_dpa.formats.tables import evidence
from gpu_dpa.formats.tables.durations import times_at, with_named_units
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.formats.vocabulary import plain
from gpu_dpa.shifts import Calendar
from gpu_dpa.units import SECONDS_IN, moment

DAY_AND_MONTH = re.compile(r"(\d\d?)([-/.])(\d\d?)\b")
TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?")
FRENCH_TIME = re.compile(r"\b(0?[5-9]|1\d|2[0-3]) ?h ?([0-5]\d)$")  # or as many hours
PERIOD = re.compile(r" \d\d?:\d\d ?- ?\d\d?:\d\d$")  # or else a time and its zone
OVERDUE = re.compile(r"-(?=[\d.,])")
DAY, NEARBY_DAYS = timedelta(days=1), 1000
NEVER_FROM, NONE_UNTIL = 2999, 1970  # years that programs write where there is no date
# A date may have lost its format: where its count begins, and the steps in a day.
COUNTS = {
    "a spreadsheet's dates": (datetime(1899, 12, 30), 1),
    "seconds since 1970": (datetime(1970, 1, 1), 86400),
    "milliseconds since 1970": (datetime(1970, 1, 1), 86400_000),
}


def read_dates(
    table: Table, column: int, is_due: bool, unit: str | None, options: ReadOptions, notes: Notes
) -> list[float | None]:
    """In `unit`, with None for a job that has none."""
    table, values = with_named_units(table, [column]), dict[int, float]()
    cells = table.cells(column)
    are_compact = any(cells) and evidence.holds_compact_dates(table, column)
    has_clock = bool(options.start and not table.unit(column))
    on_calendar, plain_rows = list[int](), list[int]()
    for index, cell in enumerate(cells):
        if (
            content_of(cell) is Content.DATE
            or (are_compact and cell.isdigit())
            or (has_clock and TIME_OF_DAY.fullmatch(cell))
        ):
            on_calendar.append(index)
        elif OVERDUE.match(plain(cell)) and content_of(plain(cell)[1:]) in TIMES:
            values[index] = 0
            _note_past(is_due, notes)
        elif cell and not is_skip_mark(cell):
            plain_rows.append(index)
    if plain_rows:
        own = replace(table, rows=[table.rows[index] for index in plain_rows])
        values |= zip(plain_rows, _times_after_start(own, column, unit, options), strict=True)
        working = "working " * bool(options.shifts)
        notes.say(
            f"a number in {table.name(column)} is a {working}time after the start of the schedule"
        )
    if on_calendar:
        own = replace(table, rows=[table.rows[index] for index in on_calendar])
        lacking = ["the clock at time 0, as in --start '2027-01-04 06:00'"] * (not options.start)
        lacking += ["the unit of the times, as in --time-unit min"] * (not unit)
        if lacking or unit is None:
            raise _fault(own, column, 0, f"is a calendar date: give {', and '.join(lacking)}")
        calendar = Calendar(moment(options.start), options.shifts)
        for index, when in zip(
            on_calendar, _moments(own, column, is_due, options, notes), strict=True
        ):
            if when:
                values[index] = calendar.working_at(when) / SECONDS_IN[unit]
        notes.say(f"time 0 is {calendar.start:%Y-%m-%d %H:%M}")
    return [values.get(index) for index in range(len(cells))]


def _fault(table: Table, column: int, index: int, trouble: str) -> InputError:
    row = table.rows[index]
    return table.grid.fault(row, table.name(column), f"{row.cells[column]!r} {trouble}")


def _note_past(is_due: bool, notes: Notes) -> None:
    if is_due:
        notes.caution("a due date lies before --start, so it counts as due at the start")


def _times_after_start(
    table: Table, column: int, unit: str | None, options: ReadOptions
) -> list[float]:
    cells = table.cells(column)
    if options.start and not table.unit(column):
        for index in (index for index, cell in enumerate(cells) if FRENCH_TIME.match(cell)):
            raise _fault(
                table,
                column,
                index,
                "could be a time of day or a time after the start: write it "
                "with a colon for the first, or write (h) in the header for the second",
            )
        for what, (first_day, steps) in COUNTS.items():
            days = table.values[:, column] / steps - (moment(options.start) - first_day).days
            if (is_near := np.abs(days) < NEARBY_DAYS).all() or (steps > 1 and is_near.any()):
                raise _fault(
                    table,
                    column,
                    int(is_near.argmax()),
                    f"and the like could be {what} or times after the start: "
                    "format them as dates, or write their unit in the header",
                )
    if options.shifts:
        units = (
            amount.unit or table.unit(column) for amount in table.numbers([column]).read().amounts
        )
        if "d" in units:
            raise table.fault(
                column, "with shifts, a day could be a calendar's or 24 working hours: give dates"
            )
    return list(times_at(table, [column], unit)[:, 0].tolist())


def _moments(
    table: Table, column: int, is_due: bool, options: ReadOptions, notes: Notes
) -> list[datetime | None]:
    """On the shop's clock."""
    start, label = moment(options.start), "due date" if is_due else "release date"
    texts, is_day_first = list(map(_respelt, table.cells(column))), _is_day_first(table, column)
    if table.grid.separator is None and all(text.endswith(" 00:00:00") for text in texts):
        texts = [text.removesuffix(" 00:00:00") for text in texts]  # only the format has a time
    found: list[datetime | None] = []
    for index, text in enumerate(texts):
        try:
            when = _parsed(text, start, is_day_first)
        except (ValueError, OverflowError):
            raise _fault(
                table, column, index, "is no date that is known: write it as 2027-01-31 14:00"
            ) from None
        if PERIOD.search(plain(table.rows[index].cells[column])):
            raise _fault(table, column, index, "could be a period: give one time")
        if when.year <= NONE_UNTIL < start.year - 10:
            raise _fault(table, column, index, "may stand for no date: leave the cell empty if so")
        if TIME_OF_DAY.fullmatch(text) and when < start:  # the next time that the clock shows this
            when += DAY
            notes.caution(f"a {label} at a time of day before that of --start is on the next day")
        if when.year >= NEVER_FROM > start.year and is_due:
            notes.say(f"a due date in {when.year} counts as none")
        elif ":" not in text and not re.search(r"(?i)\d ?[ap]m", text):
            when += DAY * is_due
            notes.say(
                f"a {label} with no time of day is the {'end' if is_due else 'beginning'} of that "
                "day"
            )
        found.append(None if when.year >= NEVER_FROM > start.year and is_due else when)
    found = _in_the_shops_zone(table, column, found, options.start, notes)
    if any(when and when < start for when in found):
        _note_past(is_due, notes)
    return found


def _respelt(cell: str) -> str:
    text = re.sub(r"[年년月월] ?", "-", plain(cell)).translate({ord("日"): " ", ord("일"): " "})
    text = re.sub(r"(?:GMT|UTC)(?=[+-]\d)", "", text)  # which dateutil takes with the other sign
    return re.sub(r"(?<=[ T])(\d\d?)h(\d\d)$", r"\1:\2", text)


def _is_day_first(table: Table, column: int) -> bool:
    """03.04. is the third of April. 03/04 may be either, unless another date tells."""
    cells = enumerate(table.cells(column))
    found = {index: match for index, cell in cells if (match := DAY_AND_MONTH.match(plain(cell)))}
    day_first = any(match[2] == "." or int(match[1]) > 12 for match in found.values())
    month_first = any(int(match[3]) > 12 for match in found.values())
    for index, match in found.items():
        if day_first == month_first and int(match[1]) != int(match[3]):
            trouble = "its day and month could change places: write dates as 2027-01-31"
            raise table.grid.fault(table.rows[index], table.name(column), trouble)
    return day_first


def _parsed(text: str, start: datetime, is_day_first: bool) -> datetime:
    """A date with no year is in the one that brings it nearest to the start."""
    from dateutil import parser

    def zone(name: str | None, offset: int | None) -> tzinfo | None:
        """One that is only named, as CET is, has no known offset."""
        if offset is not None:
            return timezone(timedelta(seconds=offset))
        return timezone(timedelta(), name) if name else None

    if TIME_OF_DAY.fullmatch(text):
        return datetime.combine(start, parser.parse(text).time())
    found: list[datetime] = []
    is_day_first = is_day_first and not re.match(r"\d{4}", text)
    for year in range(start.year - 1, start.year + 2):
        dated = re.sub(r"^(\d\d?)\.(\d\d?)\.(?!\d)", rf"\1.\2.{year}", text)
        with suppress(ValueError):  # not every year has the 29th of February
            found.append(
                parser.parse(
                    dated, default=datetime(year, 1, 1), dayfirst=is_day_first, tzinfos=zone
                )
            )
        if re.search(r"\d{4}", text):
            break
    return min(found, key=lambda when: abs(when.replace(tzinfo=None) - start))


def _in_the_shops_zone(
    table: Table, column: int, moments: list[datetime | None], start: datetime | str, notes: Notes
) -> list[datetime | None]:
    """That of the start, if it names one. Otherwise all dates must be in one, which is not UTC."""
    home = (start if isinstance(start, datetime) else datetime.fromisoformat(start.strip())).tzinfo
    zoned = {index: when for index, when in enumerate(moments) if when and when.tzinfo}
    names = list(dict.fromkeys(str(when.tzname()) for when in zoned.values()))
    if names and not (home and all(name.startswith("UTC") for name in names)):
        if home or len(names) > 1 or names == [UTC.tzname(None)]:
            raise _fault(
                table,
                column,
                min(zoned),
                "has a time zone: write the dates as the shop's clock "
                "shows them, or give them and --start offsets, as in '2027-01-04 06:00+01:00'",
            )
        notes.caution(f"took the time zone {names[0]} of {table.name(column)} as the shop's own")
    return [
        when and (when.astimezone(home) if home and when.tzinfo else when).replace(tzinfo=None)
        for when in moments
    ]
