"""The estimate and the smoothed sweep of `dpa-plus`, against docs/dpa-plus.md in plain floats."""

import numpy as np
import pytest

from gpu_dpa import Instance, steps
from gpu_dpa.algorithms.plus import speed_profiles
from gpu_dpa.algorithms.plus.rates import make_rates
from gpu_dpa.algorithms.plus.summary import summary_of
from gpu_dpa.steps.fixed_point import PACE_ONE, finest
from tests.support import reference
from tests.support.shops import Bench, random_shop

SIZE = 4
TOLERANCE = 0.5  # in widths of smoothing: the steps approximate the maximum and the logarithm
DROPPED = 256  # the share of each factory's estimate that the step keeps is one over this


class Population:
    """Random schedules that share one speed profile, with ticks as fine as the search has them."""

    def __init__(self, backend, instance, front_place, seed):
        self.backend, self.bench = backend, Bench(backend, instance, SIZE + 1, seed)
        self.fixed = finest(self.bench.fixed)
        self.summary = summary_of(self.fixed.tables)
        specs = [speed_profiles.MAKESPAN_ONLY, speed_profiles.spec_at(front_place)]
        self.profiles = speed_profiles.make_profiles(self.summary, specs)
        self.rates = make_rates(self.summary)[0]
        self.profile = int(front_place > 0)

    def run(self, step_type, deadline, rates, *rest):
        up, up_all = self.backend.upload, self.backend.upload_all
        deadlines, profiles = (up(np.full(SIZE, n, np.int32)) for n in (deadline, self.profile))
        members = steps.Subpopulation(deadlines, profiles, 0)
        tables = map(up_all, (self.fixed.tables, self.profiles, *rates))
        self.backend.run(step_type(*tables, self.bench.genes, self.bench.draws, members, *rest))
        return self.bench.schedules()[:SIZE]

    def no_moves(self):
        return steps.Moves(self.backend.upload(np.array([1, 0, 0], np.int32)), 1, 0, 0)

    def estimates(self, target):
        costs = self.backend.zeros(SIZE, np.int64)
        schedules = self.run(steps.Explore, target, [], self.no_moves(), 0, costs)
        return schedules, DROPPED * self.backend.download(costs)

    def table(self, name, *shape):
        flat = getattr(self.profiles, name)
        return flat[: 2 * int(np.prod(shape))].reshape(2, *shape)[self.profile].astype(float)


def completions(durations, combine=max):
    ends = np.zeros(np.add(durations.shape, 1))
    for (position, machine), duration in np.ndenumerate(durations):
        start = combine(ends[position, machine + 1], ends[position + 1, machine])
        ends[position + 1, machine + 1] = start + duration
    return ends[1:, 1:]


def plain_estimate(population, factory, jobs, target):
    factories, count, machines = population.summary.slowest.shape
    ticks = population.table("ticks", factories, count, steps.padded(machines))
    ends = completions(ticks[factory, jobs, :machines])
    load, finish = population.table("load", factories, count)[factory, jobs].sum(), ends[-1, -1]
    mean_path = load + (machines - 1) * load / len(jobs)
    finish_weight = population.table("finish_weight") / 256
    path = finish_weight * finish + (1 - finish_weight) * mean_path
    span = finish
    if population.table("counts_gaps"):
        time_on = ends[-1] - np.r_[0, ends[0, :-1]]
        span = np.average(time_on, weights=population.summary.idle[factory])
    terms = load, span, load * path / 2 ** population.table("shift"), max(finish - target, 0)
    return population.table("prices", factories, 4)[factory] @ terms


@pytest.mark.parametrize("rule", ["gaps", "makespan"])
@pytest.mark.parametrize("front_place", [0, 0.015, 0.35, 0.92, 1])
def test_the_estimate_is_the_documented_sum(backend, rule, front_place):
    instance = random_shop(14, 5, 3, idle_rule=rule)
    population = Population(backend, instance, front_place, seed=1)
    target = int(speed_profiles.nominal_makespan(population.summary, 0))
    for (order, factory, _), cost in zip(*population.estimates(target), strict=True):
        sequences = enumerate(reference.sequences_of(instance, order, factory))
        plain = sum(plain_estimate(population, *each, target) for each in sequences if each[1])
        assert cost == pytest.approx(plain, rel=1e-5)


@pytest.mark.parametrize("rule", ["gaps", "makespan"])
def test_at_the_cheapest_speeds_the_estimate_is_in_proportion_to_the_true_energy(backend, rule):
    instance = Instance(random_shop(14, 5, 3).times, idle_rule=rule)
    schedules, costs = Population(backend, instance, 1, seed=2).estimates(target=0)
    energies = np.array([reference.objectives_of(instance, *each)[1] for each in schedules], float)
    assert np.ptp(energies) > 0.01 * energies.mean()
    np.testing.assert_allclose(costs / energies, costs[0] / energies[0], rtol=1e-5)


def margins(population, order, speed, deadline, smoothing):
    """By how many widths of smoothing each operation meets the rule for the slower level."""
    summary, rates = population.summary, population.rates
    ticks = summary.slowest[0, order, :, None] * summary.pace[0]
    durations = np.take_along_axis(ticks, speed[order, :, None], axis=2)[..., 0]

    def smooth_maximum(one, other):
        return smoothing * np.logaddexp2(one / smoothing, other / smoothing)

    before = completions(durations, smooth_maximum) - durations
    after = completions(durations[::-1, ::-1], smooth_maximum)[::-1, ::-1] - durations
    energy = ticks * summary.power[0]
    unit = rates.energy[0] / PACE_ONE / summary.power[0, 0, 0]
    saving, price = energy[..., 1] - energy[..., 0], 2 ** (rates.time_price / 16) / unit
    worth = np.log2(saving / (price * np.minimum(ticks[..., 0] - ticks[..., 1], smoothing)))
    return (deadline - before - after - ticks[..., 0]) / smoothing + worth


def worst_breach(backend, seed, share):
    """Of the rule, by an operation at either level, after many sweeps at no temperature."""
    times = np.random.default_rng(seed).integers(10, 99, (1, 7, 4))
    population = Population(backend, Instance(times, speeds=[1, 1.5], idle_power=0), 0, seed)
    smoothing = share * population.table("mean_ticks")
    deadline = int(1.45 * speed_profiles.nominal_makespan(population.summary, 0) + 6 * smoothing)
    sweeps = steps.Sweeps(
        40, 0, 0, *[round(share * steps.CERTAIN)] * 2, ignores_idling=0, cold_pairs=0
    )
    arguments = [population.rates], sweeps, population.no_moves(), sweeps, 0
    slow, fast = [], []
    for order, _, speed in population.run(steps.Refine, deadline, *arguments):
        margin = margins(population, order, speed, deadline, smoothing)
        slow.extend(margin[speed[order] == 0])
        fast.extend(margin[speed[order] == 1])
    assert min(len(slow), len(fast)) > 0
    return max(-min(slow), max(fast))


@pytest.mark.parametrize("share", [0.1, 0.25])
@pytest.mark.parametrize("seed", range(3))
def test_cold_sweeps_end_where_the_smoothed_rule_holds_for_every_operation(backend, seed, share):
    assert worst_breach(backend, seed, share) < TOLERANCE


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("log_gain * (smoothing >> 4)", "0"), ("max(smoothing - (apart >> 1),", "max(3 * smoothing,")],
)
def test_a_sweep_with_another_rule_does_not(cuda, break_kernel, right, wrong):
    break_kernel("refine", right, wrong)
    assert max(worst_breach(cuda, seed, 0.1) for seed in range(3)) > TOLERANCE
