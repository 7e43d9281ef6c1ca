"""Excel and OpenDocument workbooks, as grids.

A small file can unpack to gigabytes, or name a cell so far out that the parser runs out of memory
and aborts. So the parsing is done by `workbook_parser.py`, in a process that has limits.
"""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

from gpu_dpa import packages
from gpu_dpa.errors import InputError
from gpu_dpa.formats.cells import Native
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.options import Notes
from gpu_dpa.limits import MAX_CELLS, MAX_FILE_BYTES

ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
MOST_SECONDS = 120
MOST_MEMORY = 2 * 2**30


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP, OLE))


def to_grids(content: bytes, notes: Notes) -> list[Grid]:
    if content.startswith(ZIP):
        _check_unpacked_size(content)
    grids = []
    for sheet in _parsed(content):
        rows = [Row(number, list(map(cell_from, cells))) for number, cells in sheet["rows"]]
        if sheet["hidden"] and rows:
            notes.caution(f"left out the hidden sheet {sheet['name']!r}")
        elif (grid := Grid(rows, None, sheet["name"])).rows:
            grids.append(grid)
    if not grids:
        raise InputError("the workbook is empty")
    return grids


def cell_from(parsed: str | list[str]) -> str:
    return parsed.strip() if isinstance(parsed, str) else Native(parsed[0])


def _check_unpacked_size(content: bytes) -> None:
    try:
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OverflowError) as error:
        raise InputError(f"the workbook is damaged or cut short: {error}") from None
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"the workbook unpacks to {size / 2**20:,.0f} MiB, "
            f"and the limit is {MAX_FILE_BYTES / 2**20:,.0f} MiB"
        )


def _parsed(content: bytes) -> list[dict]:  # type: ignore[type-arg]
    parser = Path(__file__).with_name("workbook_parser.py")
    command = [sys.executable, "-P", str(parser), str(MAX_CELLS), str(MOST_MEMORY)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=MOST_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(f"the workbook was not read in {MOST_SECONDS} s: save it as CSV") from None
    if done.returncode == 0:
        return list(json.loads(done.stdout))
    packages.require(["python_calamine"])  # only now, as this process has no other use for it
    last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    if done.returncode != 1 or "MemoryError" in last_line or "Cell limit" in last_line:
        last_line = f"it is damaged, or spans more than the limit of {MAX_CELLS:,} cells"
    raise InputError(f"the workbook cannot be read: {last_line}")
