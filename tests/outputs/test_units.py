"""Units and clock times, from the instance to the timetable and the plots."""

import csv
import json
import zipfile
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest

import gpu_dpa
from gpu_dpa import InputError, Instance
from tests.support.command import run

START = "2027-01-04 06:00"
# One job at speed 3: 20/3 min at 18 kW and then 40 min, which is 2 kWh and 12 kWh.
SHOP = Instance([[[20, 120]]], speeds=[3], time_unit="min", power_unit="kW", job_names=["Axle"])


def stored(instance, **options):
    result = gpu_dpa.solve(instance, backend="cpu", generations=5, seed=1, **options)
    result.save("result.json")
    return result


@pytest.mark.parametrize(
    ("units", "version"), [({}, 1), ({"time_unit": "h"}, 2), ({"power_unit": "W"}, 2)]
)
def test_only_files_with_units_have_version_2(here, units, version):
    result = stored(Instance(SHOP.times, **units), checkpoint="run.ckpt")
    document = json.loads(Path("result.json").read_text())
    assert document["format_version"] == document["instance"]["format_version"] == version
    for again in (gpu_dpa.load_result("result.json"), gpu_dpa.resume("run.ckpt", backend="cpu")):
        assert again.instance.time_unit == units.get("time_unit")
        assert again.instance.power_unit == units.get("power_unit")
        assert again.objectives.tolist() == result.objectives.tolist()


def test_instances_differ_in_a_unit_only_if_both_name_one():
    assert replace(SHOP, time_unit=None) == SHOP != replace(SHOP, time_unit="h")
    with pytest.raises(InputError, match="unknown time unit 'weeks'"):
        replace(SHOP, time_unit="weeks")


def test_a_csv_timetable_keeps_its_columns_and_is_rounded(here):
    stored(SHOP)
    assert run("pick", "result.json").stdout.splitlines()[:2] == [
        "factory,machine,job,start,end,speed,energy,idle_energy,duration_min,energy_kWh,idle_energy_kWh",
        "1,1,Axle,0,6.66667,3,120,0,6.66667,2,0",
    ]
    last = [*csv.DictReader(run("pick", "result.json", "--start", START).stdout.splitlines())][-1]
    assert (last["start"], last["end"]) == ("2027-01-04 06:06:40", "2027-01-04 06:46:40")


def test_the_workbook(here):
    from python_calamine import CalamineWorkbook

    times = [[[3, 4], [5, 1], [2, 7]]]
    names = {
        "job_names": ["Axle", "A job with a long name", "Pin"],
        "machine_names": ["Saw", "Mill"],
    }
    result = stored(Instance(times, time_unit="h", power_unit="kW", **names))
    assert (
        run("pick", "result.json", "--fastest", "--start", START, "-o", "plan.xlsx").returncode == 0
    )
    book = CalamineWorkbook.from_path("plan.xlsx")
    assert book.sheet_names == ["By machine", "By job", "Summary", "Saw", "Mill"]
    by_machine, by_job, summary = (book.get_sheet_by_index(n).to_python()[1:] for n in range(3))
    assert [row[1] for row in by_machine] == ["Saw"] * 3 + ["Mill"] * 3
    assert [row[2] for row in by_job[::2]] == names["job_names"]
    assert sorted(by_job) == sorted(by_machine)
    assert by_machine[0][3] == datetime(2027, 1, 4, 6)
    assert sum(row[9] + row[10] for row in by_job) == pytest.approx(result.front[0].energy)
    assert ["Energy", pytest.approx(result.front[0].energy, rel=1e-5), "kWh"] in summary
    for number in (1, 2, 3):
        sheet = zipfile.ZipFile("plan.xlsx").read(f"xl/worksheets/sheet{number}.xml").decode()
        assert 'state="frozen"' in sheet
        assert number == 3 or '<col min="3" max="3" width="23' in sheet


@pytest.mark.parametrize(
    "limit",
    [
        ("--deadline", "300"),
        ("--deadline", "5h"),
        ("--deadline", "11:00", "--start", START),
        ("--deadline", "3:00", "--start", "2027-01-04 22:00"),
        ("--deadline", "2027-01-04 11:00", "--start", START),
    ],
)
def test_a_deadline_may_have_a_unit_or_be_a_clock_time(here, limit):
    result = stored(gpu_dpa.read("20_5_2"))
    point = result.front.index(result.pick(deadline=300)) + 1
    assert f"Point {point} " in run("pick", "result.json", "--time-unit", "min", *limit).stderr


def test_an_energy_cap_in_kwh(here):
    result = stored(gpu_dpa.read("20_5_2", time_unit="min", power_unit="kW"))
    point = result.front.index(result.pick(energy_cap=400 * 60)) + 1
    assert f"Point {point} " in run("pick", "result.json", "--energy-cap", "400 kWh").stderr


@pytest.mark.parametrize(
    ("unit", "flags", "message"),
    [
        (None, ("--start", START), "--time-unit"),
        (None, ("--deadline", "2h"), "--time-unit"),
        ("min", ("--start", "4 Jan"), "is not a date and time such as"),
        ("min", ("--start", "9999-12-31 23:59"), "past the year 9999"),
        ("min", ("--deadline", "08:30"), "a clock time needs --start"),
        ("min", ("--start", START, "--deadline", "2026-01-01"), "not after the start"),
        ("min", ("--time-unit", "h"), "cannot convert it"),
        ("min", ("--deadline", "1"), "the fastest takes 46.6"),
    ],
)
@pytest.mark.parametrize("command", [("pick",), ("plot", "--kind", "gantt"), ("report",)])
def test_a_wrong_unit_or_clock_time_is_refused(here, command, unit, flags, message):
    stored(replace(SHOP, time_unit=unit))
    done = run(*command, "result.json", *flags)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_plots_show_kwh_and_clock_times(here):
    from matplotlib.figure import Figure

    result = stored(SHOP)
    front = gpu_dpa.plot_front(result, ax=Figure().subplots())
    assert (front.get_xlabel(), front.get_ylabel()) == ("makespan (min)", "energy (kWh)")
    assert front.lines[0].get_ydata() == pytest.approx([14])
    history = gpu_dpa.plot_convergence(result, measure="energy", ax=Figure().subplots())
    assert history.lines[0].get_ydata()[-1] == pytest.approx(14)
    gantt = gpu_dpa.plot_gantt(result, start=START, ax=Figure().subplots())
    labels = {tick.get_text(): tick.get_position()[0] for tick in gantt.get_xticklabels()}
    assert (labels["06:30"], "14 kWh" in gantt.get_title("left")) == (30, True)
    assert gpu_dpa.plot_front(result, start=START, ax=Figure().subplots()).get_xticks().size > 0
    with pytest.raises(InputError, match="differ in units: h and min"):
        gpu_dpa.plot_front([result, stored(replace(SHOP, time_unit="h"))], ax=Figure().subplots())
