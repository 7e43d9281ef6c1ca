"""Every way of saving a table gives the same instance, or an error that says where to look."""

import itertools
import zipfile
from dataclasses import replace

import numpy as np
import pytest

import gpu_dpa
from gpu_dpa import InputError, Instance
from gpu_dpa.formats import ReadOptions, understand
from tests.support.command import run
from tests.support.slow import slow_except

JOBS, FACTORIES, MACHINES = ["007", "Größe 2", "=1+1"], ["North", "South"], ["Saw", "Drill"]
TIMES = np.array([[[1.5, 2], [3, 0], [1250, 6.25]], [[7, 8], [9, 10.5], [11, 12]]])
CLEAN = Instance(
    TIMES, name="shop", job_names=JOBS, factory_names=FACTORIES, machine_names=MACHINES
)
WIDE = [["job", "factory", *MACHINES]] + [
    [job, factory, *TIMES[f, j].tolist()]
    for j, job in enumerate(JOBS)
    for f, factory in enumerate(FACTORIES)
]
LONG = [["job", "factory", "machine", "time"]] + [
    [*row[:2], machine, time]
    for row in WIDE[1:]
    for machine, time in zip(MACHINES, row[2:], strict=True)
]


def text_of(rows, separator=",", decimal=".", end="\n"):
    def cell(value):
        return value if isinstance(value, str) else f"{value:g}".replace(".", decimal)

    return "".join(separator.join(map(cell, row)) + end for row in rows)


def saved(folder, content, name="shop.csv"):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name


def workbook(folder, **sheets):
    import xlsxwriter

    with xlsxwriter.Workbook(folder / "shop.xlsx", {"strings_to_formulas": False}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number + 1, 1, row)
    return folder / "shop.xlsx"


def read(path, **options):
    return understand(path, ReadOptions(**options)).instance


