"""Read a table of processing times, wide or long."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import Content, content_of
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.numbers import Floats
from gpu_dpa.formats.options import Notes, ReadOptions, listed
from gpu_dpa.formats.tables.durations import converted, times_in
from gpu_dpa.formats.tables.evidence import is_distinct
from gpu_dpa.formats.tables.factory_headers import factory_columns
from gpu_dpa.formats.tables.headers import Kind, header_of
from gpu_dpa.formats.tables.job_columns import JobColumns, read_job_columns
from gpu_dpa.formats.tables.keys import Gaps, KeyColumn, key_in, row_of_each, values_at
from gpu_dpa.formats.tables.orientation import jobs_as_rows
from gpu_dpa.formats.tables.preview import describe
from gpu_dpa.formats.tables.roles import ColumnRoles, key_roles
from gpu_dpa.formats.tables.route import chosen_route, route_by_rows, route_by_steps
from gpu_dpa.formats.tables.sections import with_factory_column
from gpu_dpa.formats.tables.table import IF_IT_CANNOT_MAKE, IF_IT_SKIPS, Table, row_flag
from gpu_dpa.formats.tables.totals import without_totals
from gpu_dpa.formats.tables.wide import find_machines
from gpu_dpa.shop_arrays import check_size


class Times(NamedTuple):
    values: Floats  # (factories, jobs, machines), with NaN for no operation
    jobs: list[str] | None
    machines: list[str] | None
    factories: list[str] | None
    unit: str | None
    job_columns: JobColumns


def read_times(grid: Grid, options: ReadOptions, notes: Notes) -> Times:
    grid = with_factory_column(grid, options, notes)
    table = without_totals(jobs_as_rows(grid, options, notes), options, notes)
    roles = key_roles(table, options, notes)
    if roles.machine is None:
        find_machines(table, roles, notes)
    describe(table, roles, notes)
    columns = roles.machines if roles.time is None else [roles.time]
    may_be_empty = options.allow_missing_jobs if roles.machine is None else options.skip_blanks
    if may_be_empty:
        table = _with_dashes(table, roles, columns)
    _check_rows(table, roles, columns)

    has_groups = roles.machine is not None or roles.factory is not None
    factory = key_in(table, "factory", roles.factory, may_be_merged=True)
    job = key_in(table, "job", roles.job, may_be_merged=has_groups)
    if roles.job is None:
        if roles.machine is not None:
            raise InputError("no column names the jobs: name it with --job-column")
        job = job._replace(of_row=_nth_of_its_kind(factory.of_row))
    values, unit = times_in(table, columns, roles.unit, options, notes)
    if roles.quantity is not None:
        values = converted(values, _quantities(table, roles, job))
    read = _wide if roles.machine is None else _long
    job_columns = read_job_columns(table, roles, job, unit, options, notes)
    times = Times(values, job.names, None, factory.names, unit, job_columns)
    return read(table, roles, (factory, job), times, options, notes)


def _with_dashes(table: Table, roles: ColumnRoles, columns: list[int]) -> Table:
    """In the rows that name a job, or its machine, and have no times."""
    key = roles.job if roles.machine is None else roles.machine

    def filled(row: Row) -> Row:
        if key is None or not row.cells[key] or any(row.cells[column] for column in columns):
            return row
        return Row(row.number, ["-" if c in columns else cell for c, cell in enumerate(row.cells)])

    return replace(table, rows=list(map(filled, table.rows)))


def _gaps(options: ReadOptions, is_missing: NDArray[np.bool_]) -> Gaps:
    """Of rows by factory and job, and in a long table by machine."""
    rows = is_missing.reshape(*is_missing.shape[:2], -1)
    lacks_job = rows.all(axis=2, keepdims=True)
    if lacks_job.any() and not options.allow_missing_jobs:
        return rows & lacks_job, f". {IF_IT_CANNOT_MAKE}"
    return rows & ~lacks_job & (not options.skip_blanks), f". {IF_IT_SKIPS}"


def _check_rows(table: Table, roles: ColumnRoles, columns: list[int]) -> None:
    """A row with no times at all is more likely a heading or a note than a job."""
    for row in table.rows:
        if not any(row.cells[column] for column in columns):
            if Content.ERROR in map(content_of, row.cells):
                continue
            flag = row_flag(table.grid, "--skip-rows", row)
            other = IF_IT_SKIPS if roles.machine is not None else IF_IT_CANNOT_MAKE
            raise table.grid.fault(
                row,
                table.name(columns[0]),
                f"the cell is empty, and the {table.grid.down} has no times. If it is a note, give "
                f"{flag}. A factory's name belongs in a column, beside each of its jobs. {other}",
            )


def _quantities(table: Table, roles: ColumnRoles, job: KeyColumn) -> Floats:
    """A job that has several rows may have its quantity in the first alone."""
    assert roles.quantity is not None
    numbers = table.numbers([roles.quantity])
    quantities = numbers.matrix(blank=np.nan)
    firsts = quantities[np.unique(job.of_row, return_index=True)[1]]
    return (
        numbers.matrix()
        if np.isnan(firsts).any()
        else np.where(np.isnan(quantities), firsts[job.of_row], quantities)
    )


def _wide(
    table: Table, roles: ColumnRoles, keys: tuple[KeyColumn, KeyColumn], times: Times,
    options: ReadOptions, notes: Notes,
) -> Times:  # fmt: skip
    """`times` has a row of values for each of the table's rows, as it has in `_long`."""
    columns = roles.machines
    check_size(keys[0].size, keys[1].size, len(columns))
    _check_job_names(table, roles, keys[1])
    values = values_at(times.values, row_of_each(table, *keys, gaps=partial(_gaps, options)))
    wanted = options.factory_headers
    may_have_factories = roles.factory is None and (wanted or not options.machines)
    if may_have_factories and (grid := factory_columns(table, columns, wanted)):
        notes.say(f"the headers name the factories {listed(grid.factories)}")
        place = {column: index for index, column in enumerate(columns)}
        places = [[place[column] for column in own] for own in grid.columns]
        values = values[0][:, places].transpose(1, 0, 2)
        return times._replace(values=values, machines=grid.machines, factories=grid.factories)
    names = list(map(table.name, columns))
    if {table.unit(column) for column in columns} - {None, times.unit}:
        names = [header_of(name).name for name in names]  # their units no longer hold
    for name, count in Counter(names).most_common(1):
        if count > 1:
            raise table.fault(columns[names.index(name)], "two machines have this name")
    return times._replace(values=values, machines=names if table.header else None)


