"""A script that turns a workbook on standard input into JSON. See workbook.py."""

import contextlib
import datetime
import io
import json
import posixpath
import re
import sys
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

EXCELS_DAY_ZERO = datetime.datetime(1899, 12, 31)
DATE_AND_TIME = "22"  # the number of a format that is built in
RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"


def as_json(cell: object) -> str | list[str]:
    """A number with a fraction goes in a list, so that it is not taken for typed text."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else [str(cell)]
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(EXCELS_DAY_ZERO, cell)
    elif isinstance(cell, datetime.date) and not isinstance(cell, datetime.datetime):
        cell = datetime.datetime.combine(cell, datetime.time()) if cell.year <= 1900 else cell
    if isinstance(cell, datetime.datetime) and cell.year <= 1900:  # a time of a day or more
        cell = cell - EXCELS_DAY_ZERO
    if isinstance(cell, datetime.timedelta) and cell >= datetime.timedelta():
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    return str(cell)


def marked_cells(content: bytes, dated: set[str]) -> Iterator[tuple[str, int, int, str | None]]:
    """What calamine omits of an .xlsx file, by sheet, row and column.

    That is the text of each error and, in the `dated` sheets, None where a format shows the hour.
    """
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return
    book = zipfile.ZipFile(io.BytesIO(content))
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(book.namelist()):
        return
    relations = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    paths = {each.get("Id"): posixpath.join("/xl", each.get("Target", "")) for each in relations}
    with_hours = styles_with_hours(book) if dated else set()
    for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        path = posixpath.normpath(paths.get(sheet.get(RELATION), "")).lstrip("/")
        name, text = sheet.get("name", ""), book.read(path) if path in book.namelist() else b""
        if not ((with_hours and name in dated) or re.search(rb"t=.e.[\s>/]", text)):
            continue
        for _, cell in ElementTree.iterparse(io.BytesIO(text)):
            place = re.fullmatch(r"([A-Z]{1,3})(\d+)", cell.get("r", ""))
            if place and (cell.get("t") == "e" or cell.get("s") in with_hours):
                column = sum(26**n * (ord(letter) - 64) for n, letter in enumerate(place[1][::-1]))
                error = cell.findtext("{*}v") or "#N/A" if cell.get("t") == "e" else None
                yield name, int(place[2]), column - 1, error
            if cell.tag.endswith("row"):
                cell.clear()


def styles_with_hours(book: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in book.namelist():
        return set()
    styles, formats = ElementTree.fromstring(book.read("xl/styles.xml")), {DATE_AND_TIME}
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        if "h" in re.sub(r'"[^"]*"|\[[^\]]*\]|\\.', "", each.get("formatCode", "")).lower():
            formats.add(each.get("numFmtId", ""))
    cells = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number) for number, style in cells if style.get("numFmtId") in formats}


def main(most_cells: int, most_bytes: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has the limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (most_bytes, most_bytes))
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    content, sheets, cells = sys.stdin.buffer.read(), {}, 0
    dated: set[str] = set()
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        top, left = sheet.start or (0, 0)
        cells += sheet.height * (left + sheet.width)
        if cells > most_cells:
            raise MemoryError
        rows: dict[int, list[str | list[str]]] = {}
        for number, row in enumerate(sheet.to_python(skip_empty_area=True), top + 1):
            rows[number] = [*[""] * left, *map(as_json, row)]
            if datetime.date in map(type, row):  # as calamine gives midnight too
                dated.add(about.name)
        sheets[about.name] = about.visible != SheetVisibleEnum.Visible, rows
    for name, number, column, error in marked_cells(content, dated):
        found = sheets[name][1].setdefault(number, [])
        found += [""] * (column + 1 - len(found))
        if error or re.fullmatch(r"\d{4}-\d\d-\d\d", str(found[column])):
            found[column] = error or f"{found[column]} 00:00:00"
    listed = [
        {"name": name, "hidden": hidden, "rows": sorted(rows.items())}
        for name, (hidden, rows) in sheets.items()
    ]
    sys.stdout.write(json.dumps(listed))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
