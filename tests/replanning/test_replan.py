"""What `replan` takes over, moves, refuses and stores."""

import json
from dataclasses import replace

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

import gpu_dpa
from gpu_dpa import InputError, Instance
from gpu_dpa.formats.template.example import example
from tests.support.command import run
from tests.support.twins import front_of

pytestmark = pytest.mark.usefixtures("all_switches")
QUICK = {"backend": "cpu", "generations": 20, "seed": 1}


def planned(instance=None, **options):
    return gpu_dpa.solve(instance or example(), objective="tardiness", **QUICK | options)


def homes(schedule):
    return {job: factory for factory, jobs in enumerate(schedule.sequences) for job in jobs}


@pytest.mark.parametrize(("elsewhere", "moves"), [(100, False), (99, False), (60, True)])
def test_an_order_moves_only_for_a_gain(elsewhere, moves):
    def shop(time):
        return Instance(
            [[[10], [100], [200]], [[10], [time], [200]]], speeds=[1], release_dates=[0, 50, 400]
        )

    old = gpu_dpa.make_result(
        shop(100), [[0, 1, 2]], [[0, 0, 0]], np.zeros((1, 3, 1), int), objective="flow_time"
    )
    new = gpu_dpa.replan(old, replace(shop(elsewhere), idle_power=0), at=5, **QUICK)
    assert [homes(each) for each in new.front] == [{0: 0, 1: int(moves), 2: 0}]


def test_with_nothing_changed_the_old_plan_is_not_lost():
    old = planned(gpu_dpa.Instance(gpu_dpa.read("20_5_2").times, due_dates=[150] * 20))
    followed = old.pick()
    new = gpu_dpa.replan(old, old.instance, at=80, **QUICK | {"generations": 0})
    assert (
        (new.objectives <= np.array([followed.tardiness, followed.energy]) * (1 + 1e-12))
        .all(axis=1)
        .any()
    )


def test_when_all_has_begun_there_is_one_schedule():
    old = planned()
    [schedule] = gpu_dpa.replan(old, example(), at="Fri 10:00", **QUICK).front
    assert (schedule.sequences, schedule.energy) == (
        old.pick().sequences,
        pytest.approx(old.pick().energy),
    )


def test_a_checkpoint_resumes_to_the_whole_week(here):
    old, options = planned(), {"at": 20, "down": ["North,Cut (min),07:00"]}
    whole = gpu_dpa.replan(old, example(), **options, **QUICK)
    seen = []

    def stop(progress):
        seen.append(progress.result().instance.jobs)
        return progress.generations == 5

    gpu_dpa.replan(old, example(), **options, **QUICK, checkpoint="run.ckpt", callback=stop)
    resumed = gpu_dpa.resume("run.ckpt", backend="cpu")
    assert (front_of(resumed), resumed.instance, set(seen)) == (
        front_of(whole),
        whole.instance,
        {4},
    )
    assert front_of(gpu_dpa.merge([whole, resumed])) == front_of(whole)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["dpa-plus", "dpa"])
def test_a_gpu_gives_the_same_new_plan(cuda, algorithm):
    old, options = (
        planned(),
        QUICK
        | {
            "at": 20,
            "down": [("North", "Coat", 200)],
            "algorithm": algorithm,
            "generations": 4,
            "population": 8,
        },
    )
    on_gpu = gpu_dpa.replan(old, example(), **options | {"backend": "cuda"})
    assert front_of(on_gpu) == front_of(gpu_dpa.replan(old, example(), **options))


def test_overtime_may_be_added_after_now_but_not_before():
    old, usual = planned(), example().shifts
    later = gpu_dpa.replan(
        old, replace(example(), shifts=[*usual, ("Tue", "22:00", "23:00")]), at=30, **QUICK
    )
    assert len(later.instance.shifts) == len(usual) + 1
    with pytest.raises(InputError, match="change hours before --at"):
        gpu_dpa.replan(old, replace(example(), shifts=[("Mon-Fri", "06:10", "14:00")]), at=30)


