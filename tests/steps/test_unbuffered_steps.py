"""Blocking and limits on waiting, in every step: against the definition, and on both back ends."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_dpa
from gpu_dpa import Instance, evaluate
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.diagnostics import comparison
from gpu_dpa.instance import RULE_KEYS
from gpu_dpa.steps.arrays import Rule
from tests.engine.test_operations import check_prices_and_insertion, on_host, opened, rows_of
from tests.simgpu import Order
from tests.steps.test_rule_steps import found_and_expected
from tests.support import reference
from tests.support.shops import (
    ODD_SHOPS,
    UNBUFFERED_KEYS,
    random_shop,
    seeds,
    shops_with_rules,
    with_rules,
)
from tests.support.slow import slow_except
from tests.support.twins import compare_steps

pytestmark = [
    pytest.mark.usefixtures("all_switches"),
    pytest.mark.filterwarnings("ignore:No schedule can meet"),
]
SHOPS = shops_with_rules(unbuffered=True)


@given(SHOPS, seeds)
@settings(max_examples=60)
def test_any_mixture_gives_the_nearest_float(backend, instance, seed):
    found, expected = found_and_expected(backend, instance, 9, seed)
    assert found.tolist() == expected.tolist()


@given(shops_with_rules(exact=False, unbuffered=True), seeds)
def test_fractional_limits_are_not_rounded(backend, instance, seed):
    np.testing.assert_allclose(*found_and_expected(backend, instance, 4, seed), 1e-13, 1e-11)


@pytest.mark.parametrize("shape", [(5, 33, 9), (4, 70, 1), (70, 2, 3)], ids=str)
def test_wide_and_long_shops(backend, shape):
    instance = with_rules(random_shop(*shape), RULE_KEYS, tightness=8)
    np.testing.assert_allclose(*found_and_expected(backend, instance, 2, seed=1), rtol=1e-12)
    if shape[2] == 1:
        check_prices_and_insertion(backend, instance, seed=2, absent_count=1)


def test_a_slower_operation_can_shorten_the_makespan():
    """Slowing the middle job's second operation lets it clear the first machine sooner."""
    shop = Instance([[[1, 1, 10], [1, 1, 1], [10, 1, 1]]], speeds=[1, 0.1], max_waits=0)
    levels = np.zeros((2, 3, 3), np.uint8)
    levels[1, 1, 1] = 1
    makespans = evaluate(shop, [[0, 1, 2]] * 2, [[0, 0, 0]] * 2, levels, backend="cpu")[:, 0]
    assert makespans.tolist() == [23, 14]
    assert gpu_dpa.solve(shop, backend="cpu", generations=50, seed=1).front[0].makespan == 14


@given(shops_with_rules(unbuffered=True, jobs=6, machines=4), seeds)
def test_slack_is_how_far_a_start_can_be_put_off(backend, shop, seed):
    engine, population = opened(backend, shop, 1, seed)
    [completion], [slack], _ = map(on_host, engine.timing(population))
    [(order, factory, speed)] = rows_of(population)
    sequences = reference.sequences_of(shop, order, factory)
    makespan = reference.objectives(shop, sequences, speed)[0]
    for home, jobs in enumerate(sequences):
        for operation, (start, end) in reference.timetable(shop, home, jobs, speed).items():
            late = reference.timetable(
                shop, home, jobs, speed, not_before={operation: start + makespan}
            )
            assert completion[operation] == pytest.approx(float(end))
            assert slack[operation] == pytest.approx(float(2 * makespan - reference.finish(late)))


@given(SHOPS, seeds, st.integers(0, 4))
def test_a_price_is_the_finish_that_the_insertion_gives(backend, shop, seed, absent_count):
    check_prices_and_insertion(backend, shop, seed, absent_count)


@given(SHOPS, seeds)
def test_slowing_never_raises_the_makespan_or_the_tardiness(backend, shop, seed):
    engine, population = opened(backend, shop, 6, seed)
    makespans, late = (
        on_host(population.objectives)[:, 0].copy(),
        on_host(population.tardiness).copy(),
    )
    engine.adjust_speeds(population, rate=1)
    assert (on_host(population.objectives)[:, 0] <= makespans).all()
    assert (on_host(population.tardiness) <= late).all()


def test_slowing_uses_the_time_for_which_a_job_would_block(backend):
    engine, _ = opened(backend, Instance([[[2, 8], [4, 2]]], speeds=[1, 2], blocking=True), 1, 1)
    population = engine.population([[0, 1]], [[0, 0]], np.ones((1, 2, 2), np.uint8))
    for _ in range(20):
        engine.adjust_speeds(population, rate=1)
    assert on_host(population.speed).tolist() == [[[1, 1], [0, 1]]]


