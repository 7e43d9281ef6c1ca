"""Inputs that are easy to misread. The cases in inputs/ and their answers are model-labelled."""

import json
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import pytest

import gpu_dpa
from gpu_dpa import InputError
from gpu_dpa.formats.spreadsheet import Sheet, write_workbook
from tests.support.command import ROOT, run

FOLDER = ROOT / "tests/inputs"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))
START = "2027-01-04 06:00"
JOBS = "Job,Cut (min),Oven (min)\nA,30,60\nB,20,60\n"


@pytest.mark.parametrize(
    "case", CASES, ids=lambda case: case["args"][-1] if case["file"] == "jobs.csv" else case["file"]
)
def test_it_is_read_rightly_or_refused_by_its_cause(case, here):
    shutil.copytree(FOLDER, here, dirs_exist_ok=True)
    done = run("convert", case["file"], *case["args"])
    said = done.stderr
    for name in (case["file"], *case["args"][-1:]):
        said = said.replace(name, "") if "." in name else said
    if done.returncode:
        assert (done.returncode, case.get("refusal", "no refusal") in said) == (2, True), said
    else:
        read = json.loads(done.stdout)
        assert {key: read.get(key) for key in case["gives"]} == case["gives"]


def read(text, **options):
    """Any other table is given as its text too."""
    for key in {"power_table", "shifts", "prices"} & set(options):
        Path(f"{key}.csv").write_text(options[key], "utf-8")
        options[key] = f"{key}.csv"
    Path("a.csv").write_text(text, "utf-8")
    with warnings.catch_warnings(action="ignore"):
        return gpu_dpa.read("a.csv", **options)


def due(*cells, **options):
    rows = "".join(f'J{n},10,20,"{cell}"\n' for n, cell in enumerate(cells))
    return read(
        f"Job,Cut (min),Oven (min),Due\n{rows}", **{"due_dates": "Due", "start": START} | options
    ).due_dates.tolist()


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("Jan 5, 2027", 2520),
        ("January 5th 2027 2:30 PM", 1950),
        ("Tue, 5 Jan 2027 14:00", 1920),
        ("2027-01-05 14h00", 1920),
        ("2027-01-05 00:00", 1080),
        ("5.1.", 2520),
        ("2027-01-05T14:00:00+01:00", 1920),
        ("2027-01-05T14h00", 1920),
        ("-1.5 h", 0),
        ("36h00", 2160),
    ],
)
def test_ways_to_write_a_date(here, cell, minutes):
    assert due(cell, cell) == [minutes] * 2


def test_dates_go_through_the_shifts_and_stay_with_the_instance(here):
    shifts = (
        "Week 1\nShift,Day,From,To\nearly,Mon-Fri,6:00,2 pm\nnight,Mon,22h00,06:00\n,6 Jan 2027,,\n"
    )
    assert due(
        "2027-01-04", "2027-01-05 03:00", "2027-01-06", "2027-01-11 07:00", shifts=shifts
    ) == [600, 780, 1440, 2460]
    run("convert", "a.csv", "--due-dates", "Due", "--start", START, "-o", "plain.json")
    assert gpu_dpa.read("plain.json", shifts="shifts.csv").due_dates.tolist() == [
        600,
        780,
        1440,
        2460,
    ]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"shifts": "Plant,Day,From,To\nNorth,Mon,6:00,14:00\n"}, "differ by factory"),
        ({"shifts": "Day,From,To,Machine\nMon,6:00,14:00,Cut\n"}, "differ by machine"),
        ({"shifts": "Day,From,To,Break\nMon,6:00,14:00,30\n"}, "a row of its own"),
        ({"shifts": "Day,From,To\nMon,0.25,0.5\n"}, "row 2: '0.25' is not a time of day"),
        ({"shifts": "Mon,6:00,14:00\n"}, "Day, From and To"),
        ({"prices": "Till,EUR/kWh\n07:00,3\n"}, "needs two columns"),
        ({"shifts": "Line,Day,From,To\nA,Mon,6:00,14:00\n"}, "differ by machine"),
        ({"prices": "From,Price\n00:00,3\n"}, "EUR/kWh or EUR/MWh"),
        ({"prices": "From,To,EUR/kWh\n06:00,12:00,3\n22:00,06:00,1\n"}, "must end then"),
        ({"prices": "Day,From,EUR/kWh\nMon,06:00,3\n"}, "needs two columns"),
        (
            {"power_table": "Machine,Idle (kW),Draw (kVA)\nCut,1,9\nOven,2,40\n"},
            "'Draw \\(kVA\\)': this column was not understood",
        ),
    ],
)
def test_other_tables_are_refused_by_their_cause(here, options, said):
    with pytest.raises(InputError, match=said):
        read(JOBS, start=START, **options)


