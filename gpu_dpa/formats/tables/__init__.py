"""From grids of cells to an instance: `columns` sorts them, `times` and `power` read them."""

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.grid import Grid, looks_like_number
from gpu_dpa.formats.options import Notes, ReadOptions, choose, listed
from gpu_dpa.formats.tables.power import is_power_table, with_power
from gpu_dpa.formats.tables.times import Times, read_times
from gpu_dpa.instance import Instance

__all__ = ["from_grids", "is_power_table", "with_power"]


def from_grids(grids: list[Grid], options: ReadOptions, notes: Notes) -> Instance:
    powers = [grid for grid in grids if is_power_table(grid)]
    sheets = [grid for grid in grids if grid not in powers]
    if options.select is not None:
        sheets = [sheets[choose("sheet", [grid.sheet for grid in sheets], options.select)]]
    for grid in [grid for grid in sheets if len(sheets) > 1 and not _has_numbers(grid)]:
        notes.caution(f"left out the sheet {grid.sheet!r}, which has no numbers")
        sheets.remove(grid)
    if not sheets:
        raise InputError("there is no table of times; a table of power goes after --power-table")
    if len(powers) > 1:
        raise InputError(f"only one sheet may give power, not {listed([g.sheet for g in powers])}")

    times = (
        _joined(sheets, options, notes)
        if len(sheets) > 1
        else read_times(sheets[0], options, notes)
    )
    instance = Instance(
        times.values,
        job_names=times.jobs,
        machine_names=times.machines,
        factory_names=times.factories,
    )
    if powers and not options.power_table:
        return with_power(instance, powers[0], options, notes)
    return instance


def _has_numbers(grid: Grid) -> bool:
    return any(looks_like_number(cell) for row in grid.rows for cell in row.cells)


def _joined(sheets: list[Grid], options: ReadOptions, notes: Notes) -> Times:
    """A sheet for each factory. Jobs and machines are matched by name."""
    parts = [read_times(grid, options, notes) for grid in sheets]
    names = listed([grid.sheet for grid in sheets])
    advice = f"if the sheets are not factories, choose one of {names} with --select"
    first, values, factories = parts[0], [], []
    for grid, part in zip(sheets, parts, strict=True):
        aligned = part.values
        for axis, what in ((1, "job"), (2, "machine")):
            ours, theirs = (
                each[axis] or [str(n + 1) for n in range(each.values.shape[axis])]
                for each in (part, first)
            )
            for name in sorted(set(ours) ^ set(theirs))[:1]:
                has, lacks = (grid, sheets[0]) if name in ours else (sheets[0], grid)
                raise InputError(
                    f"sheet {lacks.sheet!r} lacks the {what} {name!r} "
                    f"of sheet {has.sheet!r}; {advice}"
                )
            place = {name: index for index, name in enumerate(ours)}
            aligned = aligned.take([place[name] for name in theirs], axis=axis)
        values.append(aligned)
        factories += part.factories or [grid.sheet]
        if len(set(factories)) < len(factories):
            raise InputError(f"sheet {grid.sheet!r} repeats a factory; {advice}")
    notes.say(f"a sheet for each factory: {names}")
    return Times(np.concatenate(values), first.jobs, first.machines, factories)
