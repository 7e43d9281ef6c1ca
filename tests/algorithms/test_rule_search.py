"""What the searches make of shop rules."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gpu_dpa
from gpu_dpa import InputError, Instance, evaluate, steps
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.backends import open_backend
from gpu_dpa.instance import RULE_KEYS
from gpu_dpa.steps.arrays import LATE
from tests.steps.test_plus_steps import SIZE, Members
from tests.steps.test_rule_steps import found_and_expected
from tests.support import reference
from tests.support.command import ROOT
from tests.support.shops import Bench, random_shop, seeds, shops, shops_with_rules, with_rules

pytestmark = pytest.mark.filterwarnings("ignore:No schedule can meet")
FOLDER = ROOT / "tests/rules"
TIMING = ["setup_times", "release_dates", "due_dates", "skipped"]


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULE_KEYS)
def test_each_rule_alone(backend, rule):
    for idle_rule in ("gaps", "makespan"):
        instance = with_rules(random_shop(9, 5, 3, idle_rule=idle_rule), [rule], tightness=8)
        found, expected = found_and_expected(backend, instance, 40, seed=1)
        assert found.tolist() == expected.tolist()


@pytest.mark.parametrize("path", sorted(FOLDER.glob("exact_*.csv")), ids=lambda path: path.stem)
def test_dpa_plus_finds_the_exact_front(all_switches, path):
    instance = gpu_dpa.read(path.with_suffix(".json"))
    result = gpu_dpa.solve(instance, backend="cpu", generations=400, seed=1)
    np.testing.assert_allclose(result.objectives, np.loadtxt(path, delimiter=",", skiprows=1))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_less_tardiness_comes_before_anything_else(all_switches, algorithm):
    """Only the top speed and one order give the least, and they cost the most energy."""
    instance = Instance([[[8, 4], [2, 2], [4, 2]]], speeds=[1, 2], due_dates=[1, 1, 1])
    result = gpu_dpa.solve(instance, algorithm=algorithm, backend="cpu", generations=40, seed=1)
    [schedule] = result.front
    assert (result.due_dates_met, schedule.sequences) == (False, ((1, 2, 0),))
    assert reference.tardiness(instance, schedule.sequences, schedule.speed_levels) == 1 + 3 + 8
    assert result.convergence.makespan.tolist() == [schedule.makespan]


@given(shops_with_rules(), seeds)
def test_a_late_schedule_is_scored_behind_all_that_are_less_late(
    all_switches, backend, instance, seed
):
    bench = Bench(backend, instance, 9, seed)
    late = [
        reference.tardiness(instance, reference.sequences_of(instance, order, factory), speed)
        for order, factory, speed in bench.schedules()
    ]
    makespan, energy = map(backend.download, bench.pool.scores[:2])
    assert (makespan >= LATE).tolist() == [each > 0 for each in late]
    true = [float(reference.objectives_of(instance, *row)[0]) for row in bench.schedules()]
    scored = bench.fixed.first_objective(makespan - LATE * (makespan >= LATE))
    assert scored.tolist() == pytest.approx(true, rel=1e-12)
    assert np.array(late)[np.argsort(energy)].tolist() == sorted(late)


def test_evaluate_names_a_forbidden_factory_or_speed(all_switches, backend):
    times, power = [[[3, None], [1, 4]], [[2, 2], None]], [[[2, 8], [2, None]]] * 2
    shop = Instance(times, speeds=[1, 2], processing_power=power, job_names=["axle", "hub"])

    def scored(factory, speed):
        return evaluate(
            shop, [[0, 1]] * 2, [[0, 0], factory], [[[0, 1], [0, 0]], speed], backend=backend.name
        )

    assert scored([1, 0], [[1, 0], [0, 0]])[:, 0].tolist() == [8, 5]
    with pytest.raises(InputError, match="in row 1, factory 2 cannot make job 'hub'"):
        scored([0, 1], [[0, 0], [0, 0]])
    with pytest.raises(InputError, match=r"job 'hub' has speed level 1 on machine 2 .* speed 2$"):
        scored([0, 0], [[0, 0], [0, 1]])


@given(shops(factories=1), seeds)
def test_an_insertion_prices_set_ups(all_switches, backend, plain, seed):
    instance = with_rules(plain, ["setup_times"], seed=seed)
    members = Members(backend, instance, seed)
    top = np.full(plain.times.shape[1:], plain.levels - 1)
    before = [order.tolist() for order, _, _ in members.bench.schedules()[:SIZE]]
    members.profiles = members.profiles._replace(noise=backend.zeros(9, np.int32))
    members.explore([-1] * SIZE, [(1, 0, 0)], 1)

    def best_insertion(order, job):
        rest = [other for other in order if other != job]
        tries = ([*rest[:at], job, *rest[at:]] for at in range(len(order)))
        return min(reference.objectives(instance, [tried], top)[0] for tried in tries)

    for order, (makespan, _) in zip(before, members.objectives(), strict=True):
        assert any(0 <= makespan - best_insertion(order, job) <= members.tick for job in order)


def tardiness_of(instance, schedules):
    return [
        reference.tardiness(instance, reference.sequences_of(instance, order, factory), speed)
        for order, factory, speed in schedules
    ]


@given(shops(), seeds, st.sampled_from([2, 4]))
@settings(max_examples=40)
def test_cold_sweeps_meet_every_due_date_that_top_speeds_meet(all_switches, plain, seed, tightness):
    instance = with_rules(plain, TIMING, seed=seed, tightness=tightness)
    members = Members(open_backend("cpu"), instance, seed)
    top = np.full(plain.times.shape[1:], plain.levels - 1)
    fastest = [(*row[:2], top) for row in members.bench.schedules()[:SIZE]]
    for cold_pairs in (*[1] * plain.levels, 3):
        members.refine([LATE - 1] * SIZE, steps.Sweeps(0, 0, 0, 0, 0, 0, cold_pairs))
    assert tardiness_of(instance, members.bench.schedules()[:SIZE]) == tardiness_of(
        instance, fastest
    )


@given(shops(), seeds)
def test_adjusting_speeds_raises_neither_makespan_nor_tardiness(all_switches, plain, seed):
    instance = with_rules(plain, TIMING, seed=seed, tightness=3)
    bench = Bench(open_backend("cpu"), instance, 12, seed)
    before = bench.schedules()
    bench.backend.run(steps.AdjustSpeeds(bench.tables, bench.genes, bench.draws, bench.slots))
    after = bench.schedules()
    assert (np.array(tardiness_of(instance, after)) <= tardiness_of(instance, before)).all()
    for old, new in zip(before, after, strict=True):
        assert (
            reference.objectives_of(instance, *new)[0] <= reference.objectives_of(instance, *old)[0]
        )


def test_a_warm_start_keeps_its_points_where_machines_lack_speeds(all_switches):
    instance = with_rules(random_shop(9, 4, 2, speeds=(3, 1, 4, 2)))
    earlier = gpu_dpa.solve(instance, backend="cpu", generations=30, seed=1)
    later = gpu_dpa.solve(instance, backend="cpu", generations=0, seed=2, warm_start=earlier)
    reference.assert_valid_front(later)
    assert later.convergence.energy[0] <= earlier.front[-1].energy * (1 + 1e-12)
    with pytest.raises(InputError, match="differ in due_dates"):
        gpu_dpa.solve(replace(instance, due_dates=None), warm_start=earlier)


@pytest.mark.parametrize("generations", [0, 1, 2, 60])
def test_one_hopeless_date_does_not_cost_the_fast_end(generations):
    shop = random_shop(20, 4, 2)
    hopeless = replace(shop, due_dates=[0, *[None] * 19])
    options = {"backend": "cpu", "generations": generations, "seed": 1}
    result = gpu_dpa.solve(hopeless, **options)
    reference.assert_valid_front(result)
    assert result.due_dates_met is False
    if generations == 60:
        undated = gpu_dpa.solve(shop, **options).front
        assert result.front[0].makespan < 1.15 * undated[0].makespan < undated[-1].makespan
        assert result.front[-1].energy < 1.1 * undated[-1].energy