def test_prices_by_date_may_be_per_mwh_and_below_zero(here):
    power, prices = (
        "Machine,Idle (kW),Power (kW)\nCut,1,9\nOven,2,40\n",
        "Time;€/MWh\n2027-01-04 00:00;80,5\n2027-01-04 07:00;-10\n",
    )
    shop = read(JOBS, start=START, power_table=power, prices=prices)
    assert (shop.prices, shop.currency) == (
        (("2027-01-04 00:00", 0.0805), ("2027-01-04 07:00", -0.01)),
        "€",
    )


def test_invented_power_has_no_unit(here):
    assert read(JOBS, power_unit="kW").power_unit is None
    assert read(JOBS, power_table="Machine,Idle power (kW)\nCut,1\nOven,2\n").power_unit is None
    working = read(JOBS, power_table="Machine,Power (kW)\nCut,9\nOven,40\n")
    assert (working.power_unit, working.idle_power.tolist()) == ("kW", [[0, 0]])


@pytest.mark.parametrize("title", ["Saw (pcs/h)", "Saw parts per minute", "Saw UPH"])
def test_a_rate_is_no_time(here, title):
    with pytest.raises(InputError, match=r"(?s)a rate per.*gpu-dpa template"):
        read(f"Job,{title},Mill\nA,3,4\nB,5,6\n")


def test_the_advice_for_an_export_of_operations_works(here):
    with warnings.catch_warnings(action="ignore"):
        shop = gpu_dpa.read(FOLDER / "erp_operations.csv", time_column="EstProdHours")
        centres = gpu_dpa.read(FOLDER / "work_centres.csv", machine_column="No.", skip_blanks=True)
    assert (shop.times[0, 0].tolist(), shop.machine_names) == (
        [1.2, 3.5, 0.8],
        ("SAW", "CNC", "DEBURR"),
    )
    assert centres.machine_names == ("100", "200", "300")


def test_the_preview_shows_a_skip_as_one(here):
    Path("a.csv").write_text("Job,Saw,Mill\nA,-,4\nB,5,6\n")
    assert "times of the first job: -, 4" in run("convert", "a.csv").stderr


def test_a_zone_has_the_sign_that_people_mean_and_a_period_is_none(here):
    assert due("2027-01-05 14:00 GMT+1", start=f"{START}+01:00") == [1920]
    with pytest.raises(InputError, match="could be a period"):
        due("2027-01-05 08:00-12:00")


def test_set_ups_in_days_are_no_shifts(here):
    orders = Sheet("Orders", ["Job", "Colour", "Kiln (d)"], [("A", "red", 3), ("B", "tan", 2)])
    setups = Sheet("Setups", ["From", "To", "Time (days)"], [("red", "tan", 1), ("tan", "red", 2)])
    write_workbook(here / "a.xlsx", [orders, setups])
    assert gpu_dpa.read("a.xlsx", families="Colour").setup_times.tolist() == [[[[0, 1], [2, 0]]]]


def test_a_copy_with_fewer_jobs_need_not_name_what_the_reader_added(here):
    shop = read("Job,Customer,Colour,Saw\nA,x,red,3\nB,y,red,4\n", families="Colour")
    assert (
        replace(shop, times=shop.times[:, :1], job_names=["A"], families=None).job_details is None
    )
    assert replace(shop, families=None).family_names is None
