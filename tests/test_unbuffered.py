"""Shops without buffers, as users meet them: flags, files, timetables and replanning."""

import csv
import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import gpu_dpa
from gpu_dpa import InputError, Instance, Schedule, timetable
from gpu_dpa.formats import instance_json
from tests.support import reference
from tests.support.command import ROOT, run
from tests.support.shops import random_schedules, seeds, shops_with_rules

pytestmark = [
    pytest.mark.usefixtures("all_switches"),
    pytest.mark.filterwarnings("ignore:No schedule can meet"),
]
SHOPS = shops_with_rules(unbuffered=True)
TABLE = "Order,Cut (min),Coat (min),Cure (min)\na,10,20,60\nb,10,20,60\n"
INF = np.inf


def solved(instance, **options):
    return gpu_dpa.solve(instance, backend="cpu", seed=1, **{"generations": 10} | options)


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/unbuffered").glob("exact_*.csv")), ids=lambda path: path.stem
)
def test_dpa_plus_finds_the_exact_front(path):
    result = solved(gpu_dpa.read(path.with_suffix(".json")), generations=4000)
    np.testing.assert_allclose(result.objectives, np.loadtxt(path, delimiter=",", skiprows=1))


@given(SHOPS)
def test_json_keeps_both_rules(instance):
    text = instance_json.to_text(instance)
    assert json.loads(text)["format_version"] == 5
    assert instance_json.from_text(text, default_name="") == instance


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ({"max_waits": [1, -2, None]}, r"max_waits\[1\] is -2"),
        ({"max_waits": [1, 2]}, "max_waits has shape .2.*a list of 3"),
        ({"max_waits": float("nan")}, "max_waits"),
        ({"max_waits": True}, "max_waits"),
        ({"blocking": [True]}, "blocking has shape .1.*a list of 3"),
        ({"blocking": [1, 0, 0]}, "blocking must hold true or false, not 1"),
        ({"blocking": "no"}, "blocking must hold true or false, not 'no'"),
    ],
)
def test_a_bad_rule_is_named(rule, said):
    with pytest.raises(InputError, match=said):
        Instance(np.ones((2, 2, 3)), **rule)


@pytest.mark.parametrize(
    ("flags", "blocking", "waits"),
    [
        (["--blocking"], [True, True, False], None),
        (["--no-wait"], None, [0, 0, INF]),
        (
            ["--blocking-after", "coat", "--no-wait-after", "Cut (min)"],
            [False, True, False],
            [0, INF, INF],
        ),
        (["--max-wait", "Coat=0.25h", "--max-wait", "1=5"], None, [5, 15, INF]),
        (["--no-wait", "--max-wait", "Coat=15min"], None, [0, 15, INF]),
    ],
)
def test_flags_take_buffers_away(here, flags, blocking, waits):
    (here / "shop.csv").write_text(TABLE)
    assert run("convert", "shop.csv", *flags, "--factories", 2, "-o", "shop.json").returncode == 0
    shop = gpu_dpa.read("shop.json")
    for found, wanted in ((shop.blocking, blocking), (shop.max_waits, waits)):
        assert found is None if wanted is None else found.tolist() == [wanted] * 2


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["shop.csv", "--max-wait", "Paint=5"], "'Paint', but the machines are Cut, Coat, Cure"),
        (["shop.csv", "--blocking-after", "Cure"], "no operation follows the last machine"),
        (["shop.csv", "--max-wait", "Coat=-5min"], "after Coat must be 0 or more"),
        (["shop.csv", "--max-wait", "Coat=5 weeks"], "weeks"),
        (["shop.csv", "--max-wait", "15"], 'as in "Coat=15min"'),
        (["ta001", "--max-wait", "1=5min"], "the times have none"),
    ],
)
def test_a_bad_flag_is_named(here, flags, said):
    (here / "shop.csv").write_text(TABLE)
    done = run("convert", *flags, "-o", "shop.json")
    assert done.returncode == 2
    assert said in done.stderr


@given(SHOPS, seeds)
def test_a_timetable_is_the_definitions(instance, seed):
    [order], [factory], [speed] = random_schedules(instance, 1, seed)
    sequences = reference.sequences_of(instance, order, factory)
    parts = timetable.timetables_of(instance, Schedule(0, 0, sequences, speed))
    assert timetable.objectives_of(parts) == pytest.approx(
        reference.objectives(instance, sequences, speed)
    )
    for index, (sequence, part) in enumerate(zip(sequences, parts, strict=True)):
        for position, machine in part.critical_path():
            later = {(sequence[position], machine): part.start[position, machine] + 1}
            delayed = reference.timetable(instance, index, sequence, speed, not_before=later)
            assert reference.finish(delayed) == pytest.approx(part.finish + 1)


def test_a_critical_path_starts_at_the_busy_machine_that_delays_a_job():
    shop = Instance([[[2, 3]]], speeds=[1], max_waits=0, machine_ready=[0, 9])
    [part] = timetable.timetables_of(shop, solved(shop).front[0])
    assert (part.start.tolist(), part.critical_path()) == ([[7, 9]], [(0, 1)])


