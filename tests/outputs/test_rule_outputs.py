"""Shop rules in timetables, charts, messages and stored runs."""

import csv
import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import gpu_dpa
from gpu_dpa import InputError, Instance, Schedule, timetable
from gpu_dpa.algorithms import algorithm_named
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import open_backend
from gpu_dpa.formats import instance_json
from gpu_dpa.instance import RULE_KEYS, rules_of
from gpu_dpa.run import memory
from tests.conftest import SHARED
from tests.support import reference
from tests.support.command import run
from tests.support.shops import random_schedules, random_shop, seeds, shops_with_rules, with_rules
from tests.support.twins import front_of

pytestmark = pytest.mark.usefixtures("all_switches")

SHOP = Instance(
    [[[2, None], [3, 4], [1, 2]]],
    speeds=[1],
    job_names=["a", "b", "c"],
    release_dates=[1, 0, 0],
    due_dates=[3, None, 20],
    families=[0, 1, 1],
    setup_times=[[[0, 5], [9, 0]], [[0, 7], [7, 0]]],
    setup_power=3,
)


def solved(instance, **options):
    return gpu_dpa.solve(instance, backend="cpu", generations=20, seed=1, **options)


@given(shops_with_rules(), seeds)
def test_a_timetable_is_the_definitions(instance, seed):
    [order], [factory], [speed] = random_schedules(instance, 1, seed)
    sequences = reference.sequences_of(instance, order, factory)
    parts = timetable.timetables_of(instance, Schedule(0, 0, sequences, speed))
    assert timetable.objectives_of(parts) == pytest.approx(
        reference.objectives(instance, sequences, speed)
    )
    late = sum(timetable.late_jobs(parts).values())
    assert late == pytest.approx(reference.tardiness(instance, sequences, speed))
    for index, (sequence, part) in enumerate(zip(sequences, parts, strict=True)):
        for position, machine in part.critical_path():
            longer = reference.timetable(
                instance, index, sequence, speed, (sequence[position], machine)
            )
            assert reference.finish(longer) == pytest.approx(part.finish + 1)


def test_a_timetable_has_set_ups_and_lateness_and_no_skipped_operation(here):
    from python_calamine import CalamineWorkbook

    result = solved(SHOP)
    schedule = Schedule(17, 0, ((0, 1, 2),), np.zeros((3, 2), np.uint8))
    replace(result, front=(schedule,)).save("result.json")
    assert run("pick", "result.json").stdout.splitlines() == [
        "factory,machine,job,activity,start,end,speed,energy,idle_energy,due,lateness",
        "1,1,a,operation,1,3,1,4,0,3,0",
        "1,1,b,set-up,3,8,,15,0,,",
        "1,1,b,operation,8,11,1,6,0,,",
        "1,1,c,operation,11,12,1,2,0,,",
        "1,2,b,operation,11,15,1,8,0,,",
        "1,2,c,operation,15,17,1,4,0,20,-3",
    ]
    assert run("pick", "result.json", "--output", "plan.xlsx").returncode == 0
    book = CalamineWorkbook.from_path("plan.xlsx")
    by_job = [row[1:4] for row in book.get_sheet_by_name("By job").to_python()]
    assert by_job[2:5] == [["1", "b", "set-up"], ["1", "b", "operation"], ["2", "b", "operation"]]
    assert ["Set-up energy", 15, ""] in book.get_sheet_by_name("Summary").to_python()


def test_a_gantt_chart_draws_set_ups_and_due_dates():
    ax = gpu_dpa.plot_gantt(solved(SHOP))
    bars, _, setups, _, marks = ax.collections
    assert (len(bars.get_paths()), len(setups.get_paths())) == (5, 1)
    assert sorted(marks.get_offsets()[:, 0]) == [3, 20]
    assert [text.get_text() for text in ax.get_legend().texts][-2:] == ["set-up", "due date"]


def test_missed_due_dates_are_named_before_and_after_the_search(here):
    hopeless = replace(SHOP, due_dates=[2, None, 13])
    (here / "shop.json").write_text(instance_json.to_text(hopeless))
    done = run(
        "solve", "shop.json", "--backend", "cpu", "--generations", 40, "--output", "result.json"
    )
    before, after = done.stderr.split("dpa-plus, seed")
    assert done.returncode == 0
    assert "too late for job a (due at 2, ends at 3). The" in before
    assert "least total tardiness, 1. Late: job a by 1." in after
    assert "Late: job a by 1." in run("pick", "result.json").stderr
    assert run("verify", "result.json").returncode == 0
    with pytest.warns(UserWarning, match="too late for job a"):
        assert "due dates missed" in repr(solved(hopeless))

    stored = json.loads((here / "result.json").read_text())
    (here / "result.json").write_text(json.dumps(stored | {"due_dates_met": True}))
    wrong = run("verify", "result.json")
    assert (wrong.returncode, wrong.stdout.endswith("these jobs are late: a\n")) == (1, True)