@pytest.mark.parametrize("rows", [WIDE, LONG], ids=["wide", "long"])
@pytest.mark.parametrize(
    "encoding",
    slow_except(["cp1252"], ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
)
def test_every_way_of_saving_gives_the_clean_instance(tmp_path, rows, encoding):
    for (separator, decimal), end, opening in itertools.product(
        [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (" , ", ".")],
        ["\n", "\r\n", "\r", "\n\n", "{s}{s}\n"],
        [
            "",
            "sep={s}\n",
            "Week 12, draft\n\n",
            "Plan{s}{s}{s}\n{s}{s}{s}\n",
            "Saved{s}2026-01-05\n",
        ],
    ):
        for header in (rows[0], [name if name in MACHINES else name.upper() for name in rows[0]]):
            text = opening + text_of([header, *rows[1:]], separator, decimal, end)
            content = text.replace("{s}", separator.strip(" ")).encode(encoding)
            assert read(saved(tmp_path, content)) == CLEAN, content


@pytest.mark.parametrize("encoding", ["utf-8", "gbk", "utf-16"])
def test_chinese_headers_and_names(tmp_path, encoding):
    text = "排产计划\n工件,工厂,机器,加工时间(分钟)\n轴,一厂,车床,3\n轴,一厂,铣床,4\n"
    names = {"job_names": ["轴"], "factory_names": ["一厂"], "machine_names": ["车床", "铣床"]}
    assert read(saved(tmp_path, text.encode(encoding))) == Instance(
        [[[3, 4]]], name="shop", **names
    )
    wide = read(saved(tmp_path, "工件,机器1,机器2,交货期\n轴,3,4,9\n".encode(encoding)))
    assert (wide.times.tolist(), wide.machine_names) == ([[[3, 4]]], ("机器1", "机器2"))


def test_workbooks(tmp_path):
    assert (
        read(workbook(tmp_path, Plan=[["A title"], [], *LONG], Notes=[["Ask the foreman"]]))
        == CLEAN
    )
    north = [["Job", *MACHINES], *([job, *TIMES[0, j]] for j, job in enumerate(JOBS))]
    south = [["Job", *MACHINES[::-1]], *([JOBS[j], *TIMES[1, j, ::-1]] for j in (2, 0, 1))]
    assert read(workbook(tmp_path, North=north, South=south)) == CLEAN
    with pytest.raises(InputError, match=r"sheet 'South' lacks the job 'Größe 2'.*--select"):
        read(workbook(tmp_path, North=north, South=south[:-1]))
    assert read(tmp_path / "shop.xlsx", select="South").jobs == 2
    with pytest.raises(
        InputError, match="sheet 'Plan', row 3, column 'M2': 'soon' is not a number"
    ):
        read(workbook(tmp_path, Plan=[["job", "M1", "M2"], [7, 1, "soon"]]))
    assert read(workbook(tmp_path, Plan=[["job", "M1", "M2"], [7, 1.25, "2,5"]])).job_names == (
        "7",
    )


@pytest.mark.parametrize(
    ("text", "options", "jobs"),
    [
        ("5,9\n7,2\n4,3\n", {}, None),
        ("5 9\n7  2\n4\t3\n", {}, None),
        ("a,5,9\nb,7,2\nc,4,3\n", {}, ("a", "b", "c")),
        ("01,5,9\n02,7,2\n03,4,3\n", {}, ("01", "02", "03")),
        (",0,1\n0,5,9\n1,7,2\n2,4,3\n", {}, ("0", "1", "2")),
        ("0,1\n5,9\n7,2\n4,3\n", {"header": True}, None),
        ("Saw,Drill\n5,9\n7,2\n4,3\n", {}, None),
        ("Order,Saw,Drill\n12,5,9\n31,7,2\n8,4,3\nTotal,16,14\n\nBy hand\n", {}, ("12", "31", "8")),
        ("machine,a,b,c\nM1,5,7,4\nM2,9,2,3\n", {"transpose": True}, ("a", "b", "c")),
        (
            "job,machine,time\na,M10,9\nb,M2,7\na,M2,5\nb,M10,2\nc,M10,3\nc,M2,4\n",
            {},
            ("a", "b", "c"),
        ),
        ("job,x,y,z\na,9,1,5\nb,2,1,7\nc,3,1,4\n", {"machines": ["z", 2]}, ("a", "b", "c")),
    ],
)
def test_other_shapes_of_table(tmp_path, text, options, jobs):
    instance = read(saved(tmp_path, text), **options)
    assert (instance.times.tolist(), instance.job_names) == ([[[5, 9], [7, 2], [4, 3]]], jobs)


@pytest.mark.parametrize("rows", [WIDE, LONG], ids=["wide", "long"])
def test_no_header_at_all(tmp_path, rows):
    instance = read(saved(tmp_path, text_of(rows[1:])))
    assert replace(instance, machine_names=MACHINES) == CLEAN


@pytest.mark.parametrize(
    "header",
    ["due_date", "DueDate", "Due (h)", "Priority", "Total time", "Qty", "交货期", "合计", "weight"],
)
def test_a_column_that_is_no_machine_is_left_out_and_named(here, header):
    saved(here, f"job,Saw,{header},Drill,note\na,5,100,9,rush\nb,7,200,2,\n")
    with pytest.warns(UserWarning, match="columns left out"):
        assert gpu_dpa.read("shop.csv").machine_names == ("Saw", "Drill")
    said = run("convert", "shop.csv").stderr
    assert "machines: Saw, Drill" in said
    assert f"left out: {header}, note; --machines" in said
    in_hours = "--time-unit", "h"
    assert header in run("convert", "shop.csv", "--machines", f"Saw,{header}", *in_hours).stdout


def test_a_column_is_also_known_by_its_neighbours_or_its_sums(tmp_path):
    for text in (
        "job,M1,M2,Frist\na,5,9,30\nb,7,2,40\nc,1,1,50\n",
        "Saw,Drill,Gesamt\n5,9,14\n7,2,9\n1,1,2\n",
    ):
        assert read(saved(tmp_path, text)).times.tolist() == [[[5, 9], [7, 2], [1, 1]]]


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("M1;M2\n1.234,5;2\n", [1234.5, 2]),
        ("M1;M2\n1,234;2\n", [1.234, 2]),
        ("M1;M2\n1.234;2,5\n", [1234, 2.5]),
        ('M1,M2\n"1,234.5",1e3\n', [1234.5, 1000]),
        ('M1,M2\n"1,5",2\n', [1.5, 2]),
        ("M1;M2\n1\u00a0234;\uff12\n", [1234, 2]),
    ],
)
def test_numbers_as_people_write_them(tmp_path, text, times):
    assert read(saved(tmp_path, text)).times.tolist() == [[times]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("job,M1,M2\na,1,2\n\nb,,4\n", "shop.csv: row 4, column 'M1': the cell is empty"),
        ("job,M1,M2\na,1,2\nb,3\n", "row 3, column 'M2': the cell is empty"),
        ("job,M1,M2\na,1,2\nb\n", "row 3, column 'M1': the cell is empty"),
        ("job,Saw,Drill\na,1,tbd\nb,3,4\n", "row 2, column 'Drill': 'tbd' is not a number"),
        ("job,Saw,Drill\na,1,n/a\nb,3,?\nc,3,4\n", "row 3, column 'Drill': '?' is not a number"),
        ("a,1,x\nb,3,4\nc,5,6\n", "row 1, column '3': 'x' is not a number"),
        ("job,M1\na,nan\n", "row 2, column 'M1': 'nan' is not a number"),
        ("job,M1\na,-1\n", "row 2, column 'M1': '-1' must be from 0"),
        ("job,M1\na,1\nb,2\na,3\n", "row 4, column 'job': job 'a' is repeated from row 2"),
        ("job,M1\na,1\n,2\n", "row 3, column 'job': the job is missing"),
        (
            text_of(WIDE[:-1]),
            "row 6, column 'factory': "
            "a row like this one is missing for factory 'South', job '=1+1'",
        ),
        (text_of(LONG[:-1]), "missing for factory 'South', job '=1+1', machine 'Drill'"),
        ("job,M1,M2\na,1,5,2\nb,3,4\n", "row 2, column '4': a number with no header"),
        ("job,Saw,Saw\na,1,2\n", "column 'Saw': two machines have this name"),
        ("job,M1\n", "no row of numbers"),
        ("job\tM1\tM2\na\t1,234\t5\n", "give --decimal"),
        ("job;M1;M2\na;1.234;5\n", "give --decimal"),
        ("job;M1;M2\na;1.5;2,5\n", "column 'M2': '2,5' does not fit the decimal mark '.'"),
        ("0,1,2\n5,6,7\n", "give --header or --no-header"),
        (",a,b\nSaw,1,2\nMill,3,4\n", "give --transpose"),
        ("job,machine,time\na,Saw,1\na,Drill,2\nb,Drill,3\nb,Saw,4\n", "with --machines"),
        ("job,M1\n轴承,1\n".encode("gbk") + "Müller,2\n".encode("cp1252"), "give --encoding"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01\x02", "neither text nor a workbook"),
        (b"PK\x03\x04 and then nothing", "damaged or cut short"),
        (b"\xd0\xcf\x11\xe0 and then nothing", "the workbook cannot be read"),
    ],
)
def test_a_fault_is_reported_with_its_place_or_its_flag(here, content, message):
    saved(here, content)
    done = run("convert", "shop.csv", "-o", "out.json")
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
    assert not (here / "out.json").exists()


