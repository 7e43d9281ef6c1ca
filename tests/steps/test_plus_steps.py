"""The steps of `dpa-plus`, held to what each is for."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from gpu_dpa import steps
from gpu_dpa.algorithms.plus.rates import make_rates
from gpu_dpa.algorithms.plus.speed_profiles import MAKESPAN_ONLY, make_profiles
from gpu_dpa.algorithms.plus.summary import summary_of
from gpu_dpa.run.thinning import cover, thin
from gpu_dpa.steps.fixed_point import MAX_TICKS
from tests.support import reference
from tests.support.shops import Bench, random_shop, seeds, shops

SIZE = 3
NO_SWEEPS = steps.Sweeps(0, 0, 0, 0, 0, 0, 0)


class Members:
    """Random schedules in the first slots, in the makespan-only profile."""

    def __init__(self, backend, instance, seed):
        self.backend, self.instance = backend, instance
        self.bench = Bench(backend, instance, SIZE + 1, seed)
        summary = summary_of(self.bench.fixed.tables)
        self.profiles = backend.upload_all(make_profiles(summary, [MAKESPAN_ONLY]))
        self.rates = backend.upload_all(make_rates(summary)[0])
        self.tick = reference.exact(self.bench.fixed.units[0]) / reference.exact(
            self.bench.fixed.units[1]
        )

    def objectives(self):
        rows = self.bench.schedules()[:SIZE]
        assert all(sorted(order) == list(range(self.instance.jobs)) for order, _, _ in rows)
        return [reference.objectives_of(self.instance, *row) for row in rows]

    def at_top_speed(self):
        top = np.full(self.instance.times.shape[1:], self.instance.levels - 1)
        rows = self.bench.schedules()[:SIZE]
        return [reference.objectives_of(self.instance, *row[:2], top)[0] for row in rows]

    def _arguments(self, deadlines, menu, count):
        up = self.backend.upload
        members = steps.Subpopulation(
            up(np.array(deadlines, np.int32)), up(np.zeros(SIZE, np.int32)), 0
        )
        menu = [row for row in menu if self.instance.factories > 1 or not row[2]]
        return members, steps.Moves(up(np.array(menu, np.int32).ravel()), len(menu), count, 0)

    def explore(self, targets, menu, count):
        members, moves = self._arguments(targets, menu, count)
        bench, costs = self.bench, self.backend.zeros(SIZE, np.int64)
        self.backend.run(
            steps.Explore(
                bench.tables, self.profiles, bench.genes, bench.draws, members, moves, 0, costs
            )
        )
        return self.backend.download(members.deadline).tolist()

    def refine(self, deadlines, sweeps, count=0):
        members, moves = self._arguments(deadlines, [(1, 0, 0), (1, 0, 1), (1, 1, 1)], count)
        bench, refit = self.bench, NO_SWEEPS._replace(pairs=1)
        arguments = bench.tables, self.profiles, self.rates, bench.genes, bench.draws, members
        self.backend.run(steps.Refine(*arguments, sweeps, moves, refit, 0))


@given(shops(factories=1), seeds)
def test_an_insertion_finds_a_jobs_best_position(backend, instance, seed):
    members = Members(backend, instance, seed)
    before = [order.tolist() for order, _, _ in members.bench.schedules()[:SIZE]]
    members.explore([-1] * SIZE, [(1, 0, 0)], 1)
    top = np.full(instance.times.shape[1:], instance.levels - 1)

    def best_insertion(order, job):
        rest = [other for other in order if other != job]
        tries = ([*rest[:at], job, *rest[at:]] for at in range(len(order)))
        return min(
            reference.finish(reference.timetable(instance, 0, tried, top)) for tried in tries
        )

    for order, (makespan, _) in zip(before, members.objectives(), strict=True):
        # Ties fall at random, by noise of one tick.
        assert any(0 <= makespan - best_insertion(order, job) <= members.tick for job in order)


@given(shops(), seeds)
def test_a_makespan_only_individual_keeps_its_record_and_aims_below_it(backend, instance, seed):
    members = Members(backend, instance, seed)
    targets = members.explore([MAX_TICKS] * SIZE, [(1, 0, 0), (2, 0, 0), (1, 0, 1), (1, 1, 1)], 12)
    assert [makespan for makespan, _ in members.objectives()] == [
        (t + 1) * members.tick for t in targets
    ]


@given(shops(), seeds, st.sampled_from([1, 1.2, 2]))
def test_settling_meets_any_deadline_that_can_be_met(backend, instance, seed, leeway):
    members = Members(backend, instance, seed)
    deadlines = [
        int(makespan / members.tick * reference.exact(leeway))
        for makespan in members.at_top_speed()
    ]
    for _ in range(instance.levels):
        members.refine(deadlines, NO_SWEEPS._replace(cold_pairs=2))
    for (makespan, _), deadline in zip(members.objectives(), deadlines, strict=True):
        assert makespan <= deadline * members.tick


@given(shops(), seeds)
def test_at_no_temperature_a_move_never_raises_the_energy(backend, instance, seed):
    members = Members(backend, instance, seed)
    before = members.objectives()
    members.refine([MAX_TICKS] * SIZE, NO_SWEEPS, count=6)
    assert all(new[1] <= old[1] for old, new in zip(before, members.objectives(), strict=True))


@given(seeds, st.integers(1, 60), st.integers(2, 20))
def test_thinning_keeps_the_ends_or_what_covers_earlier_points(seed, count, size):
    rng = np.random.default_rng(seed)
    front = (rng.random((count, 2)) + 0.01).cumsum(axis=0)
    front[:, 1] = front[-1, 1] - front[:, 1]
    kept = thin(front, size)
    assert len(kept) == min(size, count)
    assert {0, count - 1} <= set(kept)

    earlier = front[rng.integers(count, size=size)] + rng.random((size, 2))
    kept = front[thin(front, size, cover(front, earlier))]
    assert all((kept <= point).all(axis=1).any() for point in earlier)


@given(seeds, st.integers(1, 40), st.integers(1, 5))
def test_of_each_pair_of_explorers_the_better_one_stays(backend, seed, size, period):
    bench, rng = Bench(backend, random_shop(12, 2, 2), size, seed), np.random.default_rng(seed)
    deadlines, costs = rng.integers(0, 2, size, np.int32), rng.permutation(size)
    members = steps.Subpopulation(backend.upload(deadlines.copy()), backend.upload(deadlines), 0)

    def schedules():
        return [b"".join(part.tobytes() for part in each) for each in bench.schedules()[:size]]

    before = schedules()
    contest = members, backend.upload(costs), period, size
    backend.run(steps.Compete(bench.tables, bench.genes, bench.draws, *contest))

    sources = np.array(list(map(before.index, schedules())))
    assert backend.download(members.deadline).tolist() == deadlines[sources].tolist()
    for item, source in enumerate(sources):
        assert (deadlines[source], costs[source]) <= (deadlines[item], costs[item])
        assert (source % period, sources[source]) == (item % period, source)
    unpaired = np.flatnonzero(np.bincount(sources, minlength=size) == 1)
    assert np.bincount(sources).max() <= 2
    assert np.bincount(unpaired % period, minlength=1).max() <= 2
