"""Each kind of evidence in a table: what it decides, and that every flag it advises works."""

import datetime
import json

import pytest

import gpu_dpa
from gpu_dpa import InputError
from tests.formats.tables.test_tables import read, saved, workbook
from tests.support.advice import readings
from tests.support.command import run

THREE = [[[3, 4], [5, 1], [2, 7]]]
TWO_PLANTS = [[[3, 4], [5, 1]], [[5, 6], [2, 3]]]
TIMES = [["Job", "Saw", "Mill"], ["Axle", 3, 4], ["Hub", 5, 1]]
OTHER_TIMES = [["Job", "Saw", "Mill"], ["Axle", 5, 6], ["Hub", 2, 3]]


@pytest.mark.parametrize(
    "text",
    [
        "Xy,Aa,Bb/50211,3,4/50230,5,1/50246,2,7",
        "Xy,Zz,Aa,Bb/1,Axle,3,4/2,Hub,5,1/3,Pin,2,7",
        "Job,Aa,Bb,Xy/Axle,3,4,7/Hub,5,1,6/Pin,2,7,9",
        "Job,Xy,Aa,Bb/Axle,7,3,4/Hub,6,5,1/Pin,9,2,7",
        "Job,Aa,Bb/Axle,3,4/Hub,5,1/Pin,2,7/Xyz,10,12/Zzyx,3.33,4",
        "Job,Aa,Bb/Axle,3,4/Hub,5,1/Pin,2,7/,10,12",
        "Job,Aa,Bb/Total,10,12/Axle,3,4/Hub,5,1/Pin,2,7",
        "Job,Aa,Bb/Axle,3,4/Hub,5,1/Subtotal,8,5/Pin,2,7/Subtotal,2,7/Total,10,12/Max,5,7",
        "Job,Saw,Saw setup,Mill,Xy (kg)/Axle,3,1,4,2/Hub,5,1,1,3/Pin,2,2,7,3",
        "Job,Saw,Mill,Xy/Axle,3,4,20270104/Hub,5,1,20270105/Pin,2,7,20270104",
        "Planner:,Smith,/Week:,12,/Xy,Aa,Bb/Axle,3,4/Hub,5,1/Pin,2,7",
        "Xy,1,2/J1,3,4/J2,5,1/J3,2,7",
        "Job,Time,/,Saw,Mill/Axle,3,4/Hub,5,1/Pin,2,7",
        "# job M1 M2/1 3 4/2 5 1/3 2 7",
        "Machine,Axle,Hub,Pin,Total/Saw,3,5,2,10/Mill,4,1,7,12/Total,7,6,9,22",
        "Job,Machine,Time/Axle,Saw,3/,Mill,4/Hub,Saw,5/,Mill,1/Pin,Saw,2/,Mill,7/Total,,22",
        "Xy,Zz,Ww,Vv/Axle,20,Bb,4/Axle,10,Aa,3/Hub,10,Aa,5/Hub,20,Bb,1/Pin,10,Aa,2/Pin,20,Bb,7",
        "3 2/0 3 1 4/0 5 1 1/0 2 1 7/Weights/1 2 3",
        "3,2/Axle,3,4/Hub,5,1/Pin,2,7",
        "Assembly,Saw,Mill/Axle,3,4/Hub,5,1/Pin,2,7",
        "Job         Aa  Bb/Front axle   3   4/Hub 24 in    5   1/Pin          2   7",
        "|Job|Aa|Bb|/|---|---:|---|/|Axle|3|4|/|Hub|5|1|/|Pin|2|7|",
        "Task,Order,Work center,Xy,Zz/Cut,a,Aa,3,0/Weld,a,Bb,4,0/Cut,b,Aa,5,0/Weld,b,Bb,1,0"
        "/Cut,c,Aa,2,0/Weld,c,Bb,7,0",
        "Job,Xy,Time (min),,Zz/,,Aa,Bb,/Axle,6,3,4,2/Hub,2,5,1,8/Pin,9,2,7,3",
        "Job,Q.tà,Kg,Aa,Bb,Oven °C/Axle,2,8,3,4,9/Hub,6,3,5,1,2/Pin,4,1,2,7,5",
        "Job,Aa,Bb,Délai/Axle,3,4,9/Hub,5,1,2/Pin,2,7,5",
        "Job,Aa,Bb,PRIORITÄT/Axle,3,4,9/Hub,5,1,2/Pin,2,7,5",
    ],
)
def test_the_values_decide(tmp_path, text):
    assert read(saved(tmp_path, text.replace("/", "\n"))).times.tolist() == THREE


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("Job,Aa,Bb/J1,4,2/J2,2,1/J3,6,3", [[[4, 2], [2, 1], [6, 3]]]),
        ("Job,Saw,Oven/Axle,3,480/Hub,5,600", [[[3, 480], [5, 600]]]),
        ("Job,A,B/a,1,4/b,2,9/c,3,6", [[[1, 4], [2, 9], [3, 6]]]),
        ("Job,Saw,Mill/Axle,3,4/Total gym,5,1/Max,2,7", THREE),
        ("Job,Saw,Mill/#12,3,4/#8 screw,5,1/Pin,2,7", THREE),
        (
            "Job,Machine,Time/a,Saw,3/a,Mill,7/Total gym,Saw,2/Total gym,Mill,7",
            [[[3, 7], [2, 7]]],
        ),
        ("Job,Rough turn,Rough mill,Finish turn,Finish mill/a,1,2,3,4", [[[1, 2, 3, 4]]]),
        ("Job,Saw 1,Saw 2,Mill 1,Mill 2/a,1,2,3,4", [[[1, 2, 3, 4]]]),
        ("Job,Saw (North),Mill (North),Saw (South),Mill (South)/a,3,4,5,6/b,5,1,2,3", TWO_PLANTS),
        ("Job,Leeds,,York,/,Saw,Mill,Saw,Mill/a,3,4,5,6/b,5,1,2,3", TWO_PLANTS),
        ("Plant,Machine,a,b/Leeds,Saw,3,5/Leeds,Mill,4,1/York,Saw,5,2/York,Mill,6,3", TWO_PLANTS),
        ("Plant,Job,Saw,Mill/Leeds,a,3,4/,b,5,1/York,a,5,6/,b,2,3", TWO_PLANTS),
        ("Job,Saw,Mill/North/a,3,4/b,5,1/South/a,5,6/b,2,3", TWO_PLANTS),
        (
            "Site A/Job,Saw,Mill/a,3,4/b,5,1/Total,8,5//Site B/Job,Saw,Mill/a,5,6/b,2,3/Total,7,9",
            TWO_PLANTS,
        ),
    ],
)
def test_what_only_resembles_a_habit_and_other_layouts(tmp_path, text, times):
    assert read(saved(tmp_path, text.replace("/", "\n"))).times.tolist() == times


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (
            "Job,Xy,Aa,Bb/a,200,3,4/b,400,5,1",
            [[[[200, 3, 4], [400, 5, 1]]], [[[600, 800], [2000, 400]]], [[[3, 4], [5, 1]]]],
        ),
        ("Xy,Aa,Bb/1,3,4/2,5,1/3,2,7", [[[[1, 3, 4], [2, 5, 1], [3, 2, 7]]], THREE]),
        ("3 2/3 4/5 1/2 7", [THREE, [[[3, 2], *THREE[0]]]]),
        (",a,b,c/Saw,3,5,2/Mill,4,1,7", [THREE, [[[3, 5, 2], [4, 1, 7]]]]),
        ("a,Xy,3/a,Zz,4/b,Xy,5/b,Zz,1", [[[[3, 4], [5, 1]]], [[[3], [5]], [[4], [1]]]]),
        ("Job,Aa,Bb/Axle,3,4/Hub,5,1/Pin,8,5", [[[[3, 4], [5, 1]]], [[[3, 4], [5, 1], [8, 5]]]]),
        ("Job,Saw,Mill/Axle,3,4/#Hub,5,1/Pin,2,7", [THREE, [[[3, 4], [2, 7]]]]),
        ("Job,Saw,Mill/Axle,3,4/Hub,5,1/Pin,2,7/Capacity,480,480", [THREE]),
        ("Job,Saw,Mill/Axle,3,4/Rush jobs/Hub,5,1/Pin,2,7", [THREE]),
        ("Batch,Product,Saw,Mill/71,Hub,3,4/75,Pin,5,1/73,Hub,2,7", [THREE]),
        ("Job,Xy,Aa,Bb,Zz/Axle,600,3,4,2/Hub,200,5,1,8/Pin,900,2,7,3/Total,,10,12,", [THREE]),
        ("Job,Xy,Aa,Bb,Total/Axle,6,3,4,7/Hub,2,5,1,6/Pin,9,2,7,9", [THREE]),
        ("Job,Xy,Aa,Bb/Axle,6,3,4/Hub,2,5,1/Pin,9,2,7/Total,,10,12", [THREE]),
        ("Row Labels,Aa,Bb/550120,3,4/550129,5,1/550138,2,7", [THREE]),
        ("Job,Aa,Bb,Xy/Axle,0:03,0:04,8:30/Hub,0:05,0:01,14:00/Pin,0:02,0:07,9:15", [THREE]),
        (
            "Job,Leeds Saw,Leeds Mill,York Saw,York Mill/a,3,4,5,6/b,5,1,2,3",
            [TWO_PLANTS, [[[3, 4, 5, 6], [5, 1, 2, 3]]]],
        ),
        (
            "Job,Aa,Bb,Xy/a,30,9,12/b,8,41,12/c,17,6,14/d,55,23,13",
            [[[[30, 9], [8, 41], [17, 6], [55, 23]]]],
        ),
        (
            "Job,Xy,Aa/a,20,31/b,50,8/c,20,17/d,120,54/e,75,23",
            [[[[31], [8], [17], [54], [23]]], [[[20, 31], [50, 8], [20, 17], [120, 54], [75, 23]]]],
        ),
        ("Job,Machine,Time/a,M2,3/a,M1,4", [[[[3, 4]]], [[[4, 3]]]]),
        ("Job,Machine,Time,Duration/a,Saw,3,9/a,Mill,4,8", [[[[3, 4]]], [[[9, 8]]]]),
        ("Job,Saw,Oven/a,30,1:20", [[[[30, 80]]], [[[1800, 80]]], [[[30, 4800]]]]),
        ("Job;Saw;Mill/a;1.234;5", [[[[1.234, 5]]], [[[1234, 5]]]]),
        (
            "Xy,1,2,3/Axle,3,4,5/Hub,5,1,1",
            [[[[3, 4, 5], [5, 1, 1]]], [[[1, 2, 3], [3, 4, 5], [5, 1, 1]]]],
        ),
    ],
)
def test_where_two_readings_stay_likely_each_has_its_flag(tmp_path, text, wanted):
    path = saved(tmp_path, text.replace("/", "\n"))
    assert run("convert", path).returncode == 2
    found = readings(path)
    assert [each for each in wanted if each not in found] == []


