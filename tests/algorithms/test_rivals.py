"""The rivals' own steps against plain references, and the budget of evaluations."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_dpa
from gpu_dpa import steps
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.algorithms.ranked_population import ranking_for
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import open_backend
from gpu_dpa.backends.cuda import selection_launches
from gpu_dpa.diagnostics.twins import Twins
from gpu_dpa.run.indicators import hypervolume_and_igd
from gpu_dpa.run.search import complete_settings, prepare
from gpu_dpa.steps.arrays import Scores
from tests.simgpu import Order
from tests.support.reference import assert_valid_front
from tests.support.shops import Bench, random_shop, seeds
from tests.support.twins import compare_steps, front_of

RIVALS = ("nsga2", "moead", "spea2", "brce")


def scores_of(backend, points):
    makespan, energy = np.array(points).T
    spare = np.zeros(len(points), np.uint8), np.zeros(1, np.int64)
    return backend.upload_all(Scores(makespan.astype(np.int32), energy.copy(), *spare))


def plain_spea2(points, keep, k):
    """Zitzler, Laumanns and Thiele's fitness, and who is left after truncation."""
    everyone, extents = range(len(points)), np.ptp(points, axis=0).tolist()

    def dominates(i, j):
        return points[i] != points[j] and all(
            a <= b for a, b in zip(points[i], points[j], strict=True)
        )

    def distances(i, among):
        gaps = [np.subtract(points[i], points[j]).tolist() for j in among if j != i]
        return sorted(
            sum(Fraction(g, e) ** 2 for g, e in zip(gap, extents, strict=True)) for gap in gaps
        )

    strength = [sum(dominates(i, j) for j in everyone) for i in everyone]
    raw = [sum(strength[j] for j in everyone if dominates(j, i)) for i in everyone]
    fitness = [raw[i] + 1 / (math.sqrt(distances(i, everyone)[k - 1]) + 2) for i in everyone]
    front = [i for i in everyone if raw[i] == 0]
    if len(front) <= keep:
        return fitness, sorted(everyone, key=fitness.__getitem__)[:keep]
    while len(front) > keep:
        front.remove(min(front, key=lambda i: (distances(i, front), -i)))
    return fitness, sorted(front, key=fitness.__getitem__)


@given(seeds, st.integers(6, 40), st.booleans())
def test_spea2_selects_as_the_plain_reference_does(backend, seed, count, mostly_front):
    rng = np.random.default_rng(seed)
    makespan = rng.integers(0, 33, count)
    energy = (
        32 - makespan + (rng.random(count) < 0.15) if mostly_front else rng.integers(0, 33, count)
    )
    # Extents that are powers of two make the integer scale exact, so ties are true ties.
    points = [
        (0, 32 << 40),
        (32, 0),
        *((int(x), min(int(y), 32) << 40) for x, y in zip(makespan, energy, strict=True)),
    ]
    keep, k = len(points) // 2, math.isqrt(len(points))
    fitness, kept = plain_spea2(points, keep, k)

    slots = backend.upload(np.array([*range(len(points)), ~99, ~98], np.int32))
    ranking = ranking_for(backend, len(slots))
    backend.run(steps.Spea2Selection(scores_of(backend, points), slots, ranking, keep, k))

    ordered = backend.download(slots).tolist()
    assert ordered[:keep] == kept
    assert sorted(ordered[:-2]) == list(range(len(points)))
    assert backend.download(ranking.front_size)[0] == min(keep, sum(value < 1 for value in fitness))


@pytest.mark.slow
@pytest.mark.thread_orders(Order.LOCKSTEP, Order.SHUFFLED)
@pytest.mark.parametrize(("count", "keep"), [(90, 20), (1100, 1080)])
def test_cuda_truncates_a_long_front_as_the_cpu_does(cuda, monkeypatch, count, keep):
    monkeypatch.setattr(selection_launches, "PAIRS_IN_A_LAUNCH", 8 * count)
    twins = Twins(cuda)
    along = np.random.default_rng(count).integers(0, 4 * count, count)  # with repeats and ties
    scores = scores_of(twins, list(zip(along, 4 * count - along, strict=True)))
    ranking = ranking_for(open_backend("cpu"), count)
    twins.run(steps.Spea2Selection(scores, np.arange(count, dtype=np.int32), ranking, keep, 3))
    assert ranking.front_size[0] == keep


