"""Put the rows of long sheets into a workbook as XML, a column at a time.

XlsxWriter makes everything else. It takes several microseconds for a cell, and a large timetable
has millions.
"""

import io
import re
import zipfile
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Any, NamedTuple
from xml.sax.saxutils import escape

DAY_ZERO, DAY = datetime(1899, 12, 30), timedelta(days=1)
LONGEST_TEXT = 32767
# Excel reads `_x0007_` as that character, so text that looks like such a code is escaped too.
NEEDS_A_CODE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


class LaterRows(NamedTuple):
    written: int  # rows below the header that the sheet has already
    rows: Sequence[Sequence[Any]]
    styles: list[int]  # of each column's numbers, and then of dates


def with_later_rows(workbook: bytes, later: dict[int, LaterRows]) -> bytes:
    """By the number of each sheet, from 1. Its last row only holds a place, and is replaced."""
    if not later:
        return workbook
    source, content = zipfile.ZipFile(io.BytesIO(workbook)), io.BytesIO()
    paths = {f"xl/worksheets/sheet{number}.xml": rows for number, rows in later.items()}
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for path in source.namelist():
            text = source.read(path)
            if path in paths:
                before, after = text[: text.rindex(b"<row ")], text[text.index(b"</sheetData>") :]
                text = before + _rows(paths[path]).encode() + after
            target.writestr(path, text)
    return content.getvalue()


def _rows(later: LaterRows) -> str:
    from xlsxwriter.utility import xl_col_to_name

    numbers = list(map(str, range(later.written + 2, later.written + 2 + len(later.rows))))
    columns = [[f'<row r="{number}">' for number in numbers]]
    for column, cells in enumerate(zip(*later.rows, strict=True)):
        letters, ends = xl_col_to_name(column), _ends(cells, later.styles[column], later.styles[-1])
        columns.append(
            [
                end and f'<c r="{letters}{number}{end}'
                for number, end in zip(numbers, ends, strict=True)
            ]
        )
    return "</row>".join(map("".join, zip(*columns, strict=True))) + "</row>"


def _ends(cells: Sequence[Any], style: int, date_style: int) -> list[str]:
    """What follows each cell's address. Most columns have few different values."""

    @cache
    def end(cell: Any) -> str:
        if cell is None:
            return ""
        if isinstance(cell, str):
            text = NEEDS_A_CODE.sub(lambda x: f"_x{ord(x[0]):04X}_", escape(cell[:LONGEST_TEXT]))
            return f'" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
        if isinstance(cell, datetime):
            return f'" s="{date_style}"><v>{(cell - DAY_ZERO) / DAY!r}</v></c>'
        return f'" s="{style}"><v>{cell:.16g}</v></c>'

    return list(map(end, cells))