def _check_job_names(table: Table, roles: ColumnRoles, job: KeyColumn) -> None:
    """Where a product is made twice, a column that was left out may tell the jobs apart."""
    if roles.job is None or roles.factory is not None or job.size == len(table.rows):
        return
    spare = (c for c in roles.free(table) if c < roles.machines[0] and is_distinct(table, c))
    if flags := [table.flag("--job-column", c) for c in spare if table.kind(c) is not Kind.OTHER]:
        name = Counter(table.cells(roles.job)).most_common(1)[0][0]
        raise table.fault(
            roles.job, f"job {name!r} is repeated: rename it, or give {' or '.join(flags[:3])}"
        )


def _long(
    table: Table, roles: ColumnRoles, keys: tuple[KeyColumn, KeyColumn], times: Times,
    options: ReadOptions, notes: Notes,
) -> Times:  # fmt: skip
    machine = key_in(table, "machine", roles.machine)
    check_size(keys[0].size, keys[1].size, machine.size)
    route = (
        None
        if roles.step is None
        else route_by_steps(table, roles.step, *keys, machine, may_skip=bool(options.skip_blanks))
    )
    rows = row_of_each(table, *keys, machine, gaps=partial(_gaps, options))
    if options.machines is not None:
        route = chosen_route(machine, options.machines)
    route = route or route_by_rows(*keys, machine)
    names = [(machine.names or [])[index] for index in route]
    notes.say(f"jobs visit the machines in the order {listed(names)}")
    return times._replace(values=values_at(times.values, rows[..., route])[..., 0], machines=names)


def _nth_of_its_kind(kinds: NDArray[np.intp]) -> NDArray[np.intp]:
    order = np.argsort(kinds, kind="stable")
    nth = np.empty_like(kinds)
    nth[order] = np.arange(len(kinds)) - np.searchsorted(kinds[order], kinds[order])
    return nth
