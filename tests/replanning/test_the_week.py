"""The second tutorial runs as written, and gives what it promises."""

import csv
import io
import re
import shlex
import shutil
from contextlib import chdir
from datetime import date, datetime
from itertools import pairwise

import pytest
from python_calamine import CalamineWorkbook

import gpu_dpa
from gpu_dpa.formats import instance_json
from gpu_dpa.instance import names_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.plots.gantt_pages import gantt_pages
from gpu_dpa.shifts import end_of_the_night, overlapping_shifts
from gpu_dpa.timetable import timetables_of
from tests.support.browser import chromium
from tests.support.command import ROOT, run

AT, BACK_UP = "2027-01-05 10:00:00", "2027-01-05 15:00:00"


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    folder = shutil.copytree(ROOT / "examples/week", tmp_path_factory.mktemp("week") / "week")
    with chdir(folder):
        for line in re.findall(
            r"^gpu-dpa (.*)", (ROOT / "docs/week.md").read_text("utf-8"), re.MULTILINE
        ):
            done = run(*shlex.split(line))
            assert done.returncode == 0, done.stderr
    return folder


def timetable(path, *flags):
    return list(csv.DictReader(io.StringIO(run("pick", path, *flags or ["--fastest"]).stdout)))


@pytest.mark.parametrize("name", ["result.json", "tuesday.json"])
def test_nothing_begins_outside_the_shifts(week, name):
    rows = timetable(week / name)
    starts = [datetime.fromisoformat(row["start"]) for row in rows]
    assert {row["activity"] for row in rows} == {"set-up", "operation"}
    assert all(start.weekday() < 5 and 6 <= start.hour < 22 for start in starts)
    assert all("06:00:00" < row["end"][11:] <= "22:00:00" for row in rows)


@pytest.mark.parametrize("name", ["result.json", "tuesday.json"])
def test_every_coat_is_cured_within_15_minutes(week, name):
    result = gpu_dpa.load_result(week / name)
    coat = names_of(result.instance)[2].index("Coat")
    parts = timetables_of(result.instance, result.front[0])
    waits = [(part.start[:, coat + 1] - part.end[:, coat])[part.visits[:, coat]] for part in parts]
    assert 0 < max(map(max, waits)) <= 15 + 1e-9


def test_it_has_under_a_tenth_of_the_planners_tardiness(week):
    mine, found = (
        gpu_dpa.load_result(week / name).front[0] for name in ("mine.json", "result.json")
    )
    assert found.tardiness < mine.tardiness / 10
    said = run("pick", week / "result.json", "--fastest", "--against", week / "mine.json").stderr
    assert re.search(r"Weighted tardiness +26,102 min", said)
    assert all(
        word in said
        for word in ("Late orders", "End", "Set-up time", "Energy", "Cost", "cheap hours")
    )


def test_the_new_plan_keeps_the_past_and_spares_the_machine_that_is_down(week):
    def begun(rows):
        keys = "factory", "machine", "job", "activity", "start", "speed"
        return {tuple(map(row.get, keys)) for row in rows if row["start"] < AT}

    old, new = timetable(week / "result.json"), timetable(week / "tuesday.json")
    assert begun(new) == begun(old) != set()
    on_it = [row for row in new if (row["factory"], row["machine"]) == ("North", "Coat")]
    assert not [row for row in on_it if AT <= row["start"] < BACK_UP or AT < row["end"] <= BACK_UP]
    assert len({row["job"] for row in new}) == 123


def test_the_cheapest_has_the_least_cost_in_its_timetable(week):
    def cost(*flags):
        return sum(
            float(row["cost"]) + float(row["idle_cost"])
            for row in timetable(week / "result.json", *flags)
        )

    run("pick", week / "result.json", "--front", week / "front.csv")
    listed = [
        float(row["cost"]) for row in csv.DictReader((week / "front.csv").read_text().splitlines())
    ]
    assert cost("--cheapest") == pytest.approx(min(listed), rel=1e-5)
    energy = gpu_dpa.load_result(week / "result.json").front[0].energy
    assert cost("--fastest", "--prices", "250 EUR/MWh") == pytest.approx(
        0.25 * energy / 60, rel=1e-5
    )


