"""Ranks, crowding, survival and dynamic sizes, held to brute force."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpu_dpa import steps
from gpu_dpa.algorithms.ranked_population import ranking_for
from gpu_dpa.backends import open_backend
from gpu_dpa.backends.cuda import selection_launches
from gpu_dpa.steps.arrays import Scores
from tests.simgpu import Order
from tests.support import reference
from tests.support.shops import seeds


def survive(backend, points, slots, keep=None):
    makespan, energy = np.array(points).T
    scores = Scores(
        makespan.astype(np.int32), energy.copy(), np.zeros(len(points), np.uint8), np.zeros(1, int)
    )
    slots = backend.upload(np.array(slots, np.int32))
    ranking = ranking_for(backend, len(slots))
    backend.run(steps.Survive(backend.upload_all(scores), slots, ranking, keep or len(slots)))
    return [backend.download(array).tolist() for array in (slots, *ranking[:2])]


@pytest.mark.parametrize("share", [0.01, 0.3, 1])
@given(seeds, st.integers(1, 90), st.sampled_from([(3, 3), (30, 30), (2**29, 2**60), (1, 50)]))
def test_the_order_is_by_rank_and_crowding_then_unranked_then_empty(
    backend, share, seed, count, ranges
):
    rng = np.random.default_rng(seed)
    points = list(map(tuple, rng.integers(0, ranges, (count, 2)).tolist()))
    slots = [slot if rng.random() < 0.8 else ~slot for slot in rng.permutation(count).tolist()]
    alive = [slot for slot in slots if slot >= 0]
    firsts = {points[slot]: slot for slot in reversed(alive)}
    fronts, keep = reference.fronts(firsts), math.ceil(share * count)
    while sum(map(len, fronts[:-1])) >= keep:
        fronts.pop()

    ordered, source, [front_size] = survive(backend, points, slots, keep)

    assert ordered == [slots[position] for position in source]
    assert front_size == (len(fronts[0]) if fronts else 0)
    rest = iter(ordered)
    for front in fronts:
        members = list(itertools.islice(rest, len(front)))
        assert sorted(members) == sorted(firsts[point] for point in front)
        distances = [reference.crowding(front)[points[slot]] for slot in members]
        assert all(a >= b - Fraction(1, 2**26) for a, b in itertools.pairwise(distances))
    ranked = {firsts[point] for front in fronts for point in front}
    unranked = [slot for slot in alive if slot not in ranked]
    assert list(rest) == unranked + [slot for slot in slots if slot < 0]


def test_equal_rank_and_crowding_keep_the_earlier_position(backend):
    points = [(0, 4), (1, 3), (2, 2), (3, 1), (4, 0)]
    assert survive(backend, points, [3, 4, 1, 0, 2])[0] == [4, 0, 3, 1, 2]


def test_ranks_match_pymoo_above_one_tile(backend):
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    points = np.unique(np.random.default_rng(1).integers(0, 500, (2600, 2)), axis=0)
    _, ranks = NonDominatedSorting().do(points.astype(float), return_rank=True)
    ordered, _, _ = survive(backend, points, range(len(points)))
    assert ranks[ordered].tolist() == sorted(ranks)


def cloud(kind, count):
    rng, line = np.random.default_rng(count), np.arange(count)
    return {
        "one front": np.c_[line, count - line],
        "a front each": np.c_[line, line],
        "many small fronts": np.c_[line, line + rng.integers(0, 6, count)],
        "two runs of fronts": np.c_[line, line % (count // 2)],
        "random": rng.integers(0, 10**6, (count, 2)),
        "repeats": rng.integers(0, 20, (count, 2)),
    }[kind]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cuda", "in_a_launch"), [(Order.LOCKSTEP, 2**15), (Order.SHUFFLED, 512)], indirect=["cuda"]
)
@pytest.mark.parametrize(
    "kind",
    ["one front", "a front each", "many small fronts", "two runs of fronts", "random", "repeats"],
)
def test_cuda_agrees_for_fronts_of_any_shape(cuda, monkeypatch, kind, in_a_launch):
    monkeypatch.setattr(selection_launches, "RANKS_IN_A_LAUNCH", in_a_launch)
    points = cloud(kind, 1500)
    slots = np.random.default_rng(0).permutation(len(points))
    slots[::50] = ~slots[::50]
    for keep in (1, 200, 700, 1500):
        expected = survive(open_backend("cpu"), points, slots, keep)
        assert survive(cuda, points, slots, keep) == expected


def test_cuda_agrees_for_more_points_than_a_launch_ranks(cuda):
    points = cloud("random", selection_launches.RANKS_IN_A_LAUNCH + 2000)
    slots, keep = range(len(points)), len(points) // 10
    assert survive(cuda, points, slots, keep) == survive(open_backend("cpu"), points, slots, keep)


def test_cuda_agrees_when_the_sort_takes_several_merges(cuda):
    cuda.gpu = cuda.gpu._replace(multiprocessors=1)
    points, slots = cloud("repeats", 4500), range(4500)
    assert survive(cuda, points, slots) == survive(open_backend("cpu"), points, slots)


@given(seeds, st.integers(4, 300))
def test_the_more_fertile_population_grows_within_bounds(backend, seed, population):
    rng = np.random.default_rng(seed)
    least = math.ceil(population / 5)
    size = int(rng.choice([least, population // 2, population - least]))
    source = rng.permutation(3 * population).astype(np.int32)
    mothers = (source[:population][source[:population] >= population] - population) // 2
    lead = Fraction(int((mothers < size).sum()), size)
    lead -= Fraction(int((mothers >= size).sum()), population - size)
    wanted = size + np.sign(lead) * max(1, math.floor(population / 20 + 0.5))

    elite = backend.upload(np.array([size], np.int32))
    ranking = ranking_for(backend, len(source))._replace(source=backend.upload(source))
    backend.run(steps.Resize(ranking, elite, population))
    assert backend.download(elite)[0] == np.clip(wanted, least, population - least)
