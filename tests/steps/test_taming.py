"""Awkward numbers do not cost the front."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_dpa
from gpu_dpa.steps import taming
from gpu_dpa.steps.fixed_point import to_fixed_point
from gpu_dpa.steps.rule_tables import rule_arrays
from tests.support import reference
from tests.support.shops import random_schedules, random_shop, seeds, with_rules

UNIX = 1_800_000_000


def solve(shop, **options):
    return gpu_dpa.solve(shop, **{"backend": "cpu", "seed": 1, "generations": 60} | options)


@pytest.mark.parametrize("algorithm", ["dpa-plus", "nsga2"])
def test_a_date_that_is_met_exactly_keeps_its_front_with_rounded_times(algorithm):
    shop = gpu_dpa.Instance(
        [[[20, 20], [30, 61 / 3], [45, 10]]], speeds=[1, 2], due_dates=[20, None, None]
    )
    result = solve(shop, algorithm=algorithm, generations=300)
    assert not to_fixed_point(shop).exact_time
    assert (result.due_dates_met, len(result.front)) == (True, 8)


def test_so_does_a_deadline():
    shop = gpu_dpa.Instance([[[20, 20], [np.pi, 0]]], speeds=[1, 2], idle_power=0)
    assert solve(shop, deadline=40).front[0].energy == pytest.approx(2 * (40 + np.pi))


@pytest.mark.parametrize("never", [1e6, 1e9, 1e15])
@pytest.mark.parametrize("key", ["setup_times", "times"])
def test_a_prohibition_is_as_good_however_it_is_written(key, never):
    def shop_with(value):
        shop = replace(
            gpu_dpa.read("20_5_2"), families=np.arange(20) % 4, setup_times=np.full((5, 4, 4), 5)
        )
        numbers = getattr(shop, key).copy()
        numbers[0, 1, 2, ...] = value
        return replace(shop, **{key: numbers})

    mild, strict = (solve(shop_with(value)) for value in (2000, never))
    assert to_fixed_point(strict.instance).exact_time
    assert strict.front[0].makespan < 1.03 * mild.front[0].makespan
    reference.assert_valid_front(strict)


@pytest.mark.parametrize("algorithm", ["dpa-plus", "dpa"])
def test_dates_from_1970_give_the_front_of_dates_from_zero(algorithm):
    shop = with_rules(random_shop(12, 3, 2, idle_rule="gaps"), ["release_dates", "due_dates"])
    shop = replace(shop, release_dates=shop.release_dates * (np.arange(12) > 0))
    late = replace(shop, release_dates=shop.release_dates + UNIX, due_dates=shop.due_dates + UNIX)
    near, far = (solve(each, algorithm=algorithm) for each in (shop, late))
    assert far.due_dates_met
    assert far.objectives - (UNIX, 0) == pytest.approx(near.objectives, abs=1e-4)
    assert far.convergence.makespan - UNIX == pytest.approx(near.convergence.makespan, abs=1e-4)


@given(seeds, st.sampled_from(["gaps", "makespan"]))
def test_cutting_pauses_changes_no_completion_and_no_lateness(seed, idle_rule):
    rng, shop = np.random.default_rng(seed), random_shop(6, 2, 2, seed=seed, idle_rule=idle_rule)
    release, due = rng.choice([0, 10**6, UNIX], (2, 6)) + rng.integers(1, 50, (2, 6))
    shop = replace(shop, release_dates=release, due_dates=due + rng.choice([0, 10**5], 6))
    times, rules, pauses, _ = taming.tamed(shop, rule_arrays(shop))
    short = replace(shop, times=times, release_dates=rules.release_dates, due_dates=rules.due_dates)
    assert short.release_dates.max() < 10**4
    [order], [factory], [speed] = random_schedules(shop, 1, seed)
    for home, jobs in enumerate(reference.sequences_of(shop, order, factory)):
        true, cut = (reference.timetable(each, home, jobs, speed) for each in (shop, short))
        for job in jobs:
            end, cut_end = float(true[job, 1][1]), float(cut[job, 1][1])
            assert taming.true_time(cut_end, pauses) == pytest.approx(end, abs=1e-5)
            assert (end > shop.due_dates[job]) == (cut_end > short.due_dates[job])


def test_a_tick_that_is_still_too_coarse_is_warned_of():
    times = gpu_dpa.read("20_5_2").times.copy()
    times[:, 0, 0] = 1e12
    with pytest.warns(UserWarning, match="too coarse to tell typical operations apart"):
        solve(gpu_dpa.Instance(times), generations=1, algorithm="dpa")
