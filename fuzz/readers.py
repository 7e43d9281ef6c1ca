"""Fuzz a reader with atheris: `python -m fuzz.readers READER CORPUS -max_total_time=600`.

Every outcome must be a value or an `InputError`.
Each finding belongs in tests/formats/test_findings.py.
"""

import contextlib
import hashlib
import sys
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

SAMPLES = Path(__file__).parents[1] / "tests" / "samples"
PLANNER = Path(__file__).parents[1] / "examples" / "planner"
PAIRS = " 0 5 1 9\n 0 7 1 0\n 0 4 1 3\n"
LAYOUTS = (
    f"instance a\n3 2\n{PAIRS}+++\ninstance b\n3 2 2\n{PAIRS}Duedate\n1\n2\n3\n",
    f"3 2 2\n0\n{PAIRS}\n1\n{PAIRS}",
    "number of jobs\n 3 2 1 2 3\nprocessing times :\n 5 7 4\n 9 0 3\n",
)
TABLES = (
    "job,factory,machine,time\na,N,M1,1\na,N,M2,2\nb,N,M1,3\nb,N,M2,4\n",
    "sep=;\n1;1;2,5;3\n1;2;4;1.234,5\n2;1;1;1\n2;2;0;7\n",
    "工件\t机器1\t机器2\t合计\n轴\t1\t2\t3\n合计\t1\t2\t3\n",
    "# week\nNo,Job,Pcs,Saw (min),Oven\n,,,,h\n1,a,20,1:30,2\n2,b,5,90 min,#REF!\n,Total,25,3,2\n",
    "Job,North,,South,\n,Saw,Mill,Saw,Mill\na,3,4,5,6\nb,5,1,2,3\nc,1,1,1,1\nx,9,6,8,10\n",
    "Job,Step,Machine,Time,Unit\na,10,Saw,3,min\n,20,Mill,4,h\nb,10,Saw,5,s\nb,20,Mill,1,s\n",
    "Machine,J1,J2,F1_M1,F2_M1\nSaw,1,2,3,4\nMill,4,5,6,7\n",
    "machine,speed,power,idle\n1,1,2,1\n1,2,8,\n2,1,2,1\n2,2,9,1\n",
    "Job,Saw (h),Mill (h),Due,Colour\na,1,-,2027-01-05,red\nb,2,3,14:00,tan\nc,,4,5.1.,red\n",
    "Job,Saw,Mill,Due\na,1,2,Jan 5 2027 2pm\nb,2,3,2027-01-04T12:00+09:00\nc,1,4,-3\n",
    "Machine,From,To,Time (min)\nSaw,red,tan,9\nall,tan,red,2\n",
    "Set-ups\nSaw,red,tan\nred,-,9\ntan,2,\nMill\n,red,tan\nred,0,1\ntan,1,0\n",
)

TEMPLATE_SHEETS = ("Orders", "Machines", "Set-ups", "Shifts", "Prices", "Settings")
FOR_A_WEEK = (
    b"sDay,From,To\nMon-Fri,06:00,2 pm\n2027-01-06,,\nSat,22h00,06:00\n",
    b"pFrom,To,EUR/kWh\n00:00,07:00,0.12\n07:00,24:00,-0.3\n",
    b"pTime;Price (EUR/MWh)\n2027-01-04 00:00;80,5\n2027-01-04 07:00;10\n",
    b"oPos,Plant,Order,Speed,Cut\n1,North,WO-1,1,\n2,,WO-2,1.25,1\n1,South,WO-3,,\n2,,WO-4,,\n",
)


MORE_FLAGS = (
    {"quantity": 3, "time_unit": "h"},
    {"machine_column": 3, "time_column": 4},
    {"step_column": 2, "decimal": ","},
    {"factory_headers": True},
    {"skip_rows": [1, 3], "keep_rows": [2, 4]},
    {"factory_column": 1},
    {"due_dates": 4, "families": 5, "start": "2027-01-04 06:00", "skip_blanks": True},
    {"due_dates": 4, "start": "2027-01-04T06:00Z", "time_unit": "h"},
    {"release_dates": 4, "setup_sheet": 2, "allow_missing_jobs": True, "skip_blanks": True},
)