def test_a_stored_schedule_with_a_forbidden_factory_is_refused(here):
    solved(Instance([[[1], [2]], [[3], None]])).save("result.json")
    stored = json.loads((here / "result.json").read_text())
    stored["front"][0]["sequences"] = [[0], [1]]
    (here / "result.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=r"in front\[0\], factory 2 cannot make job 2"):
        gpu_dpa.load_result("result.json")


@pytest.mark.parametrize("algorithm", ["dpa-plus", "brce"])
def test_a_run_resumes_to_the_same_front(here, algorithm):
    instance = with_rules(random_shop(8, 3, 2))
    solved(
        instance,
        algorithm=algorithm,
        checkpoint="run.ckpt",
        callback=lambda now: now.generations == 7,
    )
    resumed = gpu_dpa.resume("run.ckpt", backend="cpu")
    assert resumed.instance == instance
    assert front_of(resumed) == front_of(solved(instance, algorithm=algorithm))


def test_a_study_gives_a_late_run_no_points(here):
    for name, due in (("met", 3), ("missed", 2)):
        shop = replace(SHOP, name=name, due_dates=[due, None, None], **ALL_OTHER_RULES)
        (here / f"{name}.json").write_text(instance_json.to_text(shop))
    choices = "--instance", "met.json", "--instance", "missed.json", "--algorithm", "nsga2"
    done = run("study", *choices, "--seeds", 2, "--generations", 5, "--backend", "cpu")
    assert (done.returncode, "too late for job a" in done.stderr) == (0, True)
    runs = csv.DictReader((here / "study/report/runs.csv").read_text().splitlines())
    scores = {
        (row["instance"], float(row["hypervolume"]) > 0, row["points"] != "0") for row in runs
    }
    assert scores == {("met", True, True), ("missed", False, False)}


ALL_OTHER_RULES = {  # a study's workers compile for the instance's own set
    "times": [[[2, None], [3, 4], [1, 2]], [None, [3, 4], [1, 2]]],
    "processing_power": [[[2, None], [2, 8]]] * 2,
    "speeds": [1, 2],
    "setup_times": SHOP.setup_times[0],
    "idle_power": 1,
    "setup_power": 3,
    "skipped": None,
}


def test_generated_rules_can_be_met_and_repeat(here):
    arguments = "generate", "--jobs", 12, "--machines", 4, "--factories", 2, "--seed", 5
    assert run(*arguments, "--rules", "all", "--output", "shop.json").returncode == 0
    shop = gpu_dpa.read("shop.json")
    assert rules_of(shop) == list(RULE_KEYS.values())[:6]
    assert solved(shop).due_dates_met
    some = json.loads(run(*arguments, "--rules", "release-dates,setups").stdout)
    assert (some["release_dates"], "due_dates" in some) == (shop.release_dates.tolist(), False)
    assert "did you mean 'skips'" in run(*arguments, "--rules", "skip").stderr


def test_the_memory_check_counts_set_ups():
    def needed(name):
        settings = Settings("nsga2", 1)
        return memory.needed(
            algorithm_named("nsga2"), gpu_dpa.read(name), settings, open_backend("cpu")
        )(4)[0]

    assert needed("sdst10_ta101") - needed("ta101") > 4 * 20 * 200**2


@pytest.mark.shared
@pytest.mark.filterwarnings("ignore:No schedule can meet")
@pytest.mark.parametrize(("exact", "tightness"), [(True, 1), (False, 1), (True, 9)])
def test_the_independent_check_accepts_a_result(here, exact, tightness):
    instance = with_rules(random_shop(9, 4, 3, exact=exact), exact=exact, tightness=tightness)
    (here / "shop.json").write_text(instance_json.to_text(instance))
    solved(instance).save("result.json")
    command = sys.executable, SHARED / "check_front.py", "shop.json", "result.json"
    assert "valid points" in subprocess.check_output(command, text=True)


@pytest.mark.filterwarnings("ignore:No schedule can meet")
def test_a_late_front_of_several_points_says_whose_jobs_it_names(here):
    hopeless = Instance([[[4], [6]]], speeds=[1, 2], due_dates=[1, None])
    (here / "shop.json").write_text(instance_json.to_text(hopeless))
    done = run("solve", "shop.json", "--backend", "cpu", "--seed", 1, "--output", "result.json")
    assert "These have the least total tardiness, 1. Late in the fastest: job 1" in done.stderr
    picked = run("pick", "result.json", "--least-energy").stderr
    assert "makespan 8" in picked
    assert "This one has the least total tardiness, 1. Late: job 1 by 1." in picked
    assert run("verify", "result.json").returncode == 0
