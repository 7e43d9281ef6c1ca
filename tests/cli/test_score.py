"""A planner's own plan."""

from pathlib import Path

import pytest

import gpu_dpa
from tests.support.command import run
from tests.support.reference import assert_valid_front

pytestmark = pytest.mark.usefixtures("all_switches")
PLAN = "Order,Plant\nWO-2,North\nWO-3,South\nWO-1,North\nWO-4,South\n"


def scored(plan):
    run("template")
    Path("plan.csv").write_text(plan)
    return run("score", "template.xlsx", "plan.csv", "-o", "mine.json")


def test_a_plan_keeps_its_order_and_speeds_and_warms_a_search(here):
    assert (
        scored(
            "Week "
            "1\nPlant,Order,Speed,Coat\nNorth,WO-2,1.25,1\n,WO-1,,1.25\nSouth,wo-3,1,\n,WO-4,1,\n"
        ).returncode
        == 0
    )
    mine = gpu_dpa.load_result("mine.json")
    [schedule] = mine.front
    assert schedule.sequences == ((1, 0), (2, 3))
    assert schedule.speed_levels.tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0], [0, 0, 0]]
    assert_valid_front(mine)
    found = gpu_dpa.solve(
        mine.instance, objective="tardiness", warm_start=mine, generations=1, backend="cpu"
    )
    assert (found.objectives <= mine.objectives).all(axis=1).any()


def test_a_sorted_copy_of_the_orders_has_times_and_no_speeds(here):
    Path("jobs.csv").write_text("Job,Cut (h),Weld (h)\nA,2,3\nB,4,1\nC,5,2\n")
    assert "13 h" in run("score", "jobs.csv", "jobs.csv").stdout


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        (PLAN.replace("WO-4,South\n", ""), "the plan lacks WO-4"),
        (PLAN + "WO-1,South\n", "row 6, column 'Order': WO-1 is in the plan twice"),
        (PLAN.replace("WO-3", "WO-9"), "no job 'WO-9'"),
        (PLAN.replace("1,North", "1,West"), "no factory 'West'"),
        ("Order\nWO-1\nWO-2\nWO-3\nWO-4\n", "no column names each row's factory"),
        (
            PLAN.replace("Plant", "Plant,Speed").replace("h\n", "h,2\n"),
            "Cut has no speed 2, only 1, 1.25",
        ),
        (
            "Order,Plant,Position\nWO-1,North,2\nWO-2,North,1\nWO-3,South,1\nWO-4,South,2\n",
            "not in this order",
        ),
    ],
)
def test_a_plan_that_is_not_whole_is_refused(here, plan, said):
    done = scored(plan)
    assert (done.returncode, said in done.stderr) == (2, True), done.stderr
