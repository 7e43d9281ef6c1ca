"""Shop rules, as planners write them in tables."""

import datetime

import numpy as np
import pytest

from gpu_dpa import InputError
from gpu_dpa.formats import ReadOptions, understand
from tests.formats.tables.test_tables import read, saved, workbook
from tests.support.command import run

INF = np.inf
JOBS = [
    ["Job", "Saw (min)", "Paint (min)", "Colour", "Due", "Release"],
    ["a", 3, 4, "red", 30, ""],
    ["b", 5, 6, "White", "", 7],
    ["c", 7, 8, "Red", 50, 0],
]
AS_LIST = [
    ["Machine", "From", "To", "Time"],
    ["Paint", "red", "white", 9],
    ["Paint", "white", "red", 2],
]
AS_MATRIX = [["Paint", "red", "white"], ["red", "-", 9], ["white", 2, ""]]
ON_PAINT, NONE = [[0, 9], [2, 0]], [[0, 0], [0, 0]]


def table(folder, text, name="shop.csv"):
    return saved(folder, text.replace("|", "\n") + "\n", name)


def notes_of(path, **options):
    return "\n".join(understand(path, ReadOptions(**options)).notes)


def test_columns_are_left_out_until_the_flags_in_the_notes_ask_for_them(tmp_path):
    path = workbook(tmp_path, Jobs=JOBS, Changeovers=AS_LIST)
    plain, notes = read(path), notes_of(path)
    assert plain.due_dates is plain.release_dates is plain.families is plain.setup_times is None
    for flag in (
        "--due-dates Due",
        "--release-dates Release",
        "--families Colour",
        "--setup-sheet",
    ):
        assert flag in notes
    shop = read(path, due_dates="Due", release_dates="release", families=5)
    assert shop.times.tolist() == plain.times.tolist() == [[[3, 4], [5, 6], [7, 8]]]
    assert (shop.due_dates.tolist(), shop.release_dates.tolist()) == ([30, INF, 50], [0, 7, 0])
    assert (shop.families.tolist(), shop.setup_times.tolist()) == ([0, 1, 0], [[NONE, ON_PAINT]])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("machine,from,to,time|Paint,red,white,9|Paint,white,red,2", [NONE, ON_PAINT]),
        ("Von;Nach;Rüstzeit (h)|red;white;0,15|white;red;2 min|red;blue;1", [ON_PAINT] * 2),
        ("From,To,Machine,Minutes|red,white,all,9|white,red,all,2|red,white,Saw,1",
         [[[0, 1], [2, 0]], ON_PAINT]),
        (",red,white|red,0,9|white,2,0", [ON_PAINT] * 2),
        ("from \\ to,white,red|red,9,|white,-,2", [ON_PAINT] * 2),
        ("From,To|", None),
        ("Machine,From,To,Time,Unit|Paint,red,white,0.15,h|Paint,white,red,120,s",
         [NONE, ON_PAINT]),
        ("Paint,red,white|red,0,540|white,120,0|All times in seconds", [NONE, ON_PAINT]),
        ("Machine,From,To,Time|Paint,all,all,2|Paint,*,white,9", [NONE, ON_PAINT]),
        ("From,To,Saw,Paint|red,white,0,9|white,red,-,2", [NONE, ON_PAINT]),
        ("To \\ From,red,white|red,0,2|white,9,0", [ON_PAINT] * 2),
        ("Paint,,From|,,red,white|To,red,0,2|,white,9,0", [NONE, ON_PAINT]),
        ("Paint,,To|,,red,white|From,red,0,9|,white,2,0", [NONE, ON_PAINT]),
        ("Machine:,Paint|,red,white|red,0,9|white,2,0", [NONE, ON_PAINT]),
        ("Saw and Paint,red,white|red,0,9|white,2,0", [ON_PAINT] * 2),
        ("Paint,red,white|red,0,9|white,2,0", [NONE, ON_PAINT]),
        ("Machine,From,red,white|Paint,red,0,9|,white,2,0|Saw,red,0,0|,white,0,0",
         [NONE, ON_PAINT]),
        ("Saw|,red,white|red,0,0|white,0,0||Paint|,red,white|red,0,9|white,2,0", [NONE, ON_PAINT]),
        ("Set-ups on Paint in seconds|,red,white|red,0,540|white,120,0", [NONE, ON_PAINT]),
    ],
)  # fmt: skip
def test_each_form_of_set_ups(tmp_path, text, expected):
    options = {"families": "Colour", "setup_table": table(tmp_path, text, "setups.csv")}
    if expected is None:
        with pytest.raises(InputError, match="needs the columns machine, from, to and time"):
            read(workbook(tmp_path, Jobs=JOBS), **options)
    else:
        assert read(workbook(tmp_path, Jobs=JOBS), **options).setup_times.tolist() == [expected]