def test_the_workbook_has_a_list_for_each_machine_and_the_late_orders(week):
    book = CalamineWorkbook.from_path(week / "timetable.xlsx")

    def rows(name):
        header, *body = book.get_sheet_by_name(name).to_python()
        return [dict(zip(header, row, strict=True)) for row in body]

    assert book.sheet_names[:5] == ["By machine", "By job", "Summary", "Late orders", "North, Cut"]
    assert sum(len(rows(name)) for name in book.sheet_names[4:]) == len(rows("By machine"))
    orders = {
        row["Order"]: row for row in csv.DictReader((week / "orders.csv").read_text().splitlines())
    }
    coat = rows("South, Coat")
    assert all(row["Customer"] == orders[row["job"]]["Customer"] for row in coat)
    changes = [
        (a["family"], b["setup_from"], b["setup_to"], b["job"])
        for a, b in pairwise(coat)
        if b["activity"] == "set-up"
    ]
    assert changes != []
    assert all((before, to) == (since, orders[job]["Colour"]) for before, since, to, job in changes)
    late = {
        row["job"] for row in timetable(week / "result.json") if float(row["lateness"] or 0) > 0
    }
    assert {row["job"] for row in rows("Late orders")} == late != set()


def test_the_pdf_has_a_page_for_each_day_and_plant(week):
    days = {row["end"][:10] for row in timetable(week / "result.json")}
    assert len(re.findall(rb"/Type /Page\b", (week / "gantt.pdf").read_bytes())) == 2 * len(days)


def test_a_window_names_the_orders_of_its_day(week):
    result = gpu_dpa.load_result(week / "result.json")
    ax = gpu_dpa.plot_gantt(
        result, result.front[0], factory=0, colour="family", window=("Tue", "Tue")
    )
    rows = [row for row in timetable(week / "result.json") if row["factory"] == "North"]
    within = {row["job"] for row in rows if row["start"][:10] == row["end"][:10] == "2027-01-05"}
    near = {row["job"] for row in rows if row["start"][:10] <= "2027-01-05" <= row["end"][:10]}
    assert (
        within <= {text.get_text() for text in ax.texts if text.get_text().startswith("WO")} <= near
    )
    assert (ax.get_xlim(), ax.get_yticklabels()[0].get_text()) == ((960, 1920), "Cut")


def test_the_report_compares_zooms_finds_and_downloads(week):
    assert run("report", week / "tuesday.json").returncode == 0
    with chromium() as page:
        page.goto((week / "result.html").as_uri())
        assert "26,102 min" in page.inner_text("#against")
        page.goto((week / "tuesday.html").as_uri())
        page.locator("#slider").fill("0")
        whole = page.evaluate("shownTimes()")
        page.click("#zoom-in")
        assert page.evaluate("shownTimes()") == pytest.approx([whole[1] / 4, 3 * whole[1] / 4])
        page.fill("#find", "42002")
        picked = timetable(week / "tuesday.json")
        own = [row for row in picked if row["job"] == "WO-42002"]
        assert f"{own[0]['factory']}, {own[0]['start'][:16]}" in page.inner_text("#found")
        page.select_option("#colour", "family")
        assert "Yellow" in page.inner_text("#legend")
        shown = list(csv.DictReader(io.StringIO(page.evaluate("csvOf(view.timetables)"))))
        assert page.complaints == []
    for ours, theirs in zip(shown, picked, strict=True):
        assert list(ours) == list(theirs)
        for key, cell in ours.items():
            assert cell == theirs[key] or float(cell) == pytest.approx(float(theirs[key]), abs=2e-3)


