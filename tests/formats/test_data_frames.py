"""pandas goes in and out, and is no dependency."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gpu_dpa
from tests.support.command import ENVIRONMENT, ROOT
from tests.support.shops import random_shop, with_rules

TIMES = pd.DataFrame({"Cut": [3, 1.234], "Weld": [2, 4]}, index=["Door", "Hood"])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_planners_frames_read_as_their_files_do():
    jobs, power = (ROOT / "examples/planner" / name for name in ("jobs.csv", "power.csv"))
    options = {"sep": ";", "decimal": ",", "encoding": "utf-8-sig"}
    frames = pd.read_csv(jobs, skiprows=1, **options), pd.read_csv(power, **options)
    from_frames = gpu_dpa.read(frames[0], power_table=frames[1], name="jobs")
    assert from_frames == gpu_dpa.read(jobs, power_table=power)


@pytest.mark.parametrize(
    "frame",
    [
        TIMES,
        TIMES.rename_axis("Job"),
        TIMES.rename_axis("Job").reset_index().set_axis([7, 3]),
        TIMES.astype("Float64"),
        TIMES.rename_axis("Job").melt(var_name="Machine", value_name="Time", ignore_index=False),
    ],
)
def test_the_shapes_of_a_frame_give_one_instance(frame):
    shop = gpu_dpa.read(frame, factories=2)
    assert shop.times.tolist() == [TIMES.to_numpy().tolist()] * 2
    assert (shop.job_names, shop.machine_names) == (("Door", "Hood"), ("Cut", "Weld"))


def test_a_frame_of_bare_numbers_has_no_header():
    assert gpu_dpa.read(pd.DataFrame([[3, 2], [1, 4], [5, 6]])).times.tolist() == [
        [[3, 2], [1, 4], [5, 6]]
    ]


def test_numbers_as_labels_are_never_times():
    frame = TIMES.set_axis([205, 101]).set_axis(pd.Index([10, 20], name="machine"), axis=1)
    for shop in (gpu_dpa.read(frame), gpu_dpa.Instance(frame)):
        assert shop.times.tolist() == [TIMES.to_numpy().tolist()]
        assert (shop.job_names, shop.machine_names) == (("205", "101"), ("10", "20"))


def test_every_table_of_an_instance_is_matched_by_its_labels():
    orders = pd.DataFrame({"a": [1, 2, 3], "b": [4, 5, 6], "due": [30, 10, 20]})
    setups = pd.DataFrame(np.arange(9).reshape(3, 3))
    shop = gpu_dpa.Instance(
        orders.sort_values("due")[["a", "b"]],
        due_dates=orders["due"],
        idle_power=pd.DataFrame({"b": [7], "a": [8]}),
        setup_times=[setups, setups],
    )
    assert (shop.due_dates.tolist(), shop.idle_power.tolist()) == ([10, 20, 30], [[8, 7]])
    assert shop.setup_times[0, 0, 0].tolist() == [4, 5, 3]
    assert gpu_dpa.Instance(orders[["a"]], due_dates=orders["due"][::-1]).due_dates.tolist() == [
        30,
        10,
        20,
    ]


def test_set_ups_between_numbered_families():
    setups = pd.DataFrame([[0, 5], [7, 0]], index=[1, 2], columns=[1, 2])
    shop = gpu_dpa.read(TIMES.assign(Family=[1, 2]), families="Family", setup_table=setups)
    assert shop.setup_times[0, 0].tolist() == [[0, 5], [7, 0]]


def test_durations_and_dates_keep_their_meaning():
    frame = pd.DataFrame(
        {
            "Job": ["A", "B"],
            "Cut": pd.to_timedelta([90, 1500], "min"),
            "Due": pd.to_datetime(["2027-01-05 06:00", None]),
        }
    )
    shop = gpu_dpa.read(frame, due_dates="Due", start="2027-01-04 06:00")
    in_minutes = {"s": 60, "min": 1, "h": 1 / 60}[shop.time_unit]
    assert (shop.times / in_minutes).ravel().tolist() == [90, 1500]
    assert (shop.due_dates / in_minutes).tolist() == [1440, np.inf]


def test_an_instance_takes_its_names_from_frames_and_aligns_a_series():
    due, idle = pd.Series({"Hood": 9, "Door": np.nan}), pd.DataFrame([[1, 2], [3, 4]])
    shop = gpu_dpa.Instance({"North": TIMES, "South": 2 * TIMES}, due_dates=due, idle_power=idle)
    assert shop.times[:, 1, 0].tolist() == [1.234, 2.468]
    assert (shop.factory_names, shop.job_names) == (("North", "South"), ("Door", "Hood"))
    assert (shop.due_dates.tolist(), shop.idle_power[1, 0]) == ([np.inf, 9], 3)
    assert gpu_dpa.Instance(TIMES) == gpu_dpa.read(TIMES)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gpu_dpa.read(TIMES.where(TIMES < 4)), "the DataFrame: row 3, column 'Weld'"),
        (lambda: gpu_dpa.read(pd.DataFrame()), "empty"),
        (lambda: gpu_dpa.Instance(TIMES.where(TIMES < 4)), r"times\[0\]\[1\]\[1\] is nan"),
        (lambda: gpu_dpa.Instance(TIMES.reset_index()), "'index' of times holds text"),
        (lambda: gpu_dpa.Instance([TIMES, TIMES[::-1]]), "the rows and columns of"),
        (lambda: gpu_dpa.Instance(TIMES, due_dates=pd.Series({"Door": 1, "Lid": 2})), "each job"),
    ],
)
def test_a_gap_or_a_mismatch_is_named(make, message):
    with pytest.raises(gpu_dpa.InputError, match=message):
        make()


def test_a_timetable_adds_up_to_its_schedule():
    shop = with_rules(random_shop(9, 4, 2))
    schedule = gpu_dpa.solve(shop, algorithm="dpa", backend="cpu", generations=3, seed=1).pick()
    table = pd.DataFrame(schedule.timetable(shop))
    assert table["end"].max() == pytest.approx(schedule.makespan)
    assert table[["energy", "idle_energy"]].sum(axis=None) == pytest.approx(schedule.energy)
    assert (table["job"].nunique(), set(table["activity"])) == (9, {"operation", "set-up"})
    with pytest.raises(gpu_dpa.InputError, match="not one of"):
        schedule.timetable(gpu_dpa.read("20_5_2"))


def test_pandas_is_not_imported():
    script = "import gpu_dpa, sys; gpu_dpa.read('jobs.csv'); print('pandas' in sys.modules)"
    options = {"cwd": ROOT / "examples/planner", "env": ENVIRONMENT, "text": True}
    assert subprocess.check_output([sys.executable, "-c", script], **options) == "False\n"