def test_a_column_of_remarks_beside_a_matrix_is_left_out(tmp_path):
    path = workbook(tmp_path, Jobs=JOBS)
    setups = table(tmp_path, "Paint,red,white,Remarks|red,0,9,checked|white,2,0,")
    options = {"families": "Colour", "setup_table": setups}
    assert read(path, **options).setup_times.tolist() == [[NONE, ON_PAINT]]
    assert "columns left out of the set-ups: Remarks" in notes_of(path, **options)


def test_a_sheet_of_set_ups_for_each_machine(tmp_path):
    bare = [["", *AS_MATRIX[0][1:]], *AS_MATRIX[1:]]
    saw = [bare[0], ["red", 0, 1], ["white", 4, 0]]
    path = workbook(tmp_path, Jobs=JOBS, **{"Setup Paint": bare, "Setup Saw": saw})
    assert read(path, families="Colour").setup_times.tolist() == [[[[0, 1], [4, 0]], ON_PAINT]]


def test_only_sheets_of_present_times_are_taken_as_set_ups(tmp_path):
    saw = [["Saw", "red", "white"], ["red", 0, 1], ["white", 4, 0]]
    others = {"Setup costs": saw, "Changeovers (EUR)": saw, "Changeovers old": saw}
    path = workbook(tmp_path, Jobs=JOBS, Paint=AS_MATRIX, **others)
    assert read(path, families="Colour").setup_times.tolist() == [[NONE, ON_PAINT]]
    notes = notes_of(path, families="Colour")
    assert "from the sheets Paint\n" in notes
    assert "left out the set-ups in 'Setup costs', 'Changeovers (EUR)', 'Changeovers old'" in notes


def test_set_ups_between_jobs_and_for_each_factory(tmp_path):
    times = table(tmp_path, "job,plant,Saw|1,North,3|2,North,4|1,South,5|2,South,6")
    by_plant = table(tmp_path, "plant,from,to,time|North,1,2,7|South,2,1,8", "list.csv")
    numbered = table(tmp_path, ",1,2|1,0,7|2,8,0", "matrix.csv")
    assert read(times, setup_table=by_plant).setup_times[:, 0].tolist() == [
        [[0, 7], [0, 0]],
        [[0, 0], [8, 0]],
    ]
    assert read(times, setup_table=numbered).setup_times[1, 0].tolist() == [[0, 7], [8, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("machine,from,to,time|Pant,red,white,9", "row 2, column 'machine': 'Pant' is not one of"),
        ("from,to,time|red,wite,9", "the set-ups have no family 'White', only red, wite"),
        ("from,to,time|red,white,9|red,white,8", "row 3: 'red' to 'white' is repeated from row 2"),
        ("from,to,time|red,white,-9", "row 2, column 'time': '-9' must be from 0"),
        ("from,to,time|red,,9", "row 2: a family is missing"),
        (",red,white|red,0,x|white,2,0", "row 2, column 'white': 'x' is not a number"),
        (",red,white|red,0,9,5|white,2,0", "no family above them"),
        ("Piant,red,white|red,0,9|white,2,0", "row 1: 'piant' is not one of Saw"),
        ("Drilling,red,white|red,0,9|white,2,0", "row 1: 'drilling' is not one of Saw"),
        ("Saw,Paint|3,4", "needs the columns machine, from, to and time"),
    ],
)
def test_a_bad_table_of_set_ups(tmp_path, text, message):
    with pytest.raises(InputError, match=f"setups.csv: .*{message}"):
        read(
            workbook(tmp_path, Jobs=JOBS),
            families="Colour",
            setup_table=table(tmp_path, text, "setups.csv"),
        )


