"""What `dpa-plus` promises its users."""

import json
from dataclasses import replace

import numpy as np
import pytest

import gpu_dpa
from gpu_dpa import InputError, Instance
from tests.support.enumeration import TINY, exact_front
from tests.support.reference import assert_valid_front
from tests.support.shops import random_shop
from tests.support.twins import front_of

SHOP = gpu_dpa.read("20_5_2")


def solve(instance=SHOP, **options):
    return gpu_dpa.solve(instance, **{"backend": "cpu", "seed": 1, "generations": 60} | options)


def least_energy(result, makespan):
    return min((s.energy for s in result.front if s.makespan <= makespan), default=np.inf)


def energy_ratio(result, other):
    ratios = [least_energy(result, s.makespan) / s.energy for s in other.front]
    return np.mean([ratio for ratio in ratios if ratio < np.inf])


@pytest.mark.parametrize("name", TINY)
def test_the_default_budget_finds_the_exact_front(name):
    result = solve(TINY[name], generations=None, front_size=1000)
    np.testing.assert_allclose(result.objectives, exact_front(TINY[name]), rtol=1e-12)


def test_it_is_the_default_and_beats_dpa():
    result = solve()
    assert result.algorithm == "dpa-plus"
    assert energy_ratio(result, solve(algorithm="dpa", generations=200)) < 0.95


MORE_GENERATIONS, MORE_INDIVIDUALS = (12, 200), (96, 20)


@pytest.mark.parametrize("name", ["50_10_2", "50_20_3"])
@pytest.mark.parametrize("more", [MORE_GENERATIONS, MORE_INDIVIDUALS], ids=str)
def test_more_generations_and_more_individuals_give_better_fronts(name, more):
    instance, (population, generations) = gpu_dpa.read(name), more
    base = solve(instance, population=12, generations=20)
    assert (
        energy_ratio(solve(instance, population=population, generations=generations), base) < 0.99
    )


@pytest.mark.parametrize(("time_scale", "power_scale"), [(1e-6, 1), (2**24, 1e-3), (np.pi, 1e9)])
def test_quality_does_not_depend_on_the_units(time_scale, power_scale):
    scaled = Instance(
        SHOP.times * time_scale,
        processing_power=SHOP.processing_power * power_scale,
        idle_power=power_scale,
    )
    points = solve(scaled).objectives / (time_scale, time_scale * power_scale)
    gaps = (points / solve().objectives[:, None]).max(axis=2).min(axis=1) - 1
    assert gaps.mean() < 0.015


def test_a_prohibitive_time_is_avoided_and_does_not_blunt_the_search():
    def forbidding(time):
        times = SHOP.times.copy()
        times[0, :5, 2] = time
        return solve(Instance(times))

    result = forbidding(1e6)
    assert not any(set(s.sequences[0]) & set(range(5)) for s in result.front)
    assert energy_ratio(result, forbidding(2000)) < 1.02


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "best_known"), [("ta001", 1278), ("ta001_2", 746), ("ta001_4", 489)]
)
def test_with_one_speed_it_reaches_published_makespans(name, best_known):
    instance = Instance(gpu_dpa.read(name).times, speeds=[1], idle_power=0)
    found = [solve(instance, generations=300, seed=seed).objectives[:, 0] for seed in (1, 2, 3)]
    assert np.shape(found) == (3, 1)
    assert np.min(found) == best_known


def test_a_timed_run_is_repeated_from_what_it_records():
    timed = solve(generations=None, time_limit=0.3, seed=None)
    recorded = {key: getattr(timed, key) for key in ("seed", "population", "generations")}
    assert front_of(solve(threads=1, **recorded)) == front_of(timed)


def test_the_front_is_thinned_evenly_and_keeps_both_ends():
    whole, few = solve(generations=200), solve(generations=200, front_size=20)
    assert (len(whole.front), len(few.front)) == (200, 20)
    assert few.objectives[[0, -1]].tolist() == whole.objectives[[0, -1]].tolist()
    strides = np.hypot(*np.diff(np.log(few.objectives), axis=0).T)
    assert strides.max() < 2 * strides.mean()


def test_a_deadline_gets_the_whole_budget():
    instance = gpu_dpa.read("50_10_2")
    result = solve(instance, deadline=700)
    assert_valid_front(result)
    assert len(result.front) == 1
    assert result.deadline_met
    assert least_energy(result, 700) < least_energy(solve(instance), 700)