@pytest.mark.parametrize(
    ("change", "options", "said"),
    [
        ({}, {"at": "2027-01-03 10:00"}, "not after the start"),
        ({}, {"at": -5}, "must not be before"),
        ({}, {"down": ["North,Paint,12:00"]}, "no machine 'Paint', only Cut, Coat, Cure"),
        ({}, {"down": ["North,Coat"]}, "FACTORY,MACHINE,UNTIL"),
        ({}, {"down": ["North,Coat,10"]}, "after --at"),
        ({}, {"deadline": 20}, "deadline has passed"),
        ({"machine_names": ["Cut", "Paint", "Cure"]}, {}, "machines are Cut, Coat, Cure"),
        ({"factory_names": ["North", "West"]}, {}, "factories are North, South"),
        ({"time_unit": "h"}, {}, "time_unit is min"),
        ({"start": "2027-01-05 06:00"}, {}, "starts at 2027-01-04 06:00"),
        ({"speeds": [1.1, 1.3]}, {}, "which the new instance lacks"),
        ({"weights": None, "job_details": {"Weight": list("1234")}}, {}, "--weights"),
    ],
)
def test_what_does_not_fit_is_refused(change, options, said):
    with pytest.raises(InputError, match=said):
        gpu_dpa.replan(planned(), replace(example(), **change), **QUICK | {"at": 30} | options)


def test_only_a_search_takes_a_replanned_instance():
    shop = gpu_dpa.replan(planned(), example(), at=30, **QUICK).instance
    for refusing in (gpu_dpa.bound, gpu_dpa.Engine):
        with pytest.raises(InputError, match="was replanned"):
            refusing(shop)


def test_verify_sees_a_past_that_was_tampered_with(here):
    gpu_dpa.replan(planned(), example(), at=50, **QUICK).save("new.json")
    document = json.loads((here / "new.json").read_text())
    document["instance"]["begun"]["starts"][0][2] = 1
    (here / "new.json").write_text(json.dumps(document))
    done = run("verify", "new.json")
    assert (done.returncode, "before its last operation has ended" in done.stdout) == (1, True)
    document["front"][0]["speed_levels"][max(document["instance"]["begun"]["sequences"])[0]][0] ^= 1
    (here / "new.json").write_text(json.dumps(document))
    assert "jobs that had begun" in run("verify", "new.json").stderr


def test_a_date_that_wipes_out_hours_already_worked_is_refused():
    shifts = [*example().shifts, ("2027-01-04", "18:00", "23:00")]
    with pytest.raises(InputError, match="list that day's usual hours too"):
        gpu_dpa.replan(planned(), replace(example(), shifts=shifts), at="Mon 07:00")


def test_overtime_changes_no_order_and_the_workbook_shows_the_outage(here):
    planned().save("old.json")
    run("template")
    (here / "shifts.csv").write_text("Day,From,To\nMon-Fri,06:00,14:00\nMon-Thu,14:30,23:00\n")
    flags = (
        "--shifts",
        "shifts.csv",
        "--at",
        "06:20",
        "--down",
        "North,Cut,08:00",
        "--generations",
        2,
    )
    said = run("replan", "old.json", "template.xlsx", *flags, "-o", "new.json").stderr
    assert "orders that are changed: none" in said
    assert "Saved" in run("pick", "new.json", "--against", "old.json", "-o", "new.xlsx").stderr
    rows = CalamineWorkbook.from_path("new.xlsx").get_sheet_by_name("North, Cut").to_python()
    assert [str(cell) for row in rows if row[0] == "(machine down)" for cell in row[2:4]] == [
        "2027-01-04 06:20:00",
        "2027-01-04 08:00:00",
    ]


def test_an_outage_keeps_its_clock_time_when_the_shifts_change():
    first = gpu_dpa.replan(
        planned(), example(), at="Mon 06:00", down=["North,Cut,Tue 09:00"], **QUICK
    )
    overtime = replace(example(), shifts=[*example().shifts, ("Mon", "22:00", "24:00")])
    second = gpu_dpa.replan(first, overtime, at="Mon 06:00", **QUICK)
    assert [
        (each.instance.begun.at, each.instance.begun.outages[0].end) for each in (first, second)
    ] == [(0, 1110), (0, 1230)]


def test_an_order_whose_release_is_put_off_holds_up_no_other():
    shop = Instance(
        [[[10], [10], [10]]], speeds=[1], setup_times=[1 - np.eye(3)], release_dates=[0, 100, 0]
    )
    old = gpu_dpa.make_result(shop, [[0, 1, 2]], [[0, 0, 0]], np.zeros((1, 3, 1), int))
    new = gpu_dpa.replan(old, replace(shop, release_dates=[0, 2000, 0]), at=80, **QUICK)
    assert new.front[0].sequences == ((0, 2, 1),)