def test_a_night_shift_stays_on_one_page():
    shop = gpu_dpa.Instance(
        [[[300], [300]]], speeds=[1], time_unit="min", start="2027-01-04 22:00",
        shifts=[("Mon-Fri", "22:00", "06:00")],
    )  # fmt: skip
    result = gpu_dpa.solve(shop, backend="cpu", generations=1)
    pages = list(
        gantt_pages(result, result.front[0], DisplayUnits.of(shop), None, "speed", (None, None))
    )
    assert [page.axes[0].get_xlim() for page in pages] == [(0, 480), (480, 960)]
    assert "Monday 04 January 2027, until 06:00" in pages[0].get_suptitle()


def test_one_nights_shift_leaves_the_other_days_alone():
    shifts = ("Mon-Fri", "06:00", "22:00"), ("Sat", "20:00", "08:00")
    ends = [end_of_the_night(shifts, date(2027, 1, day)) for day in (3, 4)]
    assert ends == [datetime(2027, 1, 3, 8), datetime(2027, 1, 4)]
    assert overlapping_shifts(shifts) is None
    assert "Tuesday from 06:00" in overlapping_shifts((*shifts, ("Mon", "22:00", "18:00")))


def test_a_paused_operations_duration_leaves_out_the_outage(here):
    shop = gpu_dpa.Instance([[[30], [30]]], speeds=[1], time_unit="min")
    options = {"backend": "cpu", "generations": 1}
    old = gpu_dpa.solve(shop, **options)
    gpu_dpa.replan(old, shop, at=10, down=[("1", 50)], **options).save("new.json")
    rows = timetable(here / "new.json")
    assert [(row["end"], row["duration_min"]) for row in rows] == [("70", "30"), ("100", "30")]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--at", "Mon 09:00"], "--at is after the old plan ends"),
        (["--at", "Tue 12:00", "--down", "North,Cut,Tue 11:00"], "down until after the old plan"),
    ],
)
def test_a_weekday_that_has_passed_gets_a_warning(week, here, flags, said):
    files = week / "tuesday.json", week / "week.json"
    assert said in run("replan", *files, "--fastest", "--generations", 1, *flags).stderr


def test_an_earlier_plan_is_compared_by_the_same_rule(week):
    said = run("pick", week / "result.json", "--fastest", "--against", week / "result.json").stderr
    [row] = [line.split() for line in said.splitlines() if line.strip().startswith("Energy")]
    assert row[1] == row[3]


def test_a_break_is_labelled_with_both_its_ends():
    shifts = [("Mon", "06:00", "10:00"), ("Mon", "14:00", "18:00")]
    shop = gpu_dpa.Instance(
        [[[400]]], speeds=[1], time_unit="min", start="2027-01-04 06:00", shifts=shifts
    )
    ax = gpu_dpa.plot_gantt(gpu_dpa.solve(shop, backend="cpu", generations=1))
    assert "10:00/14:00" in [label.get_text() for label in ax.get_xticklabels()]


def test_a_second_replan_tells_only_the_news(here):
    clock = {
        "time_unit": "min",
        "start": "2027-01-04 06:00",
        "shifts": [("Mon-Fri", "06:00", "07:00")],
    }
    shop = gpu_dpa.Instance(
        [[[30, 30]] * 2], speeds=[1], job_names=["a", "b"], release_dates=[0, 20], **clock
    )
    gpu_dpa.solve(shop, backend="cpu", generations=5, seed=1).save("0.json")
    rest = gpu_dpa.Instance([[[30, 30]]], speeds=[1], job_names=["b"], **clock)
    (here / "new.json").write_text(instance_json.to_text(rest))
    flags = "new.json", "--fastest", "--generations", 1, "--backend", "cpu"
    first = run("replan", "0.json", *flags, "--at", 10, "-o", "1.json").stderr
    second = run(
        "replan", "1.json", *flags, "--at", 15, "--down", "1,Mon 09:00", "-o", "2.json"
    ).stderr
    assert "gone: a" in first
    assert "gone: none" in second
    assert (
        "down until Mon 04 Jan 07:00, and the shop is then closed until Tue 05 Jan 06:00" in second
    )
    assert run("verify", "2.json").stdout == "The figures of the schedule are right.\n"