@pytest.mark.parametrize(
    ("text", "times", "unit"),
    [
        ("Job,Saw,Mill|a,01:30:00,0:00:30", [90, 0.5], "min"),
        ("Job,Saw,Mill|a,90 min,1.1 h", [90, 66], "min"),
        ("Job;Saw;Mill|a;1,5 Std.;2h", [1.5, 2], "h"),
        ("Job,Saw,Mill|a,1h30,1 h 5 min 30 s", [5400, 3930], "s"),
        ("Job,Saw,Mill|a,0,1:30", [0, 90], "min"),
        ("Job,Saw [s],Mill/min|a,30,2", [30, 120], "s"),
        ("Job,saw_h,Mill in minutes|a,0.5,2", [30, 2], "min"),
        ("Job,Saw,Mill|,min/pc,h|a,30,2", [30, 120], "min"),
        ("Job,Saw,Mill,Unit|a,30,2,hours", [30, 2], "h"),
        ("Job,Saw (mm:ss),Mill (h:mm)|a,1:30,1:30", [1.5, 90], "min"),
        ("Times in hours|Job,Saw,Mill|a,2,0:30", [120, 30], "min"),
        ("Due in 3 hours|Job,Press H,Line S|a,2,3", [2, 3], None),
    ],
)
def test_durations_and_units(tmp_path, text, times, unit):
    instance = read(saved(tmp_path, text.replace("|", "\n")))
    assert (instance.times.tolist(), instance.time_unit) == ([[times]], unit)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Job,Saw,Xy|a,3,ca. 30|b,5,20-25", "row 2, column 'Xy': 'ca. 30' is not a number"),
        ("Job,Saw,Oven|a,3,long|b,5,short", "row 2, column 'Oven': 'long' is not a number"),
        ("Job,Saw,Mill|a,3,|b,5,1", "the cell is empty; write 0"),
        ("Job,Saw (min),Mill (min)|a,3,1:30", "minutes and seconds"),
        ("Job,Saw,Mill|a,3,4|#REF!,#REF!,#REF!|c,2,7", "row 3, column 'Job': .* error #REF!"),
        ("Job,Saw,Xy|a,3,#WERT!|b,5,#NV", "row 2, column 'Xy': .* error #WERT!"),
        ("Job,Machine,Time|a,M1,4|a,M2,2|b,M2,1|b,M1,6", "job shop"),
        ("Job,Step,Machine,Time|a,1,Saw,4|a,2,Mill,2|a,3,Saw,1", "job shop"),
        ("Job,Saw,Mill,Route|a,3,4,Saw-Mill|b,5,1,Mill-Saw", "job shop"),
        ("Job,Machine 1,Time 1,Machine 2,Time 2|a,1,4,2,3|b,2,5,1,6", "job shop"),
        ("Xy,Zz,Ww|1,1,3|1,2,4|2,1,5|2,2,1|3,1,2", "missing for job '3', machine '2'"),
    ],
)
def test_the_cause_of_a_refusal_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(saved(tmp_path, text.replace("|", "\n")))


