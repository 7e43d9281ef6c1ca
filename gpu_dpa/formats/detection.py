"""Find a file's format from its content.

bytes -> workbook ----------------> grids -> template, or else tables -> Instance
      -> text -> delimited -------> grid  ->
              -> layouts, instance_json --------------->
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_dpa.data_frames import is_data_frame, labels_in
from gpu_dpa.errors import InputError
from gpu_dpa.formats import (
    data_frame,
    delimited,
    files,
    instance_json,
    layouts,
    tables,
    template,
    workbook,
)
from gpu_dpa.formats.grid import Grid
from gpu_dpa.formats.options import Notes, ReadOptions, with_units
from gpu_dpa.formats.tables import plan_table, price_table, shift_table
from gpu_dpa.formats.text import decode
from gpu_dpa.instance import Instance
from gpu_dpa.shifts import Shift, checked_shifts

OR_THE_TEMPLATE = "The workbook that `gpu-dpa template` writes is read with no guessing"
GUESSES = ("by its values", "by their values", "each row was taken")  # how such cautions begin


def from_bytes(
    content: bytes, name: str, options: ReadOptions, notes: Notes, earlier: Instance | None = None
) -> Instance:
    if not workbook.is_workbook(content):
        text = _text(content, options, notes)
        if instance_json.is_meant_as_json(text):
            stored = instance_json.from_text(text, default_name=name)
            return with_units(stored, options.time_unit, options.power_unit)
        if instance := layouts.from_text(text, name, options, notes):
            return instance
        grids = [delimited.to_grid(text)]
    elif template.is_template(grids := workbook.to_grids(content, notes)):
        filled = replace(template.from_grids(grids, options, notes), name=name)
        return with_units(filled, options.time_unit, options.power_unit)
    try:
        instance = tables.from_grids(grids, options, notes, earlier)
    except InputError as error:
        raise InputError(f"{error}\n{OR_THE_TEMPLATE}.") from None
    if any(caution.startswith(GUESSES) for caution in notes.cautions):
        notes.say(OR_THE_TEMPLATE[0].lower() + OR_THE_TEMPLATE[1:])
    return replace(instance, name=name)


def from_data_frame(frame: Any, options: ReadOptions, notes: Notes) -> Instance:
    if options.header is None and labels_in(frame.columns) and frame.columns.dtype.kind in "iuf":
        options = options._replace(header=True)  # which would otherwise look like a job
    instance = tables.from_grids([data_frame.to_grid(frame)], options, notes)
    is_by_row = instance.jobs == len(frame) and not options.transpose
    labels = labels_in(frame.index)
    if labels and is_by_row and instance.job_names is None and frame.index.is_unique:
        instance = replace(instance, job_names=tuple(labels))
    return instance


def with_power_from(
    source: Any, instance: Instance, options: ReadOptions, notes: Notes
) -> Instance:
    grid = max(_grids(source, options, notes), key=tables.is_power_table)
    return tables.with_power(instance, grid, options, notes)


def with_setups_from(
    source: Any, instance: Instance, options: ReadOptions, notes: Notes
) -> Instance:
    if is_data_frame(source) and set(map(str, source.index)) == set(map(str, source.columns)):
        grids = [data_frame.to_grid(source, is_matrix=True)]
    else:
        grids = _grids(source, options, notes)
    grids = tables.setup_sheets(grids) or grids
    return tables.with_setups(instance, grids, options, notes)


def shifts_from(source: Any, options: ReadOptions, notes: Notes) -> tuple[Shift, ...] | None:
    if isinstance(source, list | tuple):
        return checked_shifts(source)
    grids = _grids(source, options, notes)
    return shift_table.shifts_in(
        list(filter(shift_table.is_shift_table, grids)) or grids[:1], notes
    )


def prices_from(source: Any, options: ReadOptions, notes: Notes) -> tuple[Any, str | None]:
    """The prices of a kWh, and their currency if it is named."""
    if isinstance(source, list | tuple | int | float):
        return source, None
    if isinstance(source, str) and (one := price_table.one_price(source)):
        return one
    grid = max(_grids(source, options, notes), key=price_table.is_price_table)
    return price_table.prices_in(grid, options, notes)


def plan_from(
    source: Path, instance: Instance, options: ReadOptions, notes: Notes
) -> plan_table.Plan:
    grid, *more = _grids(source, options, notes)
    if more:
        raise InputError("a plan is one sheet, with a column that names each job's factory")
    return plan_table.plan_in(grid, instance, notes)


def _grids(source: Any, options: ReadOptions, notes: Notes) -> list[Grid]:
    """Of a DataFrame, or of the file at a path."""
    if is_data_frame(source):
        return [data_frame.to_grid(source)]
    content = files.read_bytes(Path(source))
    if workbook.is_workbook(content):
        return workbook.to_grids(content, notes)
    return [delimited.to_grid(_text(content, options, notes))]


def _text(content: bytes, options: ReadOptions, notes: Notes) -> str:
    text, guess = decode(content, options.encoding)
    if guess:
        notes.caution(f"the text is not UTF-8, and was read as {guess}; --encoding overrules that")
    return text