@pytest.mark.parametrize("name", ["two factories", "fine speeds", "one speed"])
def test_a_deadline_that_is_met_exactly_counts(name):
    front = exact_front(TINY[name])
    for point in front[[0, len(front) // 2, -1]].tolist():
        assert solve(TINY[name], deadline=point[0], generations=100).objectives.tolist() == [point]


@pytest.mark.parametrize(("deadline", "met", "index"), [(1e-9, False, 0), (1e300, True, -1)])
def test_a_deadline_beyond_either_end_gives_that_end(deadline, met, index):
    result = solve(TINY["two factories"], deadline=deadline)
    assert result.deadline_met is met
    assert result.objectives.tolist() == [exact_front(TINY["two factories"])[index].tolist()]


@pytest.mark.parametrize(
    "instance", [SHOP, random_shop(12, 4, 3, speeds=(3, 1, 2), exact=False)], ids=repr
)
@pytest.mark.parametrize("generations", [0, 30])
def test_a_warm_start_is_never_worse(tmp_path, instance, generations):
    earlier = solve(instance, front_size=25)
    earlier.save(tmp_path / "earlier.json")
    options = {"seed": 2, "generations": generations, "front_size": 25}
    later = solve(instance, warm_start=tmp_path / "earlier.json", **options)
    assert_valid_front(later)
    assert later.warm_started
    assert len(later.front) <= 25
    assert all(least_energy(later, s.makespan) <= s.energy for s in earlier.front)
    assert front_of(solve(instance, warm_start=earlier, **options)) == front_of(later)


def test_the_search_goes_on_from_a_warm_start():
    instance = Instance(gpu_dpa.read("50_10_2").times, speeds=[4, 2, 1, 5, 3])
    earlier = solve(instance, generations=200, front_size=8)
    leads = []
    for seed in range(1, 5):
        warm = solve(instance, warm_start=earlier, generations=12, seed=seed)
        cold = solve(instance, generations=12, seed=seed)
        joined = replace(cold, front=cold.front + earlier.front)  # as if the search ignored them
        makespans = np.linspace(*cold.objectives[[5, -1], 0], 200)
        leads += [1 - least_energy(warm, at) / least_energy(joined, at) for at in makespans]
    assert np.mean(leads) > 0.002


def test_a_result_of_another_instance_is_refused():
    earlier = solve(generations=0)
    assert solve(Instance(SHOP.times, name="renamed"), warm_start=earlier, generations=0).front
    with pytest.raises(InputError, match=r"another instance.*differ in idle_power"):
        solve(Instance(SHOP.times, idle_power=2), warm_start=earlier)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored.pop("front"), "not a result file"),
        (lambda stored: stored.pop("seed"), "lacks the key 'seed'"),
        (lambda stored: stored.update(format_version=99), "upgrade gpu-dpa"),
        (lambda stored: stored.update(front=[]), "at least one schedule"),
        (lambda stored: stored.update(front=[3]), r"front\[0\] lacks the key"),
        (lambda stored: stored["front"][1]["sequences"][0].append(0), r"front\[1\].sequences must"),
        (lambda stored: stored["front"][1]["speed_levels"].pop(), "must be 20 rows of 5"),
        (lambda stored: stored["front"][0].update(speed_levels=[[0.5] * 5] * 20), "from 0 to 4"),
        (lambda stored: stored["front"][0].update(energy="low"), "energy must be a finite number"),
    ],
)
def test_a_damaged_result_is_explained(tmp_path, damage, message):
    path = tmp_path / "earlier.json"
    solve(generations=0).save(path)
    stored = json.loads(path.read_text())
    damage(stored)
    path.write_text(json.dumps(stored))
    with pytest.raises(InputError, match=rf"earlier\.json: .*{message}"):
        solve(warm_start=path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"front_size": 1}, "front size must be from 2"),
        ({"deadline": 0}, "deadline must be a finite number above 0"),
        ({"warm_start": 3}, "expected a Result"),
        ({"without": "local-search"}, "only dpa has strategies"),
        ({"algorithm": "dpa", "deadline": 300}, "dpa takes no deadline"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises(InputError, match=message):
        solve(**options)