def test_a_timetable_and_a_chart_show_blocked_time(here):
    (here / "shop.csv").write_text(TABLE)
    result = solved(gpu_dpa.read("shop.csv", blocking=True, speeds=[1]))
    result.save("result.json")
    rows = csv.DictReader(run("pick", "result.json").stdout.splitlines())
    assert [row["blocked"] for row in rows] == ["0", "10", "0", "40", "0", "0"]
    pytest.importorskip("matplotlib")
    legend = gpu_dpa.plot_gantt(result).get_legend()
    assert "blocked" in [text.get_text() for text in legend.get_texts()]


def test_outputs_name_the_orders_that_wait_through_closed_hours(here):
    shop = Instance(
        [[[60, 30]]], speeds=[1], max_waits=15, job_names=["a"], machine_names=["Coat", "Cure"],
        time_unit="min", start="2027-01-04 06:00",
    )  # fmt: skip
    for closes, is_named in (("07:00", True), ("07:10", False), ("06:50", False)):
        solved(replace(shop, shifts=[("Mon-Fri", "06:00", closes)])).save("result.json")
        said = run("pick", "result.json", "-o", "week.xlsx").stderr
        run("report", "result.json")
        cells = str(
            CalamineWorkbook.from_path("week.xlsx").get_sheet_by_name("Summary").to_python()
        )
        for text in (said, cells, (here / "result.html").read_text("utf-8")):
            assert ("closed hours: a after Coat" in text) == is_named


def test_a_breakdown_that_breaks_a_limit_is_told_and_later_jobs_keep_it(here):
    shop = Instance([[[10, 10]] * 3], speeds=[1], max_waits=2, machine_names=["Coat", "Cure"])
    with pytest.warns(UserWarning, match="cannot keep its limit on waiting: . after Coat$"):
        new = gpu_dpa.replan(
            solved(shop), replace(shop, max_waits=None), at=5, down=[("Cure", 50)],
            backend="cpu", generations=5,
        )  # fmt: skip
    [part] = timetable.timetables_of(new.instance, new.front[0])
    assert part.start.tolist() == [[0, 50], [48, 60], [58, 70]]
    new.save("new.json")
    assert "cannot keep its limit on waiting" in run("pick", "new.json").stderr


@pytest.mark.filterwarnings("ignore:work that had begun")
@given(SHOPS, seeds, st.floats(0.05, 0.95), st.booleans())
def test_a_new_plan_keeps_the_past_and_both_rules(instance, seed, share, breaks_down):
    old = solved(instance, generations=2)
    at = round(share * old.front[0].makespan * 4) / 4 + 1 / 64
    down = [("1", str(1 + seed % instance.machines), at + 9)] * breaks_down
    new = gpu_dpa.replan(
        old, instance, at=at, schedule=old.front[0], down=down, backend="cpu", generations=2, seed=1
    )
    before, after = (timetable.timetables_of(x.instance, x.front[0]) for x in (old, new))
    if not breaks_down and old.due_dates_met is None:
        assert new.front[0].makespan <= old.front[0].makespan * (1 + 1e-9)
    for factory, (was, part) in enumerate(zip(before, after, strict=True)):
        for position, machine in np.argwhere(was.visits & (was.start < at)):
            now = part.jobs.index(was.jobs[position])
            assert part.start[now, machine] == pytest.approx(was.start[position, machine])
        for position, visits in enumerate(part.visits):
            for machine, later in pairwise(np.flatnonzero(visits)):
                goes_on = part.start[position, later]
                if instance.max_waits is not None and part.start[position, machine] > at:
                    assert (
                        goes_on - part.end[position, machine]
                        <= instance.max_waits[factory, machine] + 1e-9
                    )
                if instance.blocking is not None and instance.blocking[factory, machine]:
                    next_up = part.setup_start[position + 1 :, machine][
                        part.visits[position + 1 :, machine]
                    ]
                    assert (next_up >= goes_on - 1e-9).all()


@pytest.mark.slow
def test_a_checkpoint_resumes_and_islands_agree(here):
    shop = gpu_dpa.read("20_5_2", blocking=True)
    solved(shop, generations=20, checkpoint="run.ckpt")
    resumed = gpu_dpa.resume("run.ckpt", generations=40, backend="cpu")
    assert resumed.objectives.tolist() == solved(shop, generations=40).objectives.tolist()
    reference.assert_valid_front(solved(shop, generations=40, islands=2))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Too few")
def test_a_study_keeps_the_rules(here):
    shop = gpu_dpa.read("20_5_2", no_wait=True)
    options = {"seeds": 2, "settings": {"generations": 5}, "backend": "cpu"}
    gpu_dpa.study([shop], ["dpa-plus", "nsga2"], output="study", **options)
    runs = [path for path in (here / "study").rglob("*.json") if '"front"' in path.read_text()]
    assert len(runs) == 4
    for result in map(gpu_dpa.load_result, runs):
        assert result.instance.max_waits.tolist() == shop.max_waits.tolist()
        reference.assert_valid_front(result)


def test_a_deadline_narrows_the_search():
    shop = gpu_dpa.read("20_5_2", blocking=True)
    deadline = 1.5 * solved(shop).front[0].makespan
    [narrow] = solved(shop, generations=150, deadline=deadline).front
    assert narrow.makespan <= deadline
    assert narrow.energy < solved(shop, generations=150).pick(deadline=deadline).energy
