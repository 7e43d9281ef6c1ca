"""From grids of cells to an instance.

    frame        finds the header and the rows        roles, wide    give each column its role
    orientation  turns rows of machines into jobs     durations      brings times to one unit
    totals       leaves out the rows that sum up      times, power   read the figures
    job_columns  reads dates and families             setups, setup_blocks  read set-ups
    dates        reads one column of dates            shift_table, price_table  read those

Each weighs a header's words (`headers`) with the values below it (`evidence`). Where two readings
stay likely, the table is refused with the flag for each.
"""

from dataclasses import replace

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.grid import Grid
from gpu_dpa.formats.options import Notes, ReadOptions, choose, listed, typed_flag
from gpu_dpa.formats.tables.job_columns import DETAIL
from gpu_dpa.formats.tables.keys import spelling
from gpu_dpa.formats.tables.power import is_power_table, with_power
from gpu_dpa.formats.tables.price_table import is_price_table, prices_in
from gpu_dpa.formats.tables.setups import holds_other_figures, is_setup_table, with_setups
from gpu_dpa.formats.tables.sheets import times_of_sheets
from gpu_dpa.formats.tables.shift_table import is_shift_table, shifts_in
from gpu_dpa.formats.tables.times import Times
from gpu_dpa.instance import Instance

__all__ = ["from_grids", "is_power_table", "setup_sheets", "with_power", "with_setups"]


def from_grids(
    grids: list[Grid], options: ReadOptions, notes: Notes, earlier: Instance | None = None
) -> Instance:
    chosen = _chosen_setups(grids, options)
    others = [grid for grid in grids if len(grids) > 1 and grid not in chosen]
    shifts = list(filter(is_shift_table, others))
    prices = [grid for grid in others if is_price_table(grid) and not is_power_table(grid)]
    options = _with_clock(options, shifts, notes, earlier)
    grids = [grid for grid in grids if grid not in shifts + prices]
    has_families = options.families is not None
    setups = [g for g in grids if len(grids) > 1 and is_setup_table(g, has_families=has_families)]
    setups += [grid for grid in chosen if grid not in setups]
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
    instance = replace(_instance_of(times, notes), start=options.start, shifts=options.shifts)
    if options.time_unit not in (None, times.unit) and not earlier:
        notes.caution(f"the times are in {times.unit}, the smallest unit that the table names")

    setups = [grid for grid in setups if grid not in sheets]
    if not chosen and instance.family_names and options.setup_table is None:
        chosen = setup_sheets(setups)
    if chosen:
        instance = with_setups(instance, chosen, options, notes)
    if setups := [grid for grid in setups if grid not in chosen]:
        flag = typed_flag("--setup-sheet", setups[0].sheet)
        hint = f"; give {flag}, or --families with the column of the jobs' families" * (not chosen)
        notes.caution(f"left out the set-ups in {listed([repr(g.sheet) for g in setups])}{hint}")
    if powers and options.power_table is None:
        instance = with_power(instance, powers[0], options, notes)
    elif (
        options.power_table is None
        and options.speeds is options.processing_power is earlier is None
    ):
        notes.say("no speeds or power are given, so the defaults hold; see --power-table")
    if not prices or options.prices is not None:
        return instance
    try:
        found, currency = prices_in(prices[0], options, Notes())
        priced = replace(instance, prices=found, currency=currency)
    except InputError as error:  # the times are no less right for it
        notes.caution(f"left out the prices in sheet {prices[0].sheet!r}: {error}")
        return instance
    notes.say(f"prices, from the sheet {prices[0].sheet!r}")
    return priced


def _with_clock(
    options: ReadOptions, shifts: list[Grid], notes: Notes, earlier: Instance | None
) -> ReadOptions:
    """With the start and the rows of the shifts, from wherever they are given."""
    if earlier:
        options = options._replace(
            start=options.start or earlier.start, time_unit=options.time_unit or earlier.time_unit
        )
    if shifts and (options.shifts or not options.start):
        cause = "--shifts overrules them" if options.shifts else "give --start to use them"
        notes.caution(f"left out the shifts in sheet {shifts[0].sheet!r}: {cause}")
    elif shifts:
        return options._replace(shifts=shifts_in(shifts, notes))
    return options._replace(shifts=options.shifts or (earlier and earlier.shifts))


def setup_sheets(grids: list[Grid]) -> list[Grid]:
    """Those that hold set-up times, for a user who has asked for them."""
    found = [grid for grid in grids if is_setup_table(grid, has_families=True)]
    return [grid for grid in found if not holds_other_figures(grid)]


def _chosen_setups(grids: list[Grid], options: ReadOptions) -> list[Grid]:
    if options.setup_sheet is None:
        return []
    if len(grids) == 1:
        raise InputError(
            "it has no sheet beside its times: a file of set-ups goes after --setup-table"
        )
    names = [grid.sheet for grid in grids]
    return [grids[choose("sheet", names, options.setup_sheet, "--setup-sheet")]]


def _instance_of(times: Times, notes: Notes) -> Instance:
    """A factory in which a job has no time at all cannot make it."""
    skipped, columns = np.isnan(times.values), times.job_columns
    eligible = ~skipped.all(axis=2)
    if count := np.count_nonzero(skipped[eligible]):
        notes.say(f"operations that are skipped: {count:,}")
    if count := np.count_nonzero(~eligible.all(axis=0)):
        notes.say(f"jobs that only some factories can make: {count:,}")
    for role in ("family", "weight"):
        if None in columns.get(role, []):
            job = columns[role].index(None)
            name = (times.jobs or {job: job + 1})[job]
            raise InputError(f"no sheet gives the {role} of job {name!r}")
    families = {spelling(name): name for name in columns.get("family", [])}
    number_of = {name: number for number, name in enumerate(families)}
    return Instance(
        np.nan_to_num(times.values, posinf=np.inf),
        job_names=times.jobs,
        machine_names=times.machines,
        factory_names=times.factories,
        time_unit=times.unit,
        skipped=skipped,
        eligible=eligible,
        release_dates=columns.get("release"),
        due_dates=columns.get("due"),
        weights=columns.get("weight"),
        families=[number_of[spelling(name)] for name in columns["family"]] if families else None,
        family_names=list(families.values()) or None,
        job_details={
            role.removeprefix(DETAIL): [cell or "" for cell in cells]
            for role, cells in columns.items()
            if role.startswith(DETAIL)
        },
    )