def test_set_ups_of_families_ask_for_their_column(tmp_path):
    with pytest.raises(InputError, match=r"no job 'a', only red, white\. If those are families"):
        read(workbook(tmp_path, Jobs=JOBS, Other=AS_MATRIX), setup_sheet="Other")


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (("2027-01-04 14:30", "2027-01-05"), [8.5, 42]),
        (("4.1.2027 14:30", "05.01."), [8.5, 42]),
        (("04/01/2027", "14/01/2027"), [18, 258]),
        (("1/4/2027", "1/14/27"), [18, 258]),
        (("4 Jan", "2027年1月5日"), [18, 42]),
        (("20270104", "20270105"), [18, 42]),
        (("14:30", "5:00"), [8.5, 23]),
        (("2026-12-31", "-"), [0, INF]),
        (("90", "2 h"), [1.5, 2]),
    ],
)
def test_due_dates_count_from_the_start(tmp_path, cells, hours):
    path = table(tmp_path, "job,Saw (min),Mill (min),due|a,3,4,{}|b,5,6,{}".format(*cells))
    assert (read(path, due_dates="due", start="2027-01-04 06:00").due_dates / 60).tolist() == hours


def test_the_dates_of_a_workbook(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "shop.xlsx", {"default_date_format": "d/m/yy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Job", "Saw (h)", "From", "Due"])
        sheet.write_row(1, 0, ["a", 3, datetime.date(2027, 1, 5), datetime.datetime(2027, 1, 5, 9)])
    shop = read(tmp_path / "shop.xlsx", release_dates="From", due_dates="Due", start="2027-01-04")
    assert (shop.release_dates.tolist(), shop.due_dates.tolist()) == ([24], [33])


@pytest.mark.parametrize(
    ("text", "start", "message"),
    [
        ("job,Saw (h),due|a,3,2027-01-05", None, "row 2, column 'due': .* give .*--start"),
        ("job,Saw,due|a,3,2027-01-05", "2027-01-04", "calendar date: give .*--time-unit"),
        ("job,Saw (h),due|a,3,03/04/2027", "2027-01-04", "day and month could change places"),
        ("job,Saw (h),due|a,3,2027-02-30", "2027-01-04", "'2027-02-30' is no date"),
        ("job,Saw (h),due|a,3,soon", None, "row 2, column 'due': 'soon' is not a number"),
        ("job,Saw,due (h)|a,3,5", None, "these are in h, so give .* --time-unit"),
        ("job,plant,Saw,due|a,N,3,5|a,S,4,6", None, "row 3, .* job 'a' has another due date"),
        ("job,Saw (h),due|a,3,46392", "2027-01-04", "could be a spreadsheet's dates"),
        ("job,Saw,due|a,3,5", "Monday", "'Monday' is not a date and time"),
    ],
)
def test_a_bad_due_date(tmp_path, text, start, message):
    with pytest.raises(InputError, match=message):
        read(table(tmp_path, text), due_dates="due", start=start)


def test_a_dash_is_a_skipped_machine_and_a_zero_is_a_visit(tmp_path):
    rows = "a,N,3,-,0|a,S,-,n/a,\u2013|b,N,5,N/A,2|b,S,6,7,-"
    shop = read(table(tmp_path, f"job,plant,Saw,Oven,Mill|{rows}"))
    assert shop.eligible.tolist() == [[True, True], [False, True]]
    assert np.argwhere(shop.skipped).tolist() == [[0, 0, 1], [0, 1, 1], [1, 1, 2]]