@given(seeds, st.integers(4, 60))
def test_moead_gives_a_child_to_at_most_two_neighbours_that_it_improves(backend, seed, size):
    bench = Bench(backend, random_shop(6, 3, 2, seed=seed), 3 * size, seed)
    neighbours = min(size, 20)
    scores = bench.pool.scores
    before = np.column_stack([backend.download(scores.makespan), backend.download(scores.energy)])
    ends = backend.upload(before.argmin(axis=0).astype(np.int32))
    ranking = ranking_for(backend, 2)._replace(front_size=backend.upload(np.array([2], np.int32)))
    contest = bench.slots[size:], backend.zeros(4 * size, np.int32), size, neighbours
    schedules = bench.schedules()
    backend.run(steps.FindReplacements(scores, bench.draws, ends, ranking, *contest))
    backend.run(steps.ApplyReplacements(bench.tables, bench.genes, scores, *contest))

    corners = before[backend.download(ends)].astype(float)
    origin = corners.min(axis=0) - np.ptp(corners, axis=0) // 64 - 1
    scaled = np.minimum((before - origin) / (corners.max(axis=0) - origin), 3)

    def value(slot, subproblem):
        weight = (subproblem + 0.5) / size
        terms = scaled[slot] * (weight, 1 - weight)
        return terms.max() + terms.min() / 1024

    replacements = backend.download(contest[1])[::2].reshape(size, 2).tolist()
    for item, improved in enumerate(replacements):
        first = min(max(item - neighbours // 2, 0), size - neighbours)
        gains = {
            s: value(s, s) - value(size + 2 * item, s) for s in range(first, first + neighbours)
        }
        made = set(improved) - {-1}
        assert all(gains[subproblem] > -1e-5 for subproblem in made)
        assert len(made) >= min(2, sum(gain > 1e-5 for gain in gains.values()))
    for subproblem, (order, *_) in enumerate(bench.schedules()[:size]):
        offers = [
            size + 2 * item for item, improved in enumerate(replacements) if subproblem in improved
        ]
        best = min(offers, key=lambda slot: round(value(slot, subproblem), 7), default=subproblem)
        assert order.tolist() == schedules[best][0].tolist()
        assert backend.download(scores.energy)[subproblem] == before[best, 1]


@pytest.mark.parametrize("algorithm", RIVALS)
def test_a_quarter_starts_at_each_end_of_the_speeds(backend, algorithm):
    instance = random_shop(30, 4, 3)
    run = prepare(
        instance, complete_settings(Settings(algorithm, 1, 16), instance, backend), backend
    )
    run.start(out_of_time=lambda: False)
    order, factory, speed = run.pool.download(backend.upload(np.arange(16, dtype=np.int32)))
    assert [(speed == level).all(axis=(1, 2)).sum() for level in (0, 4)] == [4, 4]
    for row in range(4 if algorithm == "brce" else 0):
        loads = np.zeros(3)
        for job in order[row]:
            assert factory[row, job] == loads.argmin()
            loads[loads.argmin()] += instance.times[loads.argmin(), job].sum()


@pytest.mark.parametrize("algorithm", RIVALS)
def test_each_rival_improves_on_its_start(algorithm):
    options = {"algorithm": algorithm, "backend": "cpu", "seed": 1}
    first, last = (
        gpu_dpa.solve(gpu_dpa.read("20_5_2"), generations=g, **options) for g in (0, 100)
    )
    assert_valid_front(last)
    (before, _), (after, _) = hypervolume_and_igd([first.objectives, last.objectives])
    assert after > 1.15 * before


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("limit", [1, 37, 333])
def test_a_run_makes_exactly_the_evaluations_asked_for_on_every_back_end(cuda, algorithm, limit):
    options = {"algorithm": algorithm, "population": 13, "evaluations": limit, "seed": 1}
    results = [
        gpu_dpa.solve(random_shop(4, 2, 2), backend=name, **options) for name in ("cpu", "cuda")
    ]
    assert_valid_front(results[0])
    assert [result.evaluations for result in results] == [limit, limit]
    assert front_of(results[0]) == front_of(results[1])


def test_dpa_and_brce_feel_how_much_of_the_evaluations_is_spent(monkeypatch):
    backend_type, ran = type(open_backend("cpu")), []
    run = backend_type.run
    monkeypatch.setattr(
        backend_type, "run", lambda self, step: (ran.append(type(step)), run(self, step))
    )
    for algorithm, each_generation in (("dpa", steps.Breed), ("brce", steps.Mate)):
        ran.clear()
        gpu_dpa.solve(
            gpu_dpa.read("20_5_2"), algorithm=algorithm, backend="cpu", evaluations=40_000
        )
        late = ran[ran.index(steps.AdjustSpeeds) :].count(each_generation)
        assert 0.03 < late / ran.count(each_generation) < 0.15


@pytest.mark.parametrize("algorithm", ["nsga2", "moead", "spea2", "brce"])
def test_a_rival_can_take_dpas_start_and_other_rates(cuda, algorithm):
    def front(name=algorithm, generations=6, **parameters):
        options = {"population": 20, "seed": 1, "generations": generations, "backend": "cpu"}
        result = gpu_dpa.solve(
            gpu_dpa.read("20_5_2"), algorithm=name, parameters=parameters, **options
        )
        return result.objectives.tolist()

    assert front(generations=0, start="dpa") == front("dpa", 0) != front(generations=0)
    assert front(crossover_rate=1, mutation_rate=0.2) == front() != front(mutation_rate=0.9)
    assert algorithm == "brce" or front(crossover_rate=0, mutation_rate=0) == front(generations=0)
    parameters = ("crossover_rate", 0.5), ("start", "dpa")
    assert "Dneh" in compare_steps(
        cuda, random_shop(6, 3, 2), algorithm, population=8, generations=3, parameters=parameters
    )
