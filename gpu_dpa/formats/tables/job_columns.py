"""Columns that describe a job and not an operation: its dates, its family and its weight."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np

from gpu_dpa.formats.cells import Content, content_of, is_skip_mark
from gpu_dpa.formats.options import Notes, ReadOptions
from gpu_dpa.formats.tables import evidence
from gpu_dpa.formats.tables.durations import converted, times_at
from gpu_dpa.formats.tables.keys import KeyColumn
from gpu_dpa.formats.tables.roles import ColumnRoles
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.formats.vocabulary import plain
from gpu_dpa.units import SECONDS_IN, moment

DAY_AND_MONTH = re.compile(r"(\d\d?)([-/.])(\d\d?)\b")
TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d)?")
DAY, NEARBY_DAYS = timedelta(days=1), 1000
LABELS = {"due": "due date", "release": "release date", "family": "family", "weight": "weight"}
DATES = ("due", "release")

JobColumns = dict[str, list[Any]]  # by role, a value for each job. None is a blank


def read_job_columns(
    table: Table, roles: ColumnRoles, job: KeyColumn, unit: str | None, options: ReadOptions,
    notes: Notes,
) -> JobColumns:  # fmt: skip
    """Dates come back as times after the start, in `unit`."""
    found = {}
    for role, column in roles.named().items():
        if role in LABELS:
            cells: Sequence[Any] = [None if _is_blank(c) else c for c in table.cells(column)]
            if role in DATES:
                cells = _dates(table, column, role, unit, options, notes)
            elif role == "weight":
                cells = _weights(table, column)
            found[role] = _one_for_each_job(table, column, LABELS[role], job, cells)
    return found


def rescaled(columns: JobColumns, factor: float) -> JobColumns:
    def dates(values: list[Any]) -> list[Any]:
        return [x if x is None else float(converted(np.array(x), factor)) for x in values]

    return {role: dates(each) if role in DATES else each for role, each in columns.items()}


def merge_value(found: list[Any], job: int, value: Any) -> bool:
    """Keep the first value that a job is given. Return whether this one is blank or the same."""
    if found[job] is None:
        found[job] = value
    return value in (None, found[job])


def _is_blank(cell: str) -> bool:
    return not cell or is_skip_mark(cell)


def _one_for_each_job(
    table: Table, column: int, what: str, job: KeyColumn, values: Sequence[Any]
) -> list[Any]:
    """A job that has several rows may have its value in one of them, or the same in all."""
    found: list[Any] = [None] * job.size
    for row, index, value in zip(table.rows, job.of_row, values, strict=True):
        if content_of(row.cells[column]) is Content.ERROR:
            trouble = f"the cell holds the error {row.cells[column]}: mend its formula"
            raise table.grid.fault(row, table.name(column), trouble)
        if not merge_value(found, index, value):
            trouble = f"{job.of(index) or 'this job'} has another {what} in an earlier row"
            raise table.grid.fault(row, table.name(column), trouble)
    if what in ("family", "weight") and None in found:
        row = table.rows[int(np.argmax(job.of_row == found.index(None)))]
        raise table.grid.fault(row, table.name(column), f"the {what} is missing")
    return found


def _weights(table: Table, column: int) -> list[float | None]:
    rows = [row for row in table.rows if not _is_blank(row.cells[column])]
    values = replace(table, rows=rows).numbers([column]).matrix()[:, 0].tolist() if rows else []
    if 0 in values:
        raise table.grid.fault(
            rows[values.index(0)], table.name(column), "a weight must be above 0"
        )
    of_row = dict(zip((row.number for row in rows), values, strict=True))
    return [of_row.get(row.number) for row in table.rows]


def _dates(
    table: Table, column: int, role: str, unit: str | None, options: ReadOptions, notes: Notes
) -> list[float | None]:
    cells, label = table.cells(column), LABELS[role]
    are_compact = any(cells) and evidence.holds_compact_dates(table, column)
    on_calendar = [
        content_of(cell) is Content.DATE
        or bool(are_compact and cell.isdigit())
        or bool(options.start and not table.unit(column) and TIME_OF_DAY.fullmatch(cell))
        for cell in cells
    ]
    values: dict[int, float] = {}
    if rows := [i for i, cell in enumerate(cells) if not (on_calendar[i] or _is_blank(cell))]:
        own = replace(table, rows=[table.rows[index] for index in rows])
        if options.start and not table.unit(column):
            _check_for_serial_numbers(own, column, moment(options.start))
        values |= zip(rows, times_at(own, [column], unit)[:, 0].tolist(), strict=True)
        notes.say(f"a number in {table.name(column)} is a time after the start of the schedule")
    if rows := np.flatnonzero(on_calendar).tolist():
        lacking = ["the clock at time 0, as in --start '2027-01-04 06:00'"] * (not options.start)
        lacking += ["the unit of the times, as in --time-unit min"] * (not unit)
        if lacking or unit is None:
            trouble = f"{cells[rows[0]]!r} is a calendar date: give {', and '.join(lacking)}"
            raise table.grid.fault(table.rows[rows[0]], table.name(column), trouble)
        start, is_day_first = moment(options.start), _is_day_first(table, column, rows)
        for index in rows:
            try:
                when = _moment_of(cells[index], start, is_day_first, role == "due")
            except (ValueError, OverflowError):
                trouble = f"{cells[index]!r} is no date that is known: write it as 2027-01-31 14:00"
                raise table.grid.fault(table.rows[index], table.name(column), trouble) from None
            values[index] = max((when - start).total_seconds(), 0) / SECONDS_IN[unit]
            if when < start and role == "due":
                notes.caution("a due date lies before --start, so it counts as due at the start")
            if when.date() > start.date() and TIME_OF_DAY.fullmatch(cells[index]):
                notes.caution(
                    f"a {label} at a time of day before that of --start is on the next day"
                )
            if ":" not in cells[index]:
                edge = "end" if role == "due" else "beginning"
                notes.say(f"a {label} with no time of day is the {edge} of that day")
        notes.say(f"time 0 is {start:%Y-%m-%d %H:%M}; give pick and report the same --start")
    return [None if math.isnan(x := values.get(i, math.nan)) else x for i in range(len(cells))]


def _check_for_serial_numbers(table: Table, column: int, start: datetime) -> None:
    """A spreadsheet shows a date that has lost its format as the days since the end of 1899."""
    days = table.values[:, column] - (start - datetime(1899, 12, 30)).days
    if (np.abs(days) < NEARBY_DAYS).all():
        raise table.grid.fault(
            table.rows[0],
            table.name(column),
            "these numbers could be a spreadsheet's dates or times after the start: format them "
            "as dates, or write their unit in the header",
        )


def _is_day_first(table: Table, column: int, rows: list[int]) -> bool:
    """03.04. is the third of April. 03/04 may be either, unless another date tells."""
    found = {i: m for i in rows if (m := DAY_AND_MONTH.match(plain(table.rows[i].cells[column])))}
    day_first = any(match[2] == "." or int(match[1]) > 12 for match in found.values())
    month_first = any(int(match[3]) > 12 for match in found.values())
    for index, match in found.items():
        if day_first == month_first and int(match[1]) != int(match[3]):
            trouble = "its day and month could change places: write dates as 2027-01-31"
            raise table.grid.fault(table.rows[index], table.name(column), trouble)
    return day_first


def _moment_of(cell: str, start: datetime, is_day_first: bool, is_due: bool) -> datetime:
    from dateutil import parser

    text = re.sub(r"[年년月월] ?", "-", plain(cell)).translate({ord("日"): " ", ord("일"): " "})
    text = re.sub(r"^(\d\d?)\.(\d\d?)\.(?!\d)", rf"\1.\2.{start.year}", text)
    is_iso = bool(re.match(r"\d{4}", text))
    midnight = datetime.combine(start, time())
    when: datetime = parser.parse(
        text, default=midnight, dayfirst=is_day_first and not is_iso, ignoretz=True
    )
    if TIME_OF_DAY.fullmatch(text):  # the next time that the clock shows this
        return when + DAY * (when < start)
    return when + DAY * (is_due and ":" not in text)
