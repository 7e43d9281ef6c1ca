"""A pandas DataFrame as a grid, like the sheet that it would be saved as."""

from typing import Any

from gpu_dpa.data_frames import labels_in
from gpu_dpa.errors import InputError
from gpu_dpa.formats.grid import Grid, Row, check_cells
from gpu_dpa.formats.workbook import cell_from
from gpu_dpa.formats.workbook_parser import as_json


def to_grid(frame: Any) -> Grid:
    """An index that has names or labels becomes the first columns."""
    check_cells(frame.size)
    if frame.empty:
        raise InputError("the table is empty")
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    header, corner = labels_in(frame.columns), []
    if labels_in(frame.index):
        corner = ["" if name is None else str(name) for name in frame.index.names]
        labels = frame.index.to_frame().astype(object)
        labels = labels.where(labels.notna(), "").to_numpy().tolist()
        rows = [[*label, *row] for label, row in zip(labels, rows, strict=True)]
    if header:
        rows.insert(0, [*corner, *header])
    return Grid([Row(n, [cell_from(as_json(x)) for x in row]) for n, row in enumerate(rows, 1)])