def test_flags_name_the_columns_of_a_long_table(tmp_path):
    path = saved(tmp_path, "A,B,C,D,E\n7,Mill,2,x,10\n3,Saw,1,x,10\n")
    columns = {"time_column": "A", "machine_column": 2, "step_column": "C", "job_column": "D"}
    instance = read(path, quantity="E", **columns)
    assert (instance.times.tolist(), instance.machine_names) == ([[[30, 70]]], ("Saw", "Mill"))


def test_a_quantity_is_left_out_with_a_note_or_multiplies_the_times(tmp_path):
    path = saved(tmp_path, "Job,Stückzahl,Saw,Mill\na,2,3,4\nb,10,5,0.1\n")
    assert "--quantity Stückzahl multiplies" in run("convert", path).stderr
    assert read(path, quantity="stückzahl").times.tolist() == [[[6, 8], [50, 1]]]


@pytest.mark.parametrize("command", [("convert",), ("solve", "--generations", 1)])
def test_the_preview_shows_each_columns_role(tmp_path, command):
    said = run(*command, saved(tmp_path, "Job,Qty,Saw\nAxle,2,3\n")).stderr
    assert (
        "[job]  [left out]  [machine]\n    Job    Qty         Saw\n    Axle   2           3" in said
    )


@pytest.mark.parametrize(
    ("names", "are_factories"),
    [
        (("Leeds", "York"), True),
        (("Times North", "Times South"), True),
        (("Zeiten", "Rüstzeiten"), False),
        (("Week 1", "Week 2"), False),
        (("Plan", "Plan (old)"), False),
    ],
)
def test_sheets_are_factories_unless_their_names_say_otherwise(tmp_path, names, are_factories):
    path = workbook(tmp_path, **dict(zip(names, (TIMES, OTHER_TIMES), strict=True)))
    expected = [TWO_PLANTS, TWO_PLANTS[:1], TWO_PLANTS[1:]]
    assert readings(path) == expected[: 1 if are_factories else 3]


