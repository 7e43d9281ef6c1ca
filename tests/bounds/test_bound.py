import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_dpa
from gpu_dpa import InputError, Instance, bound, bounds
from gpu_dpa.instance import RULE_KEYS, rules_of
from tests.support.enumeration import TINY, exact_front
from tests.support.shops import ODD_SHOPS, random_shop, seeds, with_rules


@pytest.fixture(autouse=True)
def few_deadlines(monkeypatch):
    monkeypatch.setattr(bounds, "DEADLINES", 8)


def assert_below(proved, points):
    assert proved.makespan <= points[0, 0]
    assert (proved.energy(points[:, 0]) <= points[:, 1]).all()


@pytest.mark.parametrize("name", TINY)
def test_it_never_passes_the_exact_front(name):
    assert_below(bound(TINY[name], time_limit=60), exact_front(TINY[name]))


@given(
    seeds, st.sampled_from([(3, 2, 2), (2, 3, 3), (4, 1, 2), (3, 3, 1), (1, 3, 2)]), st.booleans()
)
def test_it_holds_for_any_powers_and_scales(seed, shape, exact):
    rng = np.random.default_rng(seed)
    shop = random_shop(*shape, seed=seed, speeds=(2, 0.5), exact=exact)
    instance = Instance(
        shop.times * 10.0 ** rng.choice([-3, 0, 0, 0, 6], shop.times.shape[:2])[..., None],
        speeds=shop.speeds,
        processing_power=rng.integers(0, 20, shop.processing_power.shape),
        idle_power=rng.integers(0, 20, shop.idle_power.shape),
        idle_rule=shop.idle_rule,
    )
    assert_below(bound(instance, time_limit=60), exact_front(instance))


@pytest.mark.parametrize("name", ODD_SHOPS)
def test_it_holds_for_odd_instances(name):
    result = gpu_dpa.solve(ODD_SHOPS[name], backend="cpu", generations=30, seed=1)
    proved = bound(ODD_SHOPS[name], time_limit=60)
    assert_below(proved, result.objectives)
    assert ((proved.gaps(result) >= 0) & (proved.gaps(result) <= 1)).all()


@given(
    seeds,
    st.sampled_from([(3, 2, 2), (2, 3, 3), (4, 1, 2), (3, 3, 1)]),
    st.sets(st.sampled_from(list(RULE_KEYS)), min_size=1),
)
def test_it_holds_with_any_shop_rules(all_switches, seed, shape, rules):
    instance = with_rules(random_shop(*shape, seed=seed, speeds=(2, 0.5)), rules, seed=seed)
    proved = bound(instance, time_limit=60)
    assert_below(proved, exact_front(instance))
    assert len(proved.relaxed) == len(rules_of(instance))


def test_it_is_exact_for_one_machine():
    # 12 units of work cost 24 in 12 hours, or 48 in 6, and any mixture in between.
    proved = bound(Instance([[[4], [4], [4]]], speeds=[1, 2]), time_limit=60)
    assert proved.makespan == pytest.approx(6)
    assert proved.energy([5, 6, 8, 12, np.inf]) == pytest.approx([np.inf, 48, 40, 24, 24])


def test_it_is_exact_for_a_job_that_must_hurry():
    # The long job must pass both machines by the deadline, though neither machine is full.
    instance = Instance([[[0, 0], [8, 8], [0, 0]]], speeds=[1, 2], idle_power=0)
    assert bound(instance, time_limit=60).energy([8, 12, 16]) == pytest.approx(
        [64, 48, 32], rel=2e-3
    )


def test_the_linear_program_tightens_what_needs_no_solver():
    instance = gpu_dpa.read("50_5_2")
    result = gpu_dpa.solve(instance, backend="cpu", generations=100, seed=1)
    full, hurried = bound(instance, time_limit=60), bound(instance, time_limit=1e-9)
    assert_below(hurried, result.objectives)
    assert hurried.makespan < full.makespan
    assert full.gaps(result).mean() < min(0.08, hurried.gaps(result).mean() - 0.02)


def test_gaps_refuse_a_result_of_another_instance():
    result = gpu_dpa.solve(TINY["one job"], backend="cpu", generations=0)
    with pytest.raises(InputError, match="another instance"):
        bound(TINY["one speed"]).gaps(result)
