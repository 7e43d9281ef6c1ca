"""Crossover, mutation, the local searches and the speed adjustments, held to their definitions."""

import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given

from gpu_dpa import Instance, steps
from tests.support import reference
from tests.support.shops import Bench, random_shop, seeds, shops

SIZE = 8


def breed(backend, instance, seed, guide, elite=SIZE // 2, size=SIZE, dual=1, local_search=1):
    """The parents, and for each the list of its children."""
    bench = Bench(backend, instance, 3 * size, seed)
    parents = bench.schedules()[:size]
    policy = steps.Policy(round(guide * steps.CERTAIN), dual, local_search)
    elite = backend.upload(np.array([elite], np.int32))
    arguments = bench.tables, bench.genes, bench.pool.scores, bench.draws, policy
    backend.run(steps.Breed(*arguments, bench.slots, elite, size))
    after, slots = bench.schedules(), backend.download(bench.slots)[size:].reshape(size, 2)
    for before, now in zip(parents, after, strict=False):
        assert all(map(np.array_equal, before, now))
    children = [[after[slot] for slot in pair if slot >= 0] for pair in slots]
    for order, factory, speed in itertools.chain(*children):
        assert sorted(order) == list(range(instance.jobs))
        assert factory.max() < instance.factories
        assert speed.max() < instance.levels
    return parents, children


def is_cross(mother, father, daughter, son):
    hers, his = mother[0].tolist(), father[0].tolist()
    matched = any(
        daughter[0].tolist() == reference.pmx(hers, his, *cuts)
        and son[0].tolist() == reference.pmx(his, hers, *cuts)
        for cuts in itertools.combinations(range(len(hers) + 1), 2)
    )
    return matched and all(
        (np.sort([mother[part], father[part]], 0) == np.sort([daughter[part], son[part]], 0)).all()
        for part in (1, 2)
    )


def changed_genes(parent, child):
    return [int((before != after).sum()) for before, after in zip(parent, child, strict=True)]


@given(shops(), seeds)
def test_crossover_is_pmx_and_uniform_with_another_member_of_the_elite(backend, instance, seed):
    parents, children = breed(backend, instance, seed, guide=0)
    for index, (mother, pair) in enumerate(zip(parents, children, strict=True)):
        mates = [parents[mate] for mate in range(SIZE // 2) if mate != index]
        assert any(is_cross(mother, father, *pair) for father in mates)


def test_uniform_crossover_takes_half_of_each_parent(backend):
    instance = random_shop(200, 10, 200, speeds=tuple(range(1, 201)))
    parents, children = breed(backend, instance, 1, guide=0)
    for mother, (daughter, _) in zip(parents, children, strict=True):
        assert (mother[1] == daughter[1]).mean() == pytest.approx(0.5, abs=0.12)
        assert (mother[2] == daughter[2]).mean() == pytest.approx(0.5, abs=0.04)


def test_with_one_population_anyone_can_be_a_mate(backend):
    parents, children = breed(backend, random_shop(8, 4, 3), 1, guide=0, elite=2, dual=0)
    families = zip(parents, children, strict=True)
    assert any(
        is_cross(mother, father, *pair) for mother, pair in families for father in parents[2:]
    )


@pytest.mark.parametrize("guide", [0.2, 0.8])
def test_the_guide_factor_is_the_chance_of_not_crossing(backend, guide):
    _, children = breed(backend, random_shop(3, 2, 2), 1, guide, elite=200, size=400)
    assert np.mean([len(each) == 1 for each in children]) == pytest.approx(guide, abs=0.06)


@given(shops(), seeds)
@pytest.mark.parametrize(("local_search", "first_mutant"), [(1, SIZE // 2), (0, 0)])
def test_mutation_changes_each_segment_once(backend, local_search, first_mutant, instance, seed):
    parents, children = breed(backend, instance, seed, guide=1, local_search=local_search)
    expected = [2 * (instance.jobs > 1), instance.factories > 1, instance.levels > 1]
    for parent, (child,) in list(zip(parents, children, strict=True))[first_mutant:]:
        assert changed_genes(parent, child) == expected


def without(sequences, job):
    return [[other for other in sequence if other != job] for sequence in sequences]


def search_made(instance, parent, child):
    """Name the local search that leads from parent to child, and check that it was allowed."""
    before, after = (reference.sequences_of(instance, *each[:2]) for each in (parent, child))
    ends = [
        reference.finish(reference.timetable(instance, *each, parent[2])) if each[1] else -1
        for each in enumerate(before)
    ]
    last = ends.index(max(ends))
    _, factories, speeds = changed_genes(parent, child)
    if speeds:
        [operation] = map(tuple, np.argwhere(parent[2] != child[2]).tolist())
        assert before == after
        assert child[2][operation] == parent[2][operation] + 1
        stretched = reference.timetable(instance, last, before[last], parent[2], operation)
        assert reference.finish(stretched) == ends[last] + 1, "a critical operation has no slack"
        return "raise_speed"
    if before == after:
        return "nothing"
    if any(without(before, job) == without(after, job) for job in before[last]):
        return "transfer" if factories else "insert"
    moved = np.flatnonzero(parent[0] != child[0])
    assert len(moved) == 2
    assert set(parent[0][moved]) <= set(before[last])
    return "swap"


@given(shops(jobs=12), seeds)
def test_local_searches_move_only_what_is_critical(backend, instance, seed):
    parents, children = breed(backend, instance, seed, guide=1, elite=16, size=16)
    for parent, (child,) in zip(parents, children, strict=True):
        assert search_made(instance, parent, child)


def test_the_four_local_searches_are_equally_likely(backend):
    instance = random_shop(50, 3, 2)
    parents, children = breed(backend, instance, 1, guide=1, elite=200, size=200)
    made = Counter(search_made(instance, p, c) for p, (c,) in zip(parents, children, strict=True))
    assert set(made) == {"insert", "swap", "transfer", "raise_speed"}
    assert min(made.values()) > 30


def adjust(backend, instance, seed, count):
    bench = Bench(backend, instance, count, seed)
    before = bench.schedules()
    backend.run(steps.AdjustSpeeds(bench.tables, bench.genes, bench.draws, bench.slots))
    return zip(before, bench.schedules(), strict=True)


def adjustment_made(instance, before, after):
    assert changed_genes(before, after)[:2] == [0, 0]
    old, new = (reference.objectives_of(instance, *each) for each in (before, after))
    assert new[0] <= old[0]
    steps_up = after[2].astype(int) - before[2]
    for job, machine in np.argwhere(steps_up).tolist():
        factory = before[1][job]
        sequence = reference.sequences_of(instance, *before[:2])[factory]
        table, at = reference.timetable(instance, factory, sequence, before[2]), sequence.index(job)
        if steps_up[job, machine] > 0:
            assert np.abs(steps_up).sum() == 1
            assert reference.dominates(new, old)
            assert at > 0
            assert table[job, machine][1] > table[sequence[at - 1], machine + 1][1]
        elif job != sequence[-1]:
            assert table[job, machine][1] < table[sequence[at + 1], machine][0], "a gap follows"
    return int(np.sign(steps_up.sum()))


@given(shops(), seeds)
def test_adjusting_speeds_never_raises_the_makespan(backend, instance, seed):
    assert {adjustment_made(instance, *pair) for pair in adjust(backend, instance, seed, 10)}


def test_both_adjustments_happen(backend):
    # Waiting is dear, so that speeding up can pay, but slower speeds still save energy.
    instance = Instance(random_shop(9, 8, 2).times, idle_power=6, idle_rule="makespan")
    made = Counter(adjustment_made(instance, *pair) for pair in adjust(backend, instance, 1, 80))
    assert 28 < made[-1] < 52
    assert made[1] > 2
