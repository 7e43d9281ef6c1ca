"""Write tables as CSV or Excel, so that text stays text."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import cache
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

from gpu_dpa.errors import InputError, one_of
from gpu_dpa.formats import files
from gpu_dpa.formats.sheet_rows import LaterRows, with_later_rows

SUFFIXES = (".csv", ".tsv", ".xlsx")
FORMULA_OPENINGS = ("=", "+", "-", "@", "\t", "\r")
MOST_EXCEL_ROWS = 2**20
WIDEST_COLUMN, FILTER_BUTTON = 50, 3  # in characters
MEASURED_ROWS, SHORT_SHEET = 300, 300
LONGEST_NAME = 31  # of a sheet


class Figure(str):
    """A number that is already written out. Its minus sign is no formula."""

    __slots__ = ()


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]  # of text, numbers, date-times and None
    decimals: Sequence[int | None] = ()  # that Excel shows in each column. It keeps them all
    has_filter: bool = True


def check_suffix(path: Path) -> None:
    one_of("kind of table", path.suffix.lower(), SUFFIXES)


def is_excel(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def write_delimited(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    text = to_text(header, rows, "\t" if path.suffix.lower() == ".tsv" else ",")
    with files.replacing(path) as file:
        file.write(text.encode("utf-8" if text.isascii() else "utf-8-sig"))  # Excel needs the mark


def to_text(header: Sequence[str], rows: Iterable[Sequence[Any]], separator: str = ",") -> str:
    """CSV has no types, so text that a spreadsheet would run as a formula gets an apostrophe."""

    def defused(cell: Any) -> Any:
        is_text = isinstance(cell, str) and not isinstance(cell, Figure)
        return f"'{cell}" if is_text and cell.startswith(FORMULA_OPENINGS) else cell

    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerows(map(defused, row) for row in (header, *rows))
    return text.getvalue()


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> None:
    import xlsxwriter

    if (most := max(len(sheet.rows) for sheet in sheets)) >= MOST_EXCEL_ROWS:
        raise InputError(f"{most:,} rows are more than Excel takes: choose a .csv file")
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        format_of = cache(lambda pattern: book.add_format({"num_format": pattern}))
        styles = [_add_sheet(book, sheet, format_of) for sheet in sheets]
    later = {
        number: LaterRows(first, sheet.rows[first:], [each.xf_index or 0 for each in own])
        for number, (sheet, own) in enumerate(zip(sheets, styles, strict=True), 1)
        if len(sheet.rows) > (first := _first_rows(sheet))
    }
    with files.replacing(path) as file:
        file.write(with_later_rows(content.getvalue(), later))


def sheet_names(titles: Iterable[str], taken: Iterable[str]) -> Iterator[str]:
    """As near to the titles as Excel allows."""
    seen = {name.casefold() for name in (*taken, "History")}
    for title in titles:
        allowed = "".join(
            x if x.isprintable() and x not in "[]:*?/\\'" else " " for x in title
        ).strip()
        endings = chain([""], map(" ({})".format, count(2)))
        names = ((allowed or "Sheet")[: LONGEST_NAME - len(ending)] + ending for ending in endings)
        name = next(name for name in names if name.casefold() not in seen)
        seen.add(name.casefold())
        yield name


def _first_rows(sheet: Sheet) -> int:
    """So many are written through the library, which takes ten times as long for each."""
    return len(sheet.rows) if len(sheet.rows) <= SHORT_SHEET else 1


def _add_sheet(book: Any, sheet: Sheet, format_of: Callable[[str], Any]) -> list[Any]:
    """With a header that stays on the screen and on each printed page, and columns that fit.

    Return the format of each column's numbers, and then that of dates.
    """
    page, last_column = book.add_worksheet(sheet.name), len(sheet.header) - 1
    heading = book.add_format({"bold": True, "bottom": 1, "bg_color": "#e4e8ec"})
    decimals = [*sheet.decimals, *[None] * len(sheet.header)]
    numbers = {each: format_of(_pattern(each)) for each in set(decimals)}
    dates = format_of("yyyy-mm-dd hh:mm:ss")
    for column, title in enumerate(sheet.header):
        page.write_string(0, column, title, heading)
        shown = (_width(row[column], decimals[column]) for row in sheet.rows[:MEASURED_ROWS])
        width = max(_width(title, None) + FILTER_BUTTON, max(shown, default=0) + 1)
        page.set_column(column, column, min(width, WIDEST_COLUMN))
    formats = [*(numbers[each] for each in decimals[: len(sheet.header)]), dates]
    if len(sheet.rows) > _first_rows(sheet):  # a format gets its number only when a cell uses it
        for column, own in enumerate(dict.fromkeys(formats)):
            page.write_blank(len(sheet.rows), column, None, own)
    for number, row in enumerate(sheet.rows[: _first_rows(sheet)], 1):
        for column, cell in enumerate(row):
            if isinstance(cell, str):
                page.write_string(number, column, cell)
            elif isinstance(cell, datetime):
                page.write_datetime(number, column, cell, dates)
            elif cell is not None:
                page.write_number(number, column, cell, numbers[decimals[column]])
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    page.set_header("&L&A&R&P / &N")
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.hide_gridlines(0)
    if sheet.has_filter:
        page.autofilter(0, 0, len(sheet.rows), last_column)
    return formats


def _pattern(decimals: int | None) -> str:
    return "General" if decimals is None else f"#,##0.{'0' * decimals}".rstrip(".")


def _width(cell: Any, decimals: int | None) -> int:
    from rich.cells import cell_len

    if isinstance(cell, str | datetime | None):
        return cell_len(str(cell))
    return len(f"{cell:.10g}" if decimals is None else f"{cell:,.{decimals}f}")
