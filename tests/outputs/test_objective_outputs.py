"""Files, choices, plots and studies of a result whose objective is a sum."""

import json
import subprocess
import sys

import pytest

import gpu_dpa
from gpu_dpa import InputError
from gpu_dpa.formats import instance_json
from tests.algorithms.test_objectives import each_sum, ruled, solve
from tests.conftest import SHARED
from tests.support.browser import chromium
from tests.support.command import run
from tests.support.shops import random_shop
from tests.support.twins import front_of

pytestmark = [
    pytest.mark.filterwarnings("ignore:No schedule can meet"),
    pytest.mark.usefixtures("all_switches", "here"),
]
TABLE = "Job,Saw,Paint,Due,Priority\na,3,4,5,2\nb,5,6,6,0.5\nc,7,8,9,1\n"


def saved(objective):
    shop = ruled(9, 4, 2, tightness=1 + 7 * (objective == "tardiness"))
    result = solve(shop, objective, front_size=9)
    result.save("result.json")
    return result


@each_sum
def test_the_file_is_read_back_and_verified(here, objective):
    result, document = saved(objective), json.loads((here / "result.json").read_text())
    assert (document["format_version"], document["objective"]) == (5, objective)
    again = gpu_dpa.load_result("result.json")
    assert (front_of(again), again.objectives.tolist()) == (
        front_of(result),
        result.objectives.tolist(),
    )
    assert run("verify", "result.json").returncode == 0

    document["front"][-1][objective] *= 1.01
    (here / "result.json").write_text(json.dumps(document))
    done = run("verify", "result.json")
    assert (done.returncode != 0, objective[:4] in done.stdout + done.stderr) == (True, True)


@pytest.mark.shared
@each_sum
def test_the_independent_check_accepts_it(here, objective):
    (here / "shop.json").write_text(instance_json.to_text(saved(objective).instance))
    command = sys.executable, SHARED / "check_front.py", "shop.json", "result.json"
    assert "valid points" in subprocess.check_output(command, text=True)


def test_a_result_for_the_makespan_keeps_its_version(here):
    solve(random_shop(4, 2, 2), "makespan").save("result.json")
    document = json.loads((here / "result.json").read_text())
    assert (document["format_version"], "objective" in document) == (1, False)


def test_pick_follows_the_objective():
    result = saved("tardiness")
    best, middle = result.front[0], result.front[4]
    assert result.pick("fastest") is best
    assert result.pick(objective_cap=middle.tardiness) is middle
    within = [each for each in result.front if each.makespan <= middle.makespan]
    assert result.pick(deadline=middle.makespan) is within[-1]
    by_cap = run("pick", "result.json", "--objective-cap", repr(middle.tardiness))
    assert by_cap.stdout == run("pick", "result.json", "--point", 5).stdout != ""
    with pytest.raises(InputError, match="no schedule is under the cap"):
        saved("flow_time").pick(objective_cap=0)


@pytest.mark.parametrize("flags", [(), ("--kind", "convergence", "--measure", "flow-time")])
def test_plots_name_the_objective(here, flags):
    saved("flow_time")
    assert run("plot", "result.json", *flags, "--output", "plot.svg").returncode == 0
    assert "flow time" in (here / "plot.svg").read_text()


@pytest.mark.slow
def test_the_report_shows_the_objective(here):
    result = saved("tardiness")
    assert run("report", "result.json").returncode == 0
    with chromium() as page:
        page.goto((here / "result.html").as_uri())
        page.locator("circle.point").nth(5).click()
        shown = [float(page.inner_text(name).replace(",", "")) for name in ("#sum", "#makespan")]
        assert (page.inner_text("#sum-label"), page.complaints) == ("Weighted tardiness", [])
    assert shown == pytest.approx([result.front[5].tardiness, result.front[5].makespan], rel=1e-5)


def test_other_objectives_are_neither_merged_nor_bounded():
    result = saved("flow_time")
    with pytest.raises(InputError, match="objective"):
        gpu_dpa.merge([result, solve(result.instance, "makespan")])
    done = run("bound", "result.json")
    assert (done.returncode != 0, "knows no flow_time" in done.stderr) == (True, True)


def test_weights_come_from_a_column(here):
    (here / "jobs.csv").write_text(TABLE)
    flags = "--due-dates", "Due", "--weights", "Priority", "--objective", "tardiness"
    done = run("solve", "jobs.csv", *flags, "--backend", "cpu", "--generations", 5, "-o", "r.json")
    assert (done.returncode, "tardiness" in done.stdout) == (0, True)
    shop = gpu_dpa.load_result("r.json").instance
    assert (shop.weights.tolist(), shop.machine_names) == ([2, 0.5, 1], ("Saw", "Paint"))


@pytest.mark.parametrize("cell", ["", "0", "-1", "high"])
def test_a_weight_that_cannot_be_read_is_not_invented(here, cell):
    (here / "jobs.csv").write_text(TABLE.replace("0.5", cell))
    with pytest.raises(InputError, match=r"Priority|weight"):
        gpu_dpa.read("jobs.csv", due_dates="Due", weights="Priority")


@pytest.mark.slow
def test_a_study_follows_the_objective(here):
    (here / "study.toml").write_text(
        'instances = ["20_5_2"]\nalgorithms = ["dpa-plus", "nsga2"]\nseeds = 2\n'
        '[settings]\ngenerations = 10\nobjective = "flow-time"\n'
    )
    assert run("study", "study.toml", "--output", "out", "--backend", "cpu").returncode == 0
    stored = [json.loads(path.read_text()) for path in here.glob("out/runs/*/*/*.json")]
    assert [each["objective"] for each in stored] == ["flow_time"] * 8  # summaries and results