POWER = [
    ["Machine", "Speed", "Power (kW)", "Idle power"],
    *(["Drill", 2, 9, ""], ["Drill", 1, 3, 0.5], ["Saw", 1, 4, 1], ["Saw", 2, 12, 1]),
]
POWER_ACROSS = [
    ["machine", "idle", "power at 1", "power at 2"],
    ["Saw", 1, 4, 12],
    ["Drill", 0.5, 3, 9],
]


@pytest.mark.parametrize("power", [POWER, POWER_ACROSS], ids=["long", "wide"])
def test_power_from_a_second_table_or_sheet(tmp_path, power):
    wanted = replace(
        CLEAN, speeds=[1, 2], processing_power=[[[4, 12], [3, 9]]] * 2, idle_power=[[1, 0.5]] * 2
    )
    table = saved(tmp_path, text_of(power, ";", ","), "power.csv")
    assert read(saved(tmp_path, text_of(WIDE)), power_table=table) == wanted
    assert read(workbook(tmp_path, Power=power, Times=WIDE)) == wanted


@pytest.mark.parametrize(
    ("power", "message"),
    [
        ([*POWER[:3], ["Saw", "-", 4, 1]], "row 4, column 'Speed': .* write 1 for a machine"),
        (POWER[:3], "no row for the machine 'Saw'"),
        (
            [*POWER_ACROSS, ["Lathe", 1, 2, 3]],
            "row 4, column 'machine': the machine 'Lathe' is not one of",
        ),
        ([*POWER[:-1], ["Saw", 2, 12, 7]], "one idle power"),
    ],
)
def test_a_fault_in_the_table_of_power(tmp_path, power, message):
    with pytest.raises(InputError, match=rf"power\.csv: .*{message}"):
        read(
            saved(tmp_path, text_of(WIDE)), power_table=saved(tmp_path, text_of(power), "power.csv")
        )


def test_a_workbook_that_names_a_far_corner_is_refused(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    assert zipfile.is_zipfile(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="more than the limit of 20,000,000 cells"):
        read(tmp_path / "far.xlsx")