@pytest.mark.parametrize(
    "keys", [["blocking"], ["max_waits"], ["blocking", "max_waits", "release_dates", "setup_times"]]
)
def test_speeds_are_fitted_to_each_rows_deadline(backend, keys):
    shop = with_rules(random_shop(8, 4, 2), keys)
    engine, one = opened(backend, shop, 1, 1)
    [(order, factory, _)] = rows_of(one)
    top = np.full((1, 8, 4), 4, np.uint8)
    fastest = evaluate(shop, [order], [factory], top, backend="cpu")[0, 0]
    population, deadlines = engine.take(one, [0] * 4), fastest * np.array([0, 1, 1.1, np.inf])
    engine.fit_speeds(population, deadlines, sweeps=10)
    makespans, energies = on_host(population.objectives).T
    assert (makespans <= np.maximum(deadlines, fastest)).all()
    assert (np.diff(energies[1:]) < 0).all()
    assert on_host(population.order).tolist() == [list(order)] * 4


@given(shops_with_rules(unbuffered=True, jobs=7, machines=4), seeds)
def test_fitted_speeds_keep_any_deadline_that_top_speed_keeps(backend, shop, seed):
    shop = replace(shop, due_dates=None, release_dates=None)
    engine, population = opened(backend, shop, 3, seed)
    has_speed = (
        np.ones(shop.processing_power.shape, bool) if shop.has_speed is None else shop.has_speed
    )
    order, factory = on_host(population.order), on_host(population.factory)
    top = np.where(has_speed, shop.speeds, 0).argmax(axis=2)[factory].astype(np.uint8)
    deadlines = 1.1 * evaluate(shop, order, factory, top, backend="cpu")[:, 0]
    engine.fit_speeds(population, deadlines, sweeps=4)
    assert (on_host(population.objectives)[:, 0] <= deadlines).all()


def test_a_job_that_skips_a_machine_leaves_its_set_up_alone(backend):
    setups = np.zeros((2, 3, 3))
    setups[1, 1, 2] = 100
    times = [[[10, 10], [10, None], [10, 10]]]
    engine, _ = opened(
        backend, Instance(times, speeds=[1, 2], blocking=True, setup_times=setups), 1, 1
    )
    population = engine.population([[0, 1, 2]], [[0, 0, 0]], np.ones((1, 3, 2), np.uint8))
    engine.fit_speeds(population, 21.0)
    assert on_host(population.objectives)[0, 0] == 20


@pytest.mark.parametrize("algorithm", slow_except(["dpa-plus", "dpa"], list(ALGORITHMS)))
@given(SHOPS, seeds, st.sampled_from(["makespan", "flow_time"]))
def test_every_algorithm_returns_a_valid_front(algorithm, instance, seed, objective):
    options = {"backend": "cpu", "population": 12, "generations": 12, "seed": seed}
    reference.assert_valid_front(
        gpu_dpa.solve(instance, algorithm=algorithm, objective=objective, **options)
    )


@pytest.mark.parametrize("name", ODD_SHOPS)
def test_odd_shops(name):
    instance = with_rules(ODD_SHOPS[name], UNBUFFERED_KEYS)
    reference.assert_valid_front(gpu_dpa.solve(instance, backend="cpu", generations=30, seed=1))


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["dpa", "dpa-plus"])
@given(SHOPS, seeds)
@settings(max_examples=6)
def test_each_step_agrees(cuda, algorithm, instance, seed):
    assert "Decode" in compare_steps(cuda, instance, algorithm, seed, population=7, generations=5)


@pytest.mark.slow
@pytest.mark.thread_orders(Order.SHUFFLED)
@pytest.mark.parametrize("algorithm", ["dpa", "dpa-plus"])
@pytest.mark.parametrize("shape", [(3, 34, 2), (45, 3, 1), (24, 5, 2)], ids=str)
def test_each_step_agrees_in_any_order_of_threads(cuda, algorithm, shape):
    """With no dates, the longer sequences reach the tails."""
    instance = with_rules(random_shop(*shape), [*UNBUFFERED_KEYS, "setup_times", "skipped"])
    assert "Decode" in compare_steps(cuda, instance, algorithm, population=4, generations=2)


@pytest.mark.slow
def test_a_gpus_check_runs_the_steps_that_reorder(cuda):
    compared = comparison.compare_build("dpa-plus", cuda, (), ~Rule(0), "makespan")
    assert {"RebuildWindows", "ExchangeSegments", "AnnealSums"} <= compared


@pytest.mark.slow
@pytest.mark.parametrize("deadline", [None, 60])
def test_aims_agree(cuda, deadline):
    instance = with_rules(random_shop(14, 4, 2), UNBUFFERED_KEYS)
    options = {"population": 4, "generations": 5, "deadline": deadline}
    assert "AssignPrices" in compare_steps(cuda, instance, "dpa-plus", **options)


@pytest.mark.slow
def test_the_engine_agrees(cuda):
    assert "SearchRows" in comparison.compare("engine", cuda, comparison.WIDE_AND_LONG, list(Rule))