def test_a_workbooks_durations_errors_and_typed_numbers(tmp_path):
    import xlsxwriter

    def written(*cells):
        with xlsxwriter.Workbook(tmp_path / "shop.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Job", "Saw", "Mill"])
            sheet.write(1, 0, "a")
            for column, (value, pattern, *result) in enumerate(cells, 1):
                sheet.write(1, column, value, book.add_format({"num_format": pattern}), *result)
        return tmp_path / "shop.xlsx"

    long = datetime.timedelta(hours=26, seconds=30)
    assert read(written((long, "[h]:mm"), (long, "h:mm"))).times.tolist() == [[[1560.5] * 2]]
    typed = written((1.234, "General"), ("1.234", "@"))
    assert read(typed, decimal=",").times.tolist() == [[[1.234, 1234]]]
    with pytest.raises(InputError, match="row 2, column 'Mill': the cell holds the error #DIV/0!"):
        read(written((1, "General"), ("=1/0", "General", "#DIV/0!")))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Втулка", "Крышка"]),
        ("cp1250", ["Kołnierz", "Śruba"]),
        ("cp1250", ["Hřídel", "Čep"]),
        ("cp1252", ["Piñón", "Crème"]),
        ("cp1254", ["Dişli", "Taşıyıcı"]),  # noqa: RUF001
        ("shift_jis", ["シャフト", "ギア"]),
        ("euc_kr", ["샤프트", "기어"]),
        ("big5", ["軸承", "齒輪"]),
        ("gbk", ["轴承", "齿轮"]),
    ],
)
def test_a_code_page_is_found_or_asked_for(tmp_path, encoding, names):
    path = saved(tmp_path, f"Job,M1\n{names[0]},3\n{names[1]},5\n".encode(encoding))
    assert names in readings(path, key="job_names")
    assert read(path, encoding=encoding).job_names == tuple(names)