@pytest.mark.parametrize(
    ("text", "flag", "absent"),
    [
        ("job,Saw,Mill|a,3,|b,5,6", "--skip-blanks", [[0, 0, 1]]),
        ("job,machine,time|a,Mill,3|b,Saw,5|b,Mill,6", "--skip-blanks", [[0, 0, 0]]),
        ("job,machine,time|a,Saw,|a,Mill,3|b,Saw,5|b,Mill,6", "--skip-blanks", [[0, 0, 0]]),
        ("job,step,machine,time|a,1,Mill,3|b,1,Saw,5|b,2,Mill,6", "--skip-blanks", [[0, 0, 0]]),
        ("job,plant,Saw|a,N,3|b,N,4|b,S,5", "--allow-missing-jobs", [[1, 0, 0]]),
        ("job,plant,Saw|a,N,3|a,S,|b,N,4|b,S,5", "--allow-missing-jobs", [[1, 0, 0]]),
        ("job,plant,machine,time|a,N,M,3|b,N,M,4|b,S,M,5", "--allow-missing-jobs", [[1, 0, 0]]),
    ],
)  # fmt: skip
def test_a_gap_is_refused_with_the_flag_that_allows_it(tmp_path, text, flag, absent):
    path = table(tmp_path, text)
    refused = run("convert", path)
    assert (refused.returncode, flag in refused.stderr) == (2, True)
    assert run("convert", path, flag, "--output", tmp_path / "shop.json").returncode == 0
    shop = read(tmp_path / "shop.json")
    assert np.argwhere(shop.times == 0).tolist() == absent
    assert (shop.skipped if flag == "--skip-blanks" else shop.eligible) is not None


def test_sheets_may_lack_jobs_and_machines(tmp_path):
    north = [["Job", "Saw", "Mill", "Due"], ["a", "1 h", "2 h", 9], ["b", "3 h", "4 h", ""]]
    south = [["Job", "Saw", "Oven", "Mill", "Due"], ["b", "50 min", "1 h", "70 min", 500]]
    path = workbook(tmp_path, North=north, South=south)
    with pytest.raises(InputError, match=r"lacks the job 'a' .* --allow-missing-jobs"):
        read(path)
    with pytest.raises(InputError, match=r"lacks the machine 'Oven.* --skip-blanks"):
        read(path, allow_missing_jobs=True)
    shop = read(path, allow_missing_jobs=True, skip_blanks=True, due_dates="Due")
    assert shop.times.tolist() == [[[60, 0, 120], [180, 0, 240]], [[0, 0, 0], [50, 60, 70]]]
    assert shop.due_dates.tolist() == [540, 500]
    path = workbook(tmp_path, North=north, South=[row[:-1] for row in south])
    shop = read(path, allow_missing_jobs=True, skip_blanks=True, due_dates="Due")
    assert shop.due_dates.tolist() == [540, INF]


@pytest.mark.parametrize(
    "text",
    [
        "Machine,Idle (kW),Setup (kW),kW at 1,kW at 2|Saw,1,,3,9|Paint,2,5,4,-",
        "Machine,Idle (kW),Setup (kW),kW at 1,kW at 2|Saw,1,-,3,9|Paint,2,5,4,",
        "Machine,Speed,Power (kW),Idle (kW),Set-up power (W)|Saw,1,3,1,|Saw,2,9,,|Paint,1,4,2,5000",
    ],
)
def test_a_machine_with_fewer_speeds_and_a_power_for_set_ups(tmp_path, text):
    path = workbook(tmp_path, Jobs=JOBS, Setups=AS_MATRIX)
    options = {"families": "Colour", "power_table": table(tmp_path, text)}
    shop = read(path, **options)
    assert shop.has_speed.tolist() == [[[True, True], [True, False]]]
    assert (shop.setup_power / shop.idle_power).tolist() == [[1, 2.5]]
    assert "Paint has only 1" in notes_of(path, **options)


@pytest.mark.parametrize(
    ("heading", "lines"), [("Duedate", "9|8|7"), ("Reldue", "-1 9 -1 3|-1 8 -1 1|-1 7 -1 2")]
)
def test_due_dates_after_a_layout(tmp_path, heading, lines):
    path = table(tmp_path, f"3 2|0 1 1 2|0 3 1 4|0 5 1 6|{heading}|{lines}", "shop.txt")
    assert read(path).due_dates is None
    assert f"--due-dates {heading} takes them" in notes_of(path)
    assert read(path, due_dates=heading).due_dates.tolist() == [9, 8, 7]
    with pytest.raises(InputError, match=f"must name a heading after the times: '{heading}'"):
        read(path, due_dates="weights")


def test_a_flag_for_a_column_needs_a_table():
    with pytest.raises(InputError, match="no column for --families"):
        read("20_5_2", families="Colour")
