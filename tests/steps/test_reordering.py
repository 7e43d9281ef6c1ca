"""Beam search over windows, and exchanges of segments: by the definition, on both back ends."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gpu_dpa import Instance, evaluate, steps
from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.pool import Pool
from gpu_dpa.backends import open_backend
from gpu_dpa.diagnostics.twins import Twins
from gpu_dpa.steps.arrays import DATES
from gpu_dpa.steps.builds import BUILDS
from gpu_dpa.steps.fixed_point import search_tables
from gpu_dpa.steps.reordering import Exchanges, ExchangeSegments, RebuildWindows, Window
from gpu_dpa.steps.rule_tables import RULE_OF_KEY
from tests.simgpu import Order
from tests.support import reference
from tests.support.shops import random_schedules, random_shop, seeds, with_rules
from tests.support.slow import slow_except

UNDATED = ["setup_times", "skipped", "eligible", "machine_ready", "initial_families"]
WHOLE = Window(first=0, scatter=0, span=256, width=32)
COLD = Exchanges(tries=20.0, heat=0.0)


def reordered(backend, shop, how, objective="makespan", seed=1, times=1):
    """Random schedules at one speed, before and after the step."""
    tables = backend.upload_all(search_tables(shop, objective).tables)
    before, pool = Candidates(*random_schedules(shop, 2, seed)), Pool(backend, tables, 2)
    pool.upload(before, 0)
    slots = np.arange(2, dtype=np.int32)
    kind = RebuildWindows if isinstance(how, Window) else ExchangeSegments
    for generation in range(times):
        backend.run(
            kind(tables, pool.genes, steps.Draws(1, generation), backend.upload(slots), how)
        )
    return before, pool.download(slots)


def costs(shop, schedules, objective):
    """Each schedule's finish or weighted ends in each factory, by the definition."""
    weights = np.ones(shop.jobs) if shop.weights is None else shop.weights
    found = []
    for order, factory, speed in zip(*schedules, strict=True):
        for home, jobs in enumerate(reference.sequences_of(shop, order, factory)):
            ends = dict.fromkeys(jobs, 0)
            for (job, _), (_, end) in reference.timetable(shop, home, jobs, speed).items():
                ends[job] = max(ends[job], float(end))
            weighted = sum(weights[job] * end for job, end in ends.items())
            found.append(max(ends.values(), default=0) if objective == "makespan" else weighted)
    return np.array(found)


def shop_with(keys, jobs=14, machines=3, factories=2, seed=0):
    shop = with_rules(
        random_shop(jobs, machines, factories, speeds=[1], seed=seed), keys, seed=seed
    )
    return replace(shop, weights=1 + np.arange(jobs) % 3)


@pytest.mark.usefixtures("all_switches")
@given(
    st.sets(st.sampled_from(UNDATED)),
    st.sampled_from([["blocking"], ["max_waits"], ["blocking", "max_waits"]]),
    st.sampled_from(
        [(WHOLE, "makespan"), (WHOLE, "flow_time"), (Window(1, 2, 4, 32), "makespan"),
         (Window(1, 2, 4, 32), "flow_time"), (COLD, "makespan")]
    ),
    seeds,
)  # fmt: skip
@settings(max_examples=60)
def test_no_factory_gets_worse_and_only_the_order_changes(keys, unbuffered, case, seed):
    how, objective = case
    keys = sorted(keys | {"setup_times"} if "initial_families" in keys else keys)
    shop = shop_with([*keys, *unbuffered, *["release_dates"] * (how != COLD)], seed=seed)
    before, after = reordered(open_backend("cpu", 1), shop, how, objective, seed)
    assert (np.sort(after.order) == np.arange(shop.jobs)).all()
    assert after.factory.tolist() == before.factory.tolist()
    assert (costs(shop, after, objective) <= costs(shop, before, objective)).all()


@pytest.mark.usefixtures("all_switches")
@pytest.mark.parametrize(
    ("how", "objective", "rule"),
    [
        (WHOLE._replace(width=128), "flow_time", {}),
        (WHOLE._replace(width=128), "makespan", {"blocking": True}),
        (COLD, "makespan", {"max_waits": 0}),
    ],
)
def test_a_short_sequence_gets_its_best_order(how, objective, rule):
    shop = Instance(np.random.default_rng(1).integers(1, 99, (1, 5, 4)), speeds=[1], **rule)
    before, after = reordered(open_backend("cpu", 1), shop, how, objective, times=12)
    orders = np.array(list(permutations(range(5))))
    every = orders, np.zeros((120, 5), np.uint8), np.zeros((120, 5, 4), np.uint8)
    best = evaluate(shop, *every, objective=objective, backend="cpu")[:, 0].min()
    assert costs(shop, after, objective).tolist() == [best, best]
    assert costs(shop, before, objective).min() > best


def in_build(build, left_out, **sizes):
    keys = [key for key, rule in RULE_OF_KEY.items() if rule in BUILDS[build] & ~left_out]
    return shop_with([key for key in keys if key != "has_speed"], **sizes)


@pytest.mark.parametrize(
    "build",
    slow_except(["full-unbuffered"], [name for name, rules in BUILDS.items() if DATES in rules]),
)
def test_beams_agree_on_two_threads_and_a_gpu(twin, build):
    shop = in_build(build, DATES & ~DATES.RELEASE_DATES)
    for objective in ["flow_time", *["makespan"] * ("unbuffered" in build)]:
        before, after = reordered(Twins(twin), shop, Window(0, 2, 8, 64), objective)
        assert after.order.tolist() != before.order.tolist()


@pytest.mark.parametrize(
    "build", slow_except(["full-unbuffered"], ["unbuffered", "full-unbuffered"])
)
def test_exchanges_agree_on_two_threads_and_a_gpu(twin, build):
    before, after = reordered(Twins(twin), in_build(build, DATES), Exchanges(3.0, 0.2))
    assert after.order.tolist() != before.order.tolist()


@pytest.mark.slow
@pytest.mark.thread_orders(Order.SHUFFLED)
@pytest.mark.parametrize(
    ("how", "jobs", "machines", "factories"),
    [
        (WHOLE, 70, 2, 1),
        (Window(3, 0, 5, 512), 12, 34, 1),
        (Exchanges(0.3, 0.2), 300, 2, 1),
        (Exchanges(3.0, 0.2), 9, 34, 1),
        (Exchanges(0.2, 0.2), 80, 34, 6),  # too large for shared memory
    ],
)
def test_they_agree_on_long_and_wide_shops(cuda, how, jobs, machines, factories):
    shop = in_build("full-unbuffered", DATES, jobs=jobs, machines=machines, factories=factories)
    before, after = reordered(Twins(cuda), shop, how)
    assert after.order.tolist() != before.order.tolist()
