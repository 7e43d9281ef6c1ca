"""A pandas DataFrame as a grid, like the sheet that it would be saved as."""

from typing import Any

from gpu_dpa.data_frames import labels_in
from gpu_dpa.errors import InputError
from gpu_dpa.formats.grid import Grid, Row, check_cells
from gpu_dpa.formats.workbook import cell_from
from gpu_dpa.formats.workbook_parser import as_json


def is_numbered(index: Any) -> bool:
    """Whether it holds whole numbers and has no name. As a column, it might be taken for times."""
    return bool(index.names == [None] and index.dtype.kind in "iu")


def to_grid(frame: Any, *, is_matrix: bool = False) -> Grid:
    """Any other index becomes the first columns. A matrix of set-ups needs all of its labels."""
    check_cells(frame.size)
    if frame.empty:
        raise InputError("the table is empty")
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    header, corner = labels_in(frame.columns), []
    if is_matrix:
        header = header or list(map(str, frame.columns))
    if is_matrix or not is_numbered(frame.index):
        corner = ["" if name is None else str(name) for name in frame.index.names]
        labels = frame.index.to_frame().astype(object)
        labels = labels.where(labels.notna(), "").to_numpy().tolist()
        rows = [[*label, *row] for label, row in zip(labels, rows, strict=True)]
    if header:
        rows.insert(0, [*corner, *header])
    return Grid([Row(n, [cell_from(as_json(x)) for x in row]) for n, row in enumerate(rows, 1)])