def test_the_units_of_power_are_read_and_converted(tmp_path):
    power = saved(tmp_path, "Machine,Idle (W),kW at 1,kW at 2\nSaw,500,4,12\n", "power.csv")
    done = run("convert", saved(tmp_path, "Job,Saw (h)\na,2\n"), "--power-table", power)
    stored = json.loads(done.stdout)
    assert (stored["time_unit"], stored["power_unit"]) == ("h", "W")
    assert (stored["processing_power"], stored["idle_power"]) == ([4000, 12000], 500)
    assert gpu_dpa.read("20_5_2", time_unit="minutes").time_unit == "min"


def test_no_column_in_doubt_hides_the_next(tmp_path):
    path = saved(tmp_path, "Job,Width xy,Height xy,Saw,Mill\na,9,6,3,4\nb,7,8,5,1\n")
    with pytest.raises(InputError, match=r"Also in doubt: Height xy.*--machines Saw,Mill"):
        read(path)


def test_a_refusal_also_names_the_columns_that_lack_the_others_unit(tmp_path):
    path = saved(tmp_path, "Job,Zz,Xy,Aa (min),Bb (min)\na,2,900,3,4\nb,6,700,5,1\n")
    with pytest.raises(InputError, match=r"'Xy'.*Also in doubt: Zz"):
        read(path)
