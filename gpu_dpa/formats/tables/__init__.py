"""From grids of cells to an instance.

    frame        finds the header and the rows        roles, wide    give each column its role
    orientation  turns rows of machines into jobs     durations      brings times to one unit
    totals       leaves out the rows that sum up      times, power   read the figures
    job_columns  reads dates and families             setups         reads set-up times

Each weighs a header's words (`headers`) with the values below it (`evidence`). Where two readings
stay likely, the table is refused with the flag for each.
"""

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.grid import Grid
from gpu_dpa.formats.options import Notes, ReadOptions, choose, listed
from gpu_dpa.formats.tables.keys import spelling
from gpu_dpa.formats.tables.power import is_power_table, with_power
from gpu_dpa.formats.tables.setups import is_setup_table, with_setups
from gpu_dpa.formats.tables.sheets import times_of_sheets
from gpu_dpa.formats.tables.table import advice
from gpu_dpa.formats.tables.times import Times
from gpu_dpa.instance import Instance

__all__ = ["from_grids", "is_power_table", "is_setup_table", "with_power", "with_setups"]


def from_grids(
    grids: list[Grid], options: ReadOptions, notes: Notes
) -> tuple[Instance, list[str] | None]:
    """The instance, and the names of its families."""
    setups = _setup_sheets(grids, options)
    powers = [grid for grid in grids if grid not in setups and is_power_table(grid)]
    sheets = [grid for grid in grids if grid not in powers]
    if options.select is not None:
        sheets = [sheets[choose("sheet", [grid.sheet for grid in sheets], options.select)]]
    elif len(sheets) > len(setups):
        sheets = [grid for grid in sheets if grid not in setups]
    if not sheets:
        raise InputError("there is no table of times; a table of power goes after --power-table")
    if len(powers) > 1:
        raise InputError(f"only one sheet may give power, not {listed([g.sheet for g in powers])}")
    times = times_of_sheets(sheets, options, notes)
    instance, families = _instance_of(times, notes)
    if options.time_unit not in (None, times.unit):
        notes.caution(f"the times are in {times.unit}, the smallest unit that the table names")

    setups = [grid for grid in setups if grid not in sheets]
    if setups and (options.setup_sheet is not None or (families and not options.setup_table)):
        instance = with_setups(instance, setups, families, options, notes)
    elif setups:
        flag = advice("--setup-sheet", setups[0].sheet)
        notes.caution(
            f"left out the set-ups in {listed([repr(grid.sheet) for grid in setups])};"
            f" give {flag}, or --families with the column of the jobs' families"
        )
    if powers and not options.power_table:
        instance = with_power(instance, powers[0], options, notes)
    elif not options.power_table and options.speeds is options.processing_power is None:
        notes.say("no speeds or power are given, so the defaults hold; see --power-table")
    return instance, families


def _setup_sheets(grids: list[Grid], options: ReadOptions) -> list[Grid]:
    if options.setup_sheet is None:
        return list(filter(is_setup_table, grids)) if len(grids) > 1 else []
    if len(grids) == 1:
        raise InputError(
            "it has no sheet beside its times: a file of set-ups goes after --setup-table"
        )
    names = [grid.sheet for grid in grids]
    return [grids[choose("sheet", names, options.setup_sheet, "--setup-sheet")]]


def _instance_of(times: Times, notes: Notes) -> tuple[Instance, list[str] | None]:
    """A factory in which a job has no time at all cannot make it."""
    skipped, columns = np.isnan(times.values), times.job_columns
    eligible = ~skipped.all(axis=2)
    if count := np.count_nonzero(skipped[eligible]):
        notes.say(f"operations that are skipped: {count:,}")
    if count := np.count_nonzero(~eligible.all(axis=0)):
        notes.say(f"jobs that only some factories can make: {count:,}")
    families = {spelling(name): name for name in columns.get("family", [])}
    number_of = {name: number for number, name in enumerate(families)}
    instance = Instance(
        np.nan_to_num(times.values, posinf=np.inf),
        job_names=times.jobs,
        machine_names=times.machines,
        factory_names=times.factories,
        time_unit=times.unit,
        skipped=skipped,
        eligible=eligible,
        release_dates=columns.get("release"),
        due_dates=columns.get("due"),
        families=[number_of[spelling(name)] for name in columns["family"]] if families else None,
    )
    return instance, list(families.values()) or None
