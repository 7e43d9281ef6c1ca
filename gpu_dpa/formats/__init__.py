"""Where instances come from: built-in names, and a module for each file format."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import ArrayLike

from gpu_dpa.data_frames import is_data_frame
from gpu_dpa.errors import InputError
from gpu_dpa.formats import builtin, files
from gpu_dpa.formats.buffers import without_buffers
from gpu_dpa.formats.options import Notes, ReadOptions, checked_options, with_clock, with_options
from gpu_dpa.instance import Instance

__all__ = ["ReadOptions", "Reading", "read", "understand"]

DataFrame: TypeAlias = Any  # of pandas, which need not be installed


class Reading(NamedTuple):
    instance: Instance
    notes: Notes


def read(
    source: str | os.PathLike[str] | DataFrame,
    *,
    select: int | str | None = None,
    factories: int | None = None,
    speeds: ArrayLike | None = None,
    processing_power: ArrayLike | None = None,
    idle_power: ArrayLike | None = None,
    idle_rule: str | None = None,
    power_table: str | os.PathLike[str] | DataFrame | None = None,
    machines: Sequence[str | int] | None = None,
    job_column: str | int | None = None,
    factory_column: str | int | None = None,
    header: bool | None = None,
    transpose: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    machine_column: str | int | None = None,
    step_column: str | int | None = None,
    time_column: str | int | None = None,
    quantity: str | int | None = None,
    time_unit: str | None = None,
    power_unit: str | None = None,
    skip_rows: Sequence[int] | None = None,
    keep_rows: Sequence[int] | None = None,
    factory_headers: bool | None = None,
    due_dates: str | int | None = None,
    release_dates: str | int | None = None,
    families: str | int | None = None,
    start: datetime | str | None = None,
    setup_sheet: str | int | None = None,
    setup_table: str | os.PathLike[str] | DataFrame | None = None,
    skip_blanks: bool | None = None,
    allow_missing_jobs: bool | None = None,
    weights: str | int | None = None,
    shifts: str | os.PathLike[str] | DataFrame | Sequence[Sequence[str | None]] | None = None,
    prices: float | str | os.PathLike[str] | DataFrame | Sequence[Sequence[Any]] | None = None,
    blocking: bool | Sequence[str | int] | None = None,
    no_wait: bool | Sequence[str | int] | None = None,
    max_wait: dict[str | int, float | str] | None = None,
    name: str | None = None,
) -> Instance:
    """Read an instance from a file, or make a built-in one from its name.

    The file may be JSON, a benchmark layout, CSV, TSV or a workbook: its content tells which. The
    built-in names are `ta001` to `ta120`, `ta001_2` to `ta120_7`, `sdst10_ta001` to
    `sdst125_ta120`, and `jobs_machines_factories` at Taillard's sizes.
    A file of the same name comes first. Any of the tables may be a pandas DataFrame, which is read
    as its sheet would be: its header is row 1.

    Args:
        select: one of a file's instances or sheets, by name or by number from 1.
        factories: how many identical factories, where the file has the times of one.
        speeds: with the next three, as for `Instance`. They overrule the file.
        power_table: a second table, of each machine's speeds and power.
        machines: a table's machines, in order, by name or by column number from 1.
        job_column: with `factory_column`, a column's name or number.
        header: whether a table has one.
        transpose: whether the file has a row for each machine, not for each job.
        decimal: `"."` or `","`.
        encoding: of a text file, such as `"gbk"`.
        machine_column: with `step_column` and `time_column`, the columns of a long table.
        quantity: a column by which each job's times are multiplied.
        time_unit: of times that the file gives without one: `"s"`, `"min"`, `"h"` and so on.
        power_unit: of power that the file gives without one: `"W"`, `"kW"` or `"MW"`.
        skip_rows: the numbers of rows to leave out, from 1.
        keep_rows: those of rows that are jobs, though they look like totals or comments.
        factory_headers: whether each header names a factory as well as a machine.
        due_dates: with `release_dates` and `families`, the column that gives each job's. For a
            benchmark layout, `due_dates` is the heading that stands above them.
        start: the clock at time 0. Calendar dates and shifts need it, and the instance keeps it.
        setup_sheet: the sheet of set-up times. With `families`, it is found if this is absent.
        setup_table: a file of set-up times.
        skip_blanks: take an empty cell, or a missing row for a machine, as a skipped machine.
        allow_missing_jobs: take a job that a factory does not list as one that it cannot make.
        weights: the column that gives what each job's tardiness or flow time counts for.
        shifts: a table with the columns Day, From and To, or its rows.
        prices: one price of a kWh, or a table of prices by time of day or by date, or its rows.
        blocking: True for no buffer after any machine, or a list of the machines that have none.
        no_wait: likewise, where a job's next operation must follow at once.
        max_wait: by machine, the longest that a job may wait after it, such as `{"Coat": "15min"}`.
        name: of the instance, in place of its file's.

    Whatever is left out of a table, and any guess, is reported as a `UserWarning`.

    >>> read("20_10_2")
    <Instance '20_10_2': 20 jobs, 10 machines, 2 factories, 5 speeds>
    """
    given = locals()
    instance, notes = understand(source, ReadOptions(*(given[key] for key in ReadOptions._fields)))
    for caution in notes.cautions:
        warnings.warn(f"{_called(source)}: {caution}", stacklevel=2)
    return instance if name is None else replace(instance, name=name)


def understand(source: Any, options: ReadOptions, earlier: Instance | None = None) -> Reading:
    """A table takes its clock from the `earlier` instance, unless it or the options give one."""
    if not (isinstance(source, str | os.PathLike) or is_data_frame(source)):
        raise InputError(
            f"source must be a path, a built-in name or a DataFrame, not {type(source).__name__}"
        )
    options, notes = checked_options(options), Notes()
    if options.shifts is not None:
        from gpu_dpa.formats.detection import shifts_from

        with files.naming(_called(options.shifts, "shifts")):
            options = options._replace(shifts=shifts_from(options.shifts, options, notes))
    instance = _main_table(source, options, notes, earlier)
    with files.naming(_called(source)):
        for key in ("due_dates", "release_dates", "families"):
            if getattr(options, key) is not None and getattr(instance, key) is None:
                raise InputError(f"it has no column for --{key.replace('_', '-')} to name")
        if options.weights is not None and not notes.preview:
            raise InputError("it has no column for --weights to name")
        # A table of times has no power of its own for a unit to name.
        is_invented = bool(notes.preview) and options.processing_power is None
        given = options._replace(power_unit=None) if is_invented else options
        if instance.shifts and options.shifts not in (None, instance.shifts):
            notes.caution(
                "a date outside its old shifts is known only as the end of the last one before it"
            )
        instance = with_clock(with_options(instance, given, notes), options)
    if options.setup_table is not None:
        from gpu_dpa.formats.detection import with_setups_from

        with files.naming(_called(options.setup_table, "setup_table")):
            instance = with_setups_from(options.setup_table, instance, options, notes)
    if instance.family_names and instance.setup_times is None and not earlier:
        notes.caution("families matter only for set-ups: give --setup-sheet or --setup-table")
    if options.power_table is not None:
        from gpu_dpa.formats.detection import with_power_from

        with files.naming(_called(options.power_table, "power_table")):
            instance = with_power_from(options.power_table, instance, options, notes)
    if options.power_unit and not instance.power_unit:
        notes.caution("left out --power-unit: no power is given, and the default has no unit")
    instance = without_buffers(instance, options, notes)
    return Reading(with_prices(instance, options.prices, notes, options), notes)


def with_prices(
    instance: Instance, prices: Any, notes: Notes, options: ReadOptions | None = None
) -> Instance:
    if prices is None:
        return instance
    from gpu_dpa.formats.detection import prices_from

    with files.naming(_called(prices, "prices")):
        found, currency = prices_from(prices, options or ReadOptions(), notes)
        return replace(instance, prices=found, currency=currency)


def _main_table(
    source: Any, options: ReadOptions, notes: Notes, earlier: Instance | None
) -> Instance:
    if (
        not is_data_frame(source)
        and builtin.looks_like_name(str(source))
        and not Path(source).is_file()
    ):
        return builtin.make(str(source))
    from gpu_dpa.formats import detection  # the readers take a while to load

    with files.naming(_called(source)):
        if is_data_frame(source):
            return detection.from_data_frame(source, options, notes)
        name = Path(source).stem.encode(errors="replace").decode()
        return detection.from_bytes(files.read_bytes(Path(source)), name, options, notes, earlier)


def _called(source: Any, role: str = "the DataFrame") -> object:
    return source if isinstance(source, str | os.PathLike) else role
