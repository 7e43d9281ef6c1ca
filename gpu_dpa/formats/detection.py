"""Find a file's format from its content.

bytes -> workbook ----------------> grids -> tables -> Instance
      -> text -> delimited -------> grid  ->
              -> layouts, instance_json --------------->
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_dpa.data_frames import is_data_frame, labels_in
from gpu_dpa.formats import data_frame, delimited, files, instance_json, layouts, tables, workbook
from gpu_dpa.formats.grid import Grid
from gpu_dpa.formats.options import Notes, ReadOptions, with_units
from gpu_dpa.formats.text import decode
from gpu_dpa.instance import Instance


def from_bytes(
    content: bytes, name: str, options: ReadOptions, notes: Notes
) -> tuple[Instance, list[str] | None]:
    """The instance, and the names that a table gives its families."""
    if not workbook.is_workbook(content):
        text = _text(content, options, notes)
        if instance_json.is_meant_as_json(text):
            stored = instance_json.from_text(text, default_name=name)
            return with_units(stored, options.time_unit, options.power_unit), None
        if instance := layouts.from_text(text, name, options, notes):
            return instance, None
        grids = [delimited.to_grid(text)]
    else:
        grids = workbook.to_grids(content, notes)
    instance, families = tables.from_grids(grids, options, notes)
    return replace(instance, name=name), families


def from_data_frame(
    frame: Any, options: ReadOptions, notes: Notes
) -> tuple[Instance, list[str] | None]:
    if options.header is None and labels_in(frame.columns) and frame.columns.dtype.kind in "iuf":
        options = options._replace(header=True)  # which would otherwise look like a job
    instance, families = tables.from_grids([data_frame.to_grid(frame)], options, notes)
    is_by_row = instance.jobs == len(frame) and not options.transpose
    labels = labels_in(frame.index)
    if labels and is_by_row and instance.job_names is None and frame.index.is_unique:
        instance = replace(instance, job_names=tuple(labels))
    return instance, families


def with_power_from(
    source: Any, instance: Instance, options: ReadOptions, notes: Notes
) -> Instance:
    grid = max(_grids(source, options, notes), key=tables.is_power_table)
    return tables.with_power(instance, grid, options, notes)


def with_setups_from(
    source: Any, instance: Instance, families: list[str] | None, options: ReadOptions, notes: Notes
) -> Instance:
    if is_data_frame(source) and set(map(str, source.index)) == set(map(str, source.columns)):
        grids = [data_frame.to_grid(source, is_matrix=True)]
    else:
        grids = _grids(source, options, notes)
    grids = tables.setup_sheets(grids) or grids
    return tables.with_setups(instance, grids, families, options, notes)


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
