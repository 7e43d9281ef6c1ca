"""Write a table as CSV or Excel, so that text stays text."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from gpu_dpa.errors import InputError, one_of
from gpu_dpa.formats import files

SUFFIXES = (".csv", ".tsv", ".xlsx")
FORMULA_OPENINGS = ("=", "+", "-", "@", "\t", "\r")
MOST_EXCEL_ROWS = 2**20


def check_suffix(path: Path) -> None:
    one_of("kind of table", path.suffix.lower(), SUFFIXES)


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    if path.suffix.lower() == ".xlsx":
        content = _workbook(header, list(rows))
    else:
        text = to_text(header, rows, "\t" if path.suffix.lower() == ".tsv" else ",")
        content = text.encode("utf-8" if text.isascii() else "utf-8-sig")  # Excel needs the mark
    with files.replacing(path) as file:
        file.write(content)


def to_text(header: Sequence[str], rows: Iterable[Sequence[Any]], separator: str = ",") -> str:
    """CSV has no types, so text that a spreadsheet would run as a formula gets an apostrophe."""

    def defused(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_OPENINGS) else cell

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerows(map(defused, row) for row in (header, *rows))
    return text.getvalue()


def _workbook(header: Sequence[str], rows: list[Sequence[Any]]) -> bytes:
    import xlsxwriter

    if len(rows) >= MOST_EXCEL_ROWS:
        raise InputError(f"{len(rows):,} rows are more than Excel takes: choose a .csv file")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, header, book.add_format({"bold": True}))
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row):
                write = sheet.write_string if isinstance(cell, str) else sheet.write_number
                write(number, column, cell)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(rows), len(header) - 1)
        sheet.set_column(0, len(header) - 1, 14)
    return content.getvalue()
