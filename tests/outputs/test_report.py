"""The HTML report, in a real browser."""

import csv

import pytest

import gpu_dpa
from gpu_dpa import timetable
from gpu_dpa.instance import RULE_KEYS
from tests.support.browser import chromium
from tests.support.command import run
from tests.support.shops import ODD_SHOPS, random_shop, with_rules

HOSTILE = "</script><img src=x onerror=console.log(1)>{{data}}<!--"


@pytest.fixture(scope="module")
def page():
    with chromium() as page:
        yield page


def opened(page, instance, folder, *flags):
    result = gpu_dpa.solve(instance, backend="cpu", generations=20, seed=1, front_size=9)
    result.save(folder / "result.json")
    assert run("report", folder / "result.json", *flags).returncode == 0
    page.fetched.clear()
    page.goto((folder / "result.html").as_uri())
    return result


def number(page, name):
    return float(page.inner_text(f"#{name}").split()[0].replace(",", ""))


@pytest.mark.parametrize("rule", ["gaps", "makespan"])
def test_a_click_shows_that_points_schedule(page, tmp_path, rule):
    names = {"name": HOSTILE, "job_names": [HOSTILE, *"abcde"], "factory_names": [HOSTILE, "工厂"]}
    result = opened(page, random_shop(6, 3, 2, idle_rule=rule, **names), tmp_path)
    charts = set()
    for index in (0, 3, 8):
        page.locator("circle.point").nth(index).click()
        schedule = result.front[index]
        idle = sum(
            shift.idle_energy.sum() for shift in timetable.timetables_of(result.instance, schedule)
        )
        shown = [number(page, name) for name in ("makespan", "processing", "idle")]
        assert shown == pytest.approx([schedule.makespan, schedule.energy - idle, idle], rel=1e-6)
        charts.add(page.evaluate("document.getElementById('gantt').toDataURL()"))
    page.hover("#gantt")

    assert len(charts) == 3
    assert f"({1 - schedule.energy / result.front[0].energy:.1%})" in page.inner_text("#saving")
    assert page.inner_text("h1") == page.title() == HOSTILE
    assert page.complaints == []
    assert page.fetched == [(tmp_path / "result.html").as_uri()]


@pytest.mark.parametrize(
    "name", ["all times zero", "more factories than jobs", "one speed", "tiny beside huge"]
)
def test_odd_instances_are_drawn(page, tmp_path, name):
    result = opened(page, ODD_SHOPS[name], tmp_path)
    assert number(page, "energy") == pytest.approx(result.pick().energy, rel=1e-6)
    assert page.complaints == []


@pytest.mark.parametrize("rule", ["gaps", "makespan"])
@pytest.mark.parametrize("flags", [(), ("--start", "2027-03-28 01:00")])
def test_the_download_is_the_timetable_that_pick_writes(page, tmp_path, rule, flags):
    names = {"job_names": ['=1,"2"', *"轴bcde"], "time_unit": "min", "power_unit": "kW"}
    opened(page, random_shop(6, 3, 2, idle_rule=rule, **names), tmp_path, *flags)
    page.locator("circle.point").nth(3).click()
    assert_download_is_picked(
        page, run("pick", tmp_path / "result.json", "--point", 4, *flags).stdout
    )


def assert_download_is_picked(page, picked):
    with page.expect_download() as download:
        page.click("#download")
    ours = csv.reader(download.value.path().read_text("utf-8-sig").splitlines())
    for row, wanted in zip(ours, csv.reader(picked.splitlines()), strict=True):
        for cell, same in zip(row, wanted, strict=True):
            assert cell == same or float(cell) == pytest.approx(float(same), abs=1e-3)
    assert page.complaints == []


@pytest.mark.parametrize(("seed", "tightness"), [(0, 1), (1, 1), (2, 9)])
@pytest.mark.filterwarnings("ignore:No schedule can meet")
def test_the_page_follows_the_shop_rules(page, tmp_path, all_switches, seed, tightness):
    shop = random_shop(8, 4, 2, idle_rule=("gaps", "makespan")[seed % 2])
    result = opened(page, with_rules(shop, seed=seed, tightness=tightness), tmp_path)
    parts = timetable.timetables_of(result.instance, result.pick())
    assert number(page, "setup") == pytest.approx(sum(part.setup_energy.sum() for part in parts))
    naming = "Late: job" if len(result.front) == 1 else "Late in the fastest: job"
    assert (naming in page.inner_text("#late")) == (tightness > 1) == (not result.due_dates_met)
    assert "due date" in page.inner_text("#legend")
    paths = page.evaluate(
        "view.timetables.map((t) => criticalPath(t).map((b) => [b.job, b.machine]))"
    )
    assert paths == [[[part.jobs[at], m] for at, m in part.critical_path()[::-1]] for part in parts]
    assert_download_is_picked(page, run("pick", tmp_path / "result.json").stdout)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.filterwarnings("ignore:No schedule can meet")
def test_the_page_follows_blocking_and_limits_on_waiting(page, tmp_path, all_switches, seed):
    shop = random_shop(8, 4, 2, speeds=(1, 2, 4), idle_rule=("gaps", "makespan")[seed % 2])
    result = opened(page, with_rules(shop, RULE_KEYS, seed=seed), tmp_path)
    parts = timetable.timetables_of(result.instance, result.pick())
    assert "blocked" in page.inner_text("#legend")
    paths = page.evaluate(
        "view.timetables.map((t) => criticalPath(t).map((b) => [b.job, b.machine]))"
    )
    assert paths == [[[part.jobs[at], m] for at, m in part.critical_path()[::-1]] for part in parts]
    assert_download_is_picked(page, run("pick", tmp_path / "result.json").stdout)


def test_a_deadline_chooses_the_schedule(page, tmp_path):
    result = opened(page, gpu_dpa.read("20_5_2"), tmp_path, "--deadline", 400)
    assert number(page, "makespan") == pytest.approx(result.pick(deadline=400).makespan)
    page.fill("#deadline", "250")
    assert number(page, "makespan") == pytest.approx(result.pick(deadline=250).makespan)
    page.fill("#deadline", "1")
    assert "No schedule meets it" in page.inner_text("#missed")

    units = "--time-unit", "min", "--power-unit", "kW"
    opened(page, result.instance, tmp_path, "--start", "2027-01-04 06:00", *units)
    page.fill("#deadline", "2027-01-04T11:00")
    chosen = result.pick(deadline=300)
    assert number(page, "makespan") == pytest.approx(chosen.makespan)
    assert number(page, "energy") == pytest.approx(chosen.energy / 60)
    assert page.inner_text("#energy").endswith(" kWh")
    assert page.complaints == []


def test_the_bound_is_drawn_below_the_front(page, tmp_path):
    opened(page, random_shop(4, 2, 2), tmp_path, "--bound")
    inside = "(x, y) => document.getElementById('bound').isPointInFill(new DOMPoint(x, y))"
    points = "[...document.querySelectorAll('circle.point')]"
    covered = f"{points}.filter((p) => ({inside})(p.cx.baseVal.value + 1, p.cy.baseVal.value - 1))"
    assert page.evaluate(f"{covered}.length") == 0
    assert page.evaluate(f"({inside})(90, 290)")
    assert "can save more than" in page.inner_text("#proved")
    assert page.complaints == []
