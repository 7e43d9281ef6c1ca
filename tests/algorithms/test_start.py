"""The four-part start, held to its definition."""

import numpy as np
from hypothesis import given

import gpu_dpa
from gpu_dpa.algorithms.dpa import Dpa
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.steps.fixed_point import to_fixed_point
from tests.support import reference
from tests.support.shops import seeds, shops


def first_population(backend, instance, size, seed=1, out_of_time=False, without=()):
    run = Dpa(backend, to_fixed_point(instance), Settings("dpa", seed, size, without=without))
    run.start(lambda: out_of_time)
    return run.pool.download(backend.upload(np.arange(size)))


def test_each_quarter_has_its_speeds(backend):
    order, factory, speed = first_population(backend, gpu_dpa.read("20_10_2"), 22)
    assert (np.sort(order) == np.arange(20)).all()
    assert len({tuple(row) for row in order}) == 22
    assert all(set(row) == {0, 1} for row in factory)
    assert [set(row.flat) for row in speed] == (
        [{level} for level in range(5)] + [{4}] * 5 + [{0}] * 5 + [set(range(5))] * 7
    )


def test_without_the_hybrid_start_all_are_random(backend):
    _, _, speed = first_population(backend, gpu_dpa.read("20_10_2"), 8, without=("hybrid-start",))
    assert all(set(row.flat) == set(range(5)) for row in speed)


def test_a_start_that_runs_out_of_time_is_valid(backend):
    order, factory, _ = first_population(backend, gpu_dpa.read("20_10_2"), 8, out_of_time=True)
    assert (np.sort(order) == np.arange(20)).all()
    assert factory.max() == 1


def offer(instance, factory, sequence, job, speed):
    """((makespan, processing energy), sequence) of the first best insertion."""
    tries = [[*sequence[:at], job, *sequence[at:]] for at in range(len(sequence) + 1)]
    tables = [reference.timetable(instance, factory, tried, speed) for tried in tries]
    best = min(range(len(tries)), key=lambda at: reference.finish(tables[at]))
    energy = sum(
        reference.exact(instance.processing_power[factory, machine, speed[job][machine]])
        * (end - start)
        for (its_job, machine), (start, end) in tables[best].items()
        if its_job == job
    )
    return (reference.finish(tables[best]), energy), tries[best]


@given(shops(jobs=7, machines=4, factories=3), seeds)
def test_dneh_keeps_a_non_dominated_best_insertion(backend, instance, seed):
    longest_first = np.argsort(-instance.times.sum(axis=(0, 2)), kind="stable").tolist()
    population = first_population(backend, instance, 12, seed)
    for order, factory, speed in list(zip(*population, strict=True))[:3]:
        sequences = [[] for _ in range(instance.factories)]
        for placed, job in enumerate(longest_first):
            offers = [offer(instance, *each, job, speed) for each in enumerate(sequences)]
            price, sequences[factory[job]] = offers[factory[job]]
            if placed < instance.factories:
                assert factory[job] == placed
            else:
                assert not any(reference.dominates(other, price) for other, _ in offers)
        assert reference.sequences_of(instance, order, factory) == sequences
