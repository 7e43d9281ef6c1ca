"""Columns that describe a job and not an operation: its dates, family, weight and details."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_dpa.formats.cells import Content, content_of, is_skip_mark
from gpu_dpa.formats.options import Notes, ReadOptions
from gpu_dpa.formats.tables.dates import read_dates
from gpu_dpa.formats.tables.durations import converted
from gpu_dpa.formats.tables.keys import KeyColumn
from gpu_dpa.formats.tables.roles import ColumnRoles
from gpu_dpa.formats.tables.table import Table

DETAIL = "detail:"  # before the title of a column that is only carried along
MOST_DETAILS = 50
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
                cells = read_dates(table, column, role == "due", unit, options, notes)
            elif role == "weight":
                cells = _weights(table, column)
            found[role] = _one_for_each_job(table, column, LABELS[role], job, cells)
    return found | _details(table, roles, job)


def _details(table: Table, roles: ColumnRoles, job: KeyColumn) -> JobColumns:
    """The other columns that have one value for each job, such as its customer."""
    details = {}
    for column in replace(roles, quantity=None).free(table)[:MOST_DETAILS]:
        found: list[Any] = [None] * job.size
        cells = zip(job.of_row.tolist(), table.cells(column), strict=True)
        if table.title(column) and all(
            merge_value(found, index, cell or None) for index, cell in cells
        ):
            details[DETAIL + table.title(column)] = found
    return details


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
