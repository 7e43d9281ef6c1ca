"""Tardiness and flow time: their definitions, and what the searches make of them."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_dpa
from bench.objectives import with_planted_dates, with_points
from gpu_dpa import Engine, InputError, evaluate
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.algorithms.sums import plan
from gpu_dpa.steps.fixed_point import shape_of
from tests.simgpu import Order
from tests.support import reference
from tests.support.reference import SUMS, assert_valid_front
from tests.support.shops import (
    BUFFERED_KEYS,
    ODD_SHOPS,
    random_schedules,
    random_shop,
    seeds,
    shops_with_rules,
    with_rules,
    with_weights,
)
from tests.support.slow import slow
from tests.support.twins import compare_steps, front_of

pytestmark = pytest.mark.filterwarnings("ignore:No schedule can meet")
each_sum = pytest.mark.parametrize("objective", SUMS)


def solve(instance, objective, **options):
    usual = {"backend": "cpu", "seed": 1, "generations": 30}
    return gpu_dpa.solve(instance, objective=objective, **usual | options)


def ruled(*shape, rules=BUFFERED_KEYS, exact=True, tightness=4):
    plain = random_shop(*shape, exact=exact)
    return with_weights(with_rules(plain, rules, exact=exact, tightness=tightness), exact=exact)


@pytest.mark.parametrize("exact", [True, False])
@given(st.data(), seeds, st.sampled_from(list(SUMS)), st.booleans())
def test_evaluate_gives_the_definition(all_switches, backend, exact, data, seed, objective, weighs):
    instance = data.draw(shops_with_rules(exact))
    instance = with_weights(instance, seed, exact) if weighs else instance
    if instance.due_dates is None and objective == "tardiness":
        instance = with_rules(instance, ["due_dates"], seed=seed, exact=exact, tightness=8)
    rows = random_schedules(instance, 5, seed)
    expected = [
        (
            float(SUMS[objective](instance, reference.sequences_of(instance, *row[:2]), row[2])),
            float(reference.objectives_of(instance, *row)[1]),
        )
        for row in zip(*rows, strict=True)
    ]
    found = evaluate(instance, *rows, objective=objective, backend=backend.name)
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=1e-9)


@each_sum
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_gives_a_true_front(all_switches, algorithm, objective):
    result = solve(
        ruled(9, 4, 3, tightness=1 + 7 * (objective == "tardiness")), objective, algorithm=algorithm
    )
    assert (result.objective, len(result.front) > 3) == (objective, True)
    assert_valid_front(result)


@pytest.mark.slow
@each_sum
@pytest.mark.parametrize("name", ODD_SHOPS)
def test_odd_shops(all_switches, name, objective):
    assert_valid_front(solve(with_rules(ODD_SHOPS[name], ["due_dates"], tightness=8), objective))


@pytest.mark.thread_orders(Order.LOCKSTEP, Order.SHUFFLED)
@pytest.mark.parametrize(
    ("objective", "shop", "options"),
    [
        ("tardiness", ruled(6, 3, 2), {}),
        slow("flow_time", ruled(5, 2, 3, exact=False), {"deadline": 30}),
        slow("tardiness", ruled(24, 2, 2, rules=["due_dates", "setup_times"]), {}),
        slow("flow_time", ruled(3, 33, 1, rules=[]), {}),
        slow("tardiness", ruled(40, 2, 1, rules=["due_dates", "has_speed"]), {}),
        slow("makespan", ruled(7, 3, 2, tightness=30), {}),
    ],
)
def test_the_back_ends_agree_on_each_step(cuda, objective, shop, options):
    options = options | ({} if objective == "makespan" else {"objective": objective})
    compared = compare_steps(cuda, shop, "dpa-plus", population=4, generations=5, **options)
    assert {"AnnealSums", "AssignPrices"} <= compared


@pytest.mark.slow
def test_they_agree_where_a_sweep_is_spread_over_generations(cuda, monkeypatch):
    monkeypatch.setattr(plan, "GENERATION_EFFORT", 4000)
    shop = ruled(170, 2, 1, rules=[])
    assert next(plan.stretches(shape_of(shop, "flow_time"))).annealing.one_in > 4
    options = {"objective": "flow_time", "population": 4, "generations": 2}
    assert "AnnealSums" in compare_steps(cuda, shop, "dpa-plus", **options)


@pytest.mark.slow
@each_sum
@pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name != "dpa-plus"])
def test_they_agree_in_the_other_algorithms(cuda, algorithm, objective):
    options = {"objective": objective, "population": 8, "generations": 4}
    assert "Decode" in compare_steps(cuda, ruled(6, 3, 2), algorithm, **options)


@pytest.mark.parametrize("case", list(with_points("exact_*")), ids=lambda case: case[0].name)
def test_dpa_plus_finds_the_exact_front(all_switches, case):
    instance, objective, exact = case
    np.testing.assert_allclose(solve(instance, objective, generations=4000).objectives, exact)


@each_sum
def test_a_deadline_caps_the_makespan(all_switches, objective):
    shop = ruled(9, 4, 2, rules=["due_dates"], tightness=1 + 7 * (objective == "tardiness"))
    cap = np.median([each.makespan for each in solve(shop, objective).front])
    result = solve(shop, objective, deadline=cap)
    assert (result.deadline_met, len(result.front) > 3) == (True, True)
    assert max(each.makespan for each in result.front) <= cap
    assert solve(shop, objective, deadline=0.01).deadline_met is False


@each_sum
def test_a_checkpoint_resumes_to_the_same_front(all_switches, here, objective):
    shop = ruled(9, 4, 2)
    solve(shop, objective, checkpoint="run.ckpt", callback=lambda now: now.generations == 11)
    assert front_of(gpu_dpa.resume("run.ckpt", backend="cpu")) == front_of(solve(shop, objective))


def test_a_warm_start_loses_no_point(all_switches):
    shop = ruled(9, 4, 2, tightness=8)
    earlier = solve(shop, "tardiness", generations=60, front_size=20)
    later = solve(shop, "tardiness", generations=1, warm_start=earlier).objectives
    assert all((later <= point).all(axis=1).any() for point in earlier.objectives)


def test_islands_follow_the_objective(all_switches):
    result = solve(ruled(9, 4, 2, tightness=8), "tardiness", islands=3)
    assert (result.objective, result.islands) == ("tardiness", 3)
    assert_valid_front(result)


@each_sum
def test_the_engine_follows_the_objective(all_switches, objective):
    shop = ruled(7, 3, 2)
    rows = random_schedules(shop, 6)
    population = Engine(shop, backend="cpu", seed=1, objective=objective).population(*rows)
    expected = evaluate(shop, *rows, objective=objective, backend="cpu")
    assert population.objectives.tolist() == expected.tolist()


def test_wrong_objectives_and_weights_are_named():
    shop = random_shop(3, 2, 2)
    with pytest.raises(InputError, match="has no due dates"):
        solve(shop, "tardiness")
    with pytest.raises(InputError, match="flow_time"):
        solve(shop, "flowtime")
    for weights in ([1, 2], [1, 0, 1], [1, -1, 1], [1, np.nan, 1], [1, np.inf, 1]):
        with pytest.raises(InputError, match="weight"):
            replace(shop, weights=weights)


def test_one_hopeless_date_leaves_a_whole_front(all_switches):
    shop = with_planted_dates(random_shop(20, 4, 2), seed=1, slack=4)
    shop = replace(shop, due_dates=np.where(np.arange(20) == 5, 0.5, shop.due_dates))
    result = solve(shop, "makespan", generations=60)
    assert (result.due_dates_met, len(result.front) > 20) == (False, True)
    least = shop.times[:, 5].sum(axis=1).min() / 5 - 0.5
    for each in result.front:
        assert reference.tardiness(shop, each.sequences, each.speed_levels) == pytest.approx(least)


@pytest.mark.parametrize(("shape", "slack"), [((120, 8, 1), 1.0001), ((60, 6, 3), 1.1)])
def test_planted_dates_are_met(all_switches, shape, slack):
    """In one factory, earliest due date first meets them."""
    shop = with_planted_dates(random_shop(*shape), seed=2, slack=slack)
    assert solve(shop, "makespan", generations=20).due_dates_met
