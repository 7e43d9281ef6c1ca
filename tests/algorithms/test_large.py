"""The steps for large factories: prices, dispatch rules, paced speeds and sampled beams."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import gpu_dpa
from gpu_dpa import Instance, steps
from gpu_dpa.algorithms.plus import dispatch_rules, plan, prices
from gpu_dpa.algorithms.plus.ladders import ladders_of, marginal_energy
from gpu_dpa.algorithms.plus.summary import summary_of
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends.cpu.backend import CpuBackend
from gpu_dpa.backends.cuda import launches
from gpu_dpa.formats.generator import generate
from gpu_dpa.run.search import complete_settings, prepare
from gpu_dpa.steps.fixed_point import flat_table, to_fixed_point
from tests.simgpu import Order
from tests.support import reference
from tests.support.shops import ODD_SHOPS, Bench, random_shop, shops, with_rules
from tests.support.slow import slow, slow_except
from tests.support.twins import compare_steps

TIMING_KEYS = ("setup_times", "release_dates", "due_dates", "skipped")
UNIFORM = generate(600, 5, 3, 1, "paper")


@pytest.fixture
def all_are_long(monkeypatch):
    """Small instances then take the steps of large ones, with few passes and short anneals."""
    monkeypatch.setattr(plan, "LONG_FROM", 0)
    monkeypatch.setattr(plan, "LONG_FOR_A_MACHINE", 0)
    monkeypatch.setattr(plan, "FIRST_ROUND", 10)
    monkeypatch.setattr(prices, "PASSES_FOR_MAKESPAN", 4)
    monkeypatch.setattr(prices, "PASSES_FOR_ENERGY", 2)


def started(instance, out_of_time=False):
    """The first schedules of a run."""
    backend = CpuBackend(threads=2)
    run = prepare(instance, complete_settings(Settings("dpa-plus", 1), instance, backend), backend)
    run.start(lambda: out_of_time)
    return run.pool.download(np.arange(16))


def loads_of(instance, homes):
    """(factories, machines)"""
    return np.array(
        [times[homes == factory].sum(0) for factory, times in enumerate(instance.times)]
    )


def least_greatest_load(instance):
    """By a linear program, in which a job may be split among factories."""
    sparse, optimize = (pytest.importorskip(f"scipy.{name}") for name in ("sparse", "optimize"))
    factories, jobs, machines = instance.times.shape
    loads = sparse.block_diag(list(instance.times.transpose(0, 2, 1)))
    eligible = np.ones(factories * jobs) if instance.eligible is None else instance.eligible.ravel()
    return optimize.linprog(
        [0] * factories * jobs + [1],
        A_ub=sparse.hstack([loads, -np.ones((factories * machines, 1))]),
        b_ub=np.zeros(factories * machines),
        A_eq=sparse.hstack([*[sparse.eye(jobs)] * factories, np.zeros((jobs, 1))]),
        b_eq=np.ones(jobs),
        bounds=[*((0, float(each)) for each in eligible), (0, None)],
    ).fun


@pytest.mark.parametrize(
    "instance",
    [
        UNIFORM,
        Instance(UNIFORM.times[[0, 0, 0]], name="identical"),
        Instance(UNIFORM.times * [1, 1, 5, 1, 1], name="bottleneck"),
        Instance(UNIFORM.times * [[[1]], [[2]], [[4]]], name="unequal"),
        Instance(UNIFORM.times * 1e-5 / 3, name="rounded"),
        with_rules(replace(UNIFORM, name="eligible"), ["eligible"]),
    ],
    ids=lambda instance: instance.name,
)
def test_prices_come_near_the_least_possible_load(instance):
    homes = started(instance).factory[0]
    assert loads_of(instance, homes).max() < 1.015 * least_greatest_load(instance)
    assert instance.eligible is None or instance.eligible[homes, np.arange(instance.jobs)].all()


def test_slower_profiles_move_jobs_to_the_factory_with_cheap_power():
    power = UNIFORM.processing_power * [[[1]], [[3]], [[3]]]
    homes = started(Instance(UNIFORM.times, processing_power=power)).factory[:8]
    shares = (homes == 0).mean(axis=1)
    assert shares[0] == pytest.approx(1 / 3, abs=0.03)
    assert (shares[2:] > 0.4).all()
    assert shares[-1] > 0.95


@pytest.mark.parametrize("rules", [["eligible"], ["eligible", "due_dates"]], ids=str)
def test_a_start_that_runs_out_of_time_is_valid(rules):
    instance = with_rules(UNIFORM, rules)
    order, homes, _ = started(instance, out_of_time=True)
    assert (np.sort(order) == np.arange(instance.jobs)).all()
    assert instance.eligible[homes, np.arange(instance.jobs)].all()


def test_a_ladder_leaves_out_the_speeds_that_a_mix_beats():
    # The energies of a unit of work are 6, 4, 9, 8 and 12.
    instance = Instance([[[1]]], processing_power=[6, 8, 27, 32, 60], idle_power=0)
    summary = summary_of(to_fixed_point(instance).tables)
    assert ladders_of(summary).tolist() == [[[1, 3, 4, 4, 4]]]
    curve = marginal_energy(summary)[0, 0]
    assert (np.diff(curve) >= 0).all()
    assert curve[-1] / curve[0] == pytest.approx((12 / 4 - 8 / 5) / (1 / 4 - 1 / 5) / 4)


@pytest.mark.parametrize("share", [0.22, 0.3, 0.42, 0.75])
def test_paced_speeds_fill_the_deadline(backend, share):
    """The order is random, so some idling is left, and most where speeds lie close together."""
    instance = Instance(UNIFORM.times[:2, :400, :3] * [2, 1, 2])
    bench = Bench(backend, instance, 1, seed=1)
    [(order, homes, _)] = bench.schedules()
    deadline, units = share * loads_of(instance, homes).max(), bench.fixed.units
    ticks = np.array([deadline * units.time_denominator / units.time_numerator], np.int32)
    members = backend.upload_all(steps.Subpopulation(ticks, 0 * ticks, 0))
    ladders = backend.upload(flat_table(ladders_of(summary_of(bench.fixed.tables)), np.int32))
    backend.run(steps.PaceMachines(bench.tables, bench.genes, members, ladders))

    [(_, _, speed)] = bench.schedules()
    [[makespan, _]] = gpu_dpa.evaluate(instance, [order], [homes], [speed], backend="cpu")
    assert 0.995 * deadline < makespan < (1.06 if share < 0.25 else 1.04) * deadline
    for factory, loads in enumerate(loads_of(instance, homes)):
        for machine, load in enumerate(loads):
            needed = np.clip(load / deadline, 1, 5)
            used = instance.speeds[np.unique(speed[homes == factory, machine])]
            assert len(used) <= 2
            assert np.abs(used - needed).max() < 1.05


@given(shops(jobs=7, machines=4, factories=3))
def test_dispatch_gives_each_job_to_the_factory_that_ends_it_first(
    all_are_long, all_switches, shop
):
    instance = with_rules(shop, [*TIMING_KEYS, "eligible"])
    eligible = np.ones(shop.times.shape[:2]) if instance.eligible is None else instance.eligible
    for order, homes, speed in list(zip(*started(instance), strict=True))[:4]:
        assert (speed == instance.levels - 1).all()
        sequences = [[] for _ in range(instance.factories)]
        for job in order.tolist():
            ends = {}
            for factory in np.flatnonzero(eligible[:, job]).tolist():
                table = reference.timetable(instance, factory, [*sequences[factory], job], speed)
                ends[factory] = max(end for (own, _), (_, end) in table.items() if own == job)
            assert homes[job] == min(ends, key=ends.get)
            sequences[homes[job]].append(job)


def test_the_orders_of_the_dispatch_rules():
    instance = Instance(
        np.full((1, 4, 1), 50),
        release_dates=[0, 5, 0, 25],
        due_dates=[33, 32, 31, 30],
        families=[0, 1, 2, 0],
        setup_times=[[[0, 9, 1], [1, 0, 9], [9, 1, 0]]],
    )
    tables = to_fixed_point(instance).tables
    orders = dispatch_rules.dispatch_orders(tables, summary_of(tables))
    by_due_date, by_release, by_family, by_urgency = (order.tolist() for order in orders)
    assert (by_due_date, by_release) == ([3, 2, 1, 0], [2, 0, 1, 3])
    assert (by_family, by_urgency) == ([3, 0, 2, 1], [2, 1, 0, 3])


def test_a_long_sequence_gets_a_near_front_in_its_first_round():
    result = gpu_dpa.solve(UNIFORM, backend="cpu", generations=25, seed=1)
    points = result.objectives
    assert points[0, 0] < 1.04 * least_greatest_load(UNIFORM) / 5
    # Between the two slowest speeds, a tick saved costs four units of energy.
    work = UNIFORM.times.sum(axis=2).min(axis=0).sum()
    for makespan in np.array([0.6, 0.7, 0.8, 0.9]) * work / 15:
        energy = points[points[:, 0] <= makespan, 1].min()
        assert energy < 1.08 * (6 * work - 4 * 15 * makespan)


@pytest.mark.parametrize("name", ODD_SHOPS)
@pytest.mark.parametrize("rules", [(), slow(("eligible", "has_speed")), slow(TIMING_KEYS)], ids=len)
def test_odd_shops_get_valid_fronts(all_are_long, name, rules):
    instance = with_rules(ODD_SHOPS[name], rules)
    reference.assert_valid_front(gpu_dpa.solve(instance, backend="cpu", generations=12, seed=1))


SHAPES = [(30, 3, 3), (9, 34, 2), (1, 1, 1), (40, 2, 35), (300, 2, 1), (14, 70, 9)]


@pytest.mark.parametrize("shape", slow_except(SHAPES[:2], SHAPES), ids=str)
@pytest.mark.parametrize("rules", [(), slow(("eligible", "has_speed"))], ids=len)
def test_prices_and_pacing_agree(twin, all_are_long, shape, rules):
    instance = with_rules(random_shop(*shape), rules)
    compared = compare_steps(twin, instance, "dpa-plus", population=7, generations=4)
    assert compared > {"PriceFactories", "PaceMachines"}


@pytest.mark.parametrize("shape", slow_except(SHAPES[:1], SHAPES), ids=str)
def test_dispatch_agrees(twin, all_are_long, monkeypatch, shape):
    monkeypatch.setattr(dispatch_rules, "VISITS_AT_ONCE", 100)
    instance = with_rules(random_shop(*shape))
    assert "Dispatch" in compare_steps(twin, instance, "dpa-plus", population=7, generations=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", ODD_SHOPS)
def test_the_steps_agree_in_odd_shops(twin, all_are_long, name):
    compared = compare_steps(twin, ODD_SHOPS[name], "dpa-plus", population=7, generations=3)
    assert "PriceFactories" in compared


@pytest.mark.slow
@pytest.mark.thread_orders(Order.FORWARD, Order.REVERSED, Order.SHUFFLED)
@pytest.mark.parametrize("rules", [(), TIMING_KEYS], ids=len)
def test_no_step_depends_on_the_order_of_threads(cuda, all_are_long, rules):
    instance = with_rules(random_shop(11, 34, 3), rules)
    compared = compare_steps(cuda, instance, "dpa-plus", population=4, generations=2)
    assert ("Dispatch" if rules else "PaceMachines") in compared


@pytest.mark.slow
def test_prices_agree_where_they_outgrow_shared_memory(cuda, all_are_long, monkeypatch):
    monkeypatch.setattr(launches, "SHARED_BYTES", 4096)
    instance = random_shop(25, 40, 10)
    assert "PriceFactories" in compare_steps(
        cuda, instance, "dpa-plus", population=4, generations=0
    )


@pytest.mark.slow
@pytest.mark.parametrize(("jobs", "speeds"), [(1150, [1]), (620, [1, 2])])
def test_sampled_beams_agree(twin, jobs, speeds):
    instance = Instance(generate(jobs, 2, 1, 1, "paper").times, speeds=speeds, idle_power=0)
    assert "FinishBeams" in compare_steps(twin, instance, "dpa-plus", population=4, generations=13)


def test_a_sampled_beam_finds_an_order_with_little_idling():
    """Half of the words of 32 jobs are far more attractive than the others."""
    times = generate(2200, 4, 1, 1, "paper").times * (1 + np.arange(2200) // 32 % 2)[:, None]
    instance = Instance(times, speeds=[1], idle_power=0)
    result = gpu_dpa.solve(instance, backend="cpu", population=4, generations=40, seed=1)
    reference.assert_valid_front(result)
    assert result.front[0].makespan < 1.002 * times[0].sum(axis=0).max()