def read_instance(content: bytes) -> None:
    """The first byte chooses flags, and a form feed starts another sheet."""
    from gpu_dpa.formats import delimited, detection, tables, workbook
    from gpu_dpa.formats.options import Notes, ReadOptions
    from gpu_dpa.formats.text import decode

    flags, content = content[0] if content else 0, content[1:]
    options = ReadOptions(
        header=(None, None, True, False)[flags & 3],
        transpose=flags & 4 > 0 or None,
        select=1 if flags & 8 else None,
        machines=["1", "M2"] if flags & 16 else None,
        job_column=2 if flags & 32 else None,
        **MORE_FLAGS[len(content) % len(MORE_FLAGS)] if flags & 128 else {},
    )
    if workbook.is_workbook(content):  # calamine reads those, in a process of its own
        return
    if flags & 64:
        grids = [delimited.to_grid(sheet) for sheet in decode(content)[0].split("\f")]
        for number, grid in enumerate(grids):
            grid.sheet, grid.separator = f"sheet {number}", None
        tables.from_grids(grids, options, Notes())
    else:
        detection.from_bytes(content, "shop", options, Notes())


def read_for_a_week(content: bytes) -> None:
    """Sheets that a form feed parts: those of the template, or else shifts, prices or a plan."""
    from gpu_dpa.formats import delimited, template
    from gpu_dpa.formats.options import Notes, ReadOptions
    from gpu_dpa.formats.tables import plan_table, price_table, shift_table
    from gpu_dpa.formats.template.example import example
    from gpu_dpa.formats.text import decode

    grids = [delimited.to_grid(sheet) for sheet in decode(content[1:])[0].split("\f")]
    if len(grids) > 1:
        for grid, name in zip(grids, TEMPLATE_SHEETS, strict=False):
            grid.sheet, grid.separator = name, None
        template.from_grids(grids, ReadOptions(), Notes())
    elif content[:1] == b"s":
        replace(example(), shifts=shift_table.shifts_in(grids, Notes()))
    elif content[:1] == b"p":
        replace(example(), prices=price_table.prices_in(grids[0], ReadOptions(), Notes())[0])
    else:
        plan_table.plan_in(grids[0], example(), Notes())


def template_as_text() -> bytes:
    from gpu_dpa.formats.spreadsheet import to_text
    from gpu_dpa.formats.template.example import example
    from gpu_dpa.formats.template.writing import sheets_of

    return (
        b"t"
        + "\f".join(to_text(x.header, x.rows) for x in sheets_of(example()))
        .replace("'-", "-")
        .encode()
    )


def read_result(content: bytes) -> None:
    from gpu_dpa.formats import files
    from gpu_dpa.result import from_document, to_text

    to_text(from_document(files.parse_json(content)))


def read_checkpoint(content: bytes) -> None:
    """With a right checksum, or nothing behind it would be reached."""
    from gpu_dpa.run import checkpoint_file

    checkpoint_file.from_bytes(content + hashlib.sha256(content).digest())


def seeds_for(reader: str) -> list[bytes]:
    tables = [*(path.read_text("utf-8") for path in PLANNER.glob("*.csv")), *TABLES]
    return {
        "json": [b"\0" + path.read_bytes() for path in SAMPLES.glob("instance-*.json")],
        "layouts": [b"\0" + text.encode() for text in LAYOUTS],
        "tables": [b"\0" + text.encode(code) for text in tables for code in ("utf-8", "gbk")]
        + [f"@{one}\f{other}".encode() for one in tables for other in tables],
        "week": [*FOR_A_WEEK, template_as_text()],
        "result": [path.read_bytes() for path in SAMPLES.glob("result-*.json")],
        "checkpoint": [(SAMPLES / "checkpoints-1/nsga2.ckpt").read_bytes()[:-32]],
    }[reader]


READERS: dict[str, Callable[[bytes], None]] = {
    **dict.fromkeys(("json", "layouts", "tables"), read_instance),
    "week": read_for_a_week,
    "result": read_result,
    "checkpoint": read_checkpoint,
}

if __name__ == "__main__":
    import atheris

    with atheris.instrument_imports(include=["gpu_dpa"]):
        import gpu_dpa.formats.detection  # noqa: F401
        from gpu_dpa import InputError

    name, corpus = sys.argv.pop(1), Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for index, seed in enumerate(seeds_for(name)):
        (corpus / f"seed-{index}").write_bytes(seed)

    def one_input(content: bytes) -> None:
        with contextlib.suppress(InputError):
            READERS[name](content)

    warnings.simplefilter("error")
    atheris.Setup(sys.argv, one_input)
    atheris.Fuzz()
