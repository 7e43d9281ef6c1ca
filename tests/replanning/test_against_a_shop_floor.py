"""A plan that is made again twice, against a shop floor that lives through both changes."""

from copy import deepcopy

import numpy as np
import pytest
from hypothesis import given, settings

import gpu_dpa
from gpu_dpa.cost import total_cost
from gpu_dpa.formats.files import parse_json
from gpu_dpa.result import from_document, to_text
from gpu_dpa.run.verification import faults_in
from tests.support.shop_floor import ShopFloor
from tests.support.shops import seeds

pytestmark = pytest.mark.filterwarnings("ignore")
FACTORIES, MACHINES, FAMILIES = 2, 3, ["red", "tan", "blue"]
POWER, IDLE = [{1: 4 + m, 2: 15, "setup": 3} for m in range(MACHINES)], [1, 2, 1]
QUICK = {"backend": "cpu", "generations": 12, "seed": 1}


def new_order(rng, now=0):
    visits = rng.random(MACHINES) < 0.75
    visits[rng.integers(MACHINES)] = True
    times = [[2 * int(rng.integers(1, 9)) if x else None for x in visits] for _ in range(FACTORIES)]
    release = int(rng.integers(now + 20)) * (rng.random() < 0.3)
    return {
        "times": times,
        "release": release,
        "due": now + int(rng.integers(60)),
        "family": int(rng.integers(3)),
    }


def instance_of(orders, setups, idle_rule):
    return gpu_dpa.Instance(
        [[order["times"][factory] for order in orders.values()] for factory in range(FACTORIES)],
        speeds=[1, 2],
        processing_power=[[[own[1], own[2]] for own in POWER]] * FACTORIES,
        idle_power=[IDLE] * FACTORIES,
        setup_power=3,
        idle_rule=idle_rule,
        job_names=list(orders),
        release_dates=[order["release"] for order in orders.values()],
        due_dates=[order["due"] for order in orders.values()],
        families=[order["family"] for order in orders.values()],
        family_names=FAMILIES,
        setup_times=setups,
        time_unit="min",
        power_unit="kW",
        start="2027-01-04 06:00",
        prices=[("06:00", 60), ("06:25", 180)],
    )


def changed(orders, floor, rng):
    """Some are new, longer or gone. None goes while a machine is being set up for it."""
    orders, tasks = (
        deepcopy(orders),
        [(task.job, m, task.is_setup) for (_, m), task in floor.running.items()],
    )
    begun = {*floor.records, *tasks}
    awaited = {
        job for job, machine, is_setup in begun if is_setup and (job, machine, False) not in begun
    }
    for job in list(orders):
        if rng.random() < 0.2 and job not in awaited:
            del orders[job]
        elif rng.random() < 0.3:
            orders[job]["times"] = [[x and x + 4 for x in own] for own in orders[job]["times"]]
    return orders | {
        f"rush {floor.now}.{len(floor.down)}.{rng.random()}": new_order(rng, floor.now)
        for _ in range(2)
    }


@settings(max_examples=60)
@given(seeds)
def test_the_whole_week_is_what_the_shop_floor_does(all_switches, seed):
    rng, floor = np.random.default_rng(seed), ShopFloor()
    setups, idle_rule = rng.integers(0, 6, (MACHINES, 3, 3)), ("gaps", "makespan")[seed % 2]
    orders = {f"order {number}": new_order(rng) for number in range(rng.integers(1, 10))}

    def follow(result):
        schedule, names = result.front[rng.integers(len(result.front))], result.instance.job_names
        sequences = [[names[job] for job in own] for own in schedule.sequences]
        speeds = dict(zip(names, (schedule.speed_levels + 1).tolist(), strict=True))
        floor.follow(
            deepcopy(orders),
            sequences,
            speeds,
            lambda m, a, b: 0 if a is None else setups[m, a, b],
            POWER,
        )
        return schedule

    objective = ("makespan", "tardiness", "flow_time")[seed % 3]
    result = gpu_dpa.solve(instance_of(orders, setups, idle_rule), objective=objective, **QUICK)
    for _ in range(2):
        schedule = follow(result)
        floor.run_until(floor.now + int(rng.integers(30)))
        orders = changed(orders, floor, rng)
        down = {
            (int(rng.integers(FACTORIES)), int(rng.integers(MACHINES))): floor.now
            + int(rng.integers(25))
            for _ in range(2)
        }
        floor.down |= down
        named = [(factory + 1, machine + 1, until) for (factory, machine), until in down.items()]
        result = gpu_dpa.replan(
            result,
            instance_of(orders, setups, idle_rule),
            at=floor.now,
            schedule=schedule,
            down=named,
            **QUICK,
        )
        result = from_document(parse_json(to_text(result)))
        assert list(faults_in(result)) == []
    schedule = follow(result)
    floor.run_until()

    table = schedule.timetable(result.instance)
    keys = zip(table["job"], table["machine"], table["activity"], strict=True)
    rows = zip(
        table["start"], table["end"], table["factory"], np.nan_to_num(table["speed"]), strict=True
    )
    assert {
        (job, int(machine) - 1, activity == "set-up"): (start, end, int(factory) - 1, speed)
        for (job, machine, activity), (start, end, factory, speed) in zip(keys, rows, strict=True)
    } == floor.records
    assert schedule.energy == floor.consumption(IDLE, idle_rule)
    cost = floor.consumption(IDLE, idle_rule, lambda minute: 1 if minute < 25 else 3)
    assert total_cost(result.instance, schedule) == pytest.approx(cost)
