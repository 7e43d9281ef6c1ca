"""Both back ends follow the shop rules: against the definition, and against each other."""

import numpy as np
import pytest
from hypothesis import given, settings

import gpu_dpa
from gpu_dpa import evaluate
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.backends.cuda import launches as cuda_launches
from tests.simgpu import Order
from tests.support import reference
from tests.support.shops import random_schedules, random_shop, seeds, shops_with_rules, with_rules
from tests.support.twins import compare_steps

pytestmark = [
    pytest.mark.usefixtures("all_switches"),
    pytest.mark.filterwarnings("ignore:No schedule can meet"),
]


def found_and_expected(backend, instance, count, seed):
    """A row of makespan, energy and tardiness for each of some random schedules."""
    schedules, expected = random_schedules(instance, count, seed), []
    for order, factory, speed in zip(*schedules, strict=True):
        schedule = instance, reference.sequences_of(instance, order, factory), speed
        expected.append([*reference.objectives(*schedule), reference.tardiness(*schedule)])
    found = evaluate(instance, *schedules, backend=backend.name, return_tardiness=True)
    return np.column_stack(found), np.array(expected, float)


@given(shops_with_rules(), seeds)
@settings(max_examples=60)
def test_any_mixture_gives_the_nearest_float(backend, instance, seed):
    found, expected = found_and_expected(backend, instance, 9, seed)
    assert found.tolist() == expected.tolist()


@given(shops_with_rules(exact=False), seeds)
def test_fractional_dates_and_set_ups_are_not_rounded(backend, instance, seed):
    np.testing.assert_allclose(*found_and_expected(backend, instance, 4, seed), 1e-13, 1e-11)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("shape", [(5, 33, 9), (4, 70, 2), (70, 2, 3)], ids=str)
def test_wide_and_long_shops(backend, shape, exact):
    instance = with_rules(random_shop(*shape, exact=exact), exact=exact, tightness=8)
    found, expected = found_and_expected(backend, instance, 2, seed=1)
    assert expected[:, 2].any()
    np.testing.assert_allclose(found, expected, rtol=1e-12)


@given(shops_with_rules(machines=12), seeds)
def test_the_decoder_for_large_schedules(cuda, monkeypatch, instance, seed):
    monkeypatch.setattr(cuda_launches, "MOST_STAGED_BYTES", 0)
    found, expected = found_and_expected(cuda, instance, 3, seed)
    assert found.tolist() == expected.tolist()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@given(shops_with_rules(), seeds)
def test_every_algorithm_returns_a_valid_front(algorithm, instance, seed):
    options = {"backend": "cpu", "population": 12, "generations": 12, "seed": seed}
    reference.assert_valid_front(gpu_dpa.solve(instance, algorithm=algorithm, **options))


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@given(shops_with_rules(), seeds)
@settings(max_examples=6)
def test_each_step_agrees(cuda, algorithm, instance, seed):
    assert "Decode" in compare_steps(cuda, instance, algorithm, seed, population=7, generations=5)


@pytest.mark.slow
@pytest.mark.thread_orders(Order.SHUFFLED)
@pytest.mark.parametrize("algorithm", ["dpa", "dpa-plus"])
@pytest.mark.parametrize("shape", [(3, 34, 2), (35, 3, 2), (9, 5, 9)], ids=str)
def test_each_step_agrees_in_any_order_of_threads(cuda, algorithm, shape):
    instance = with_rules(random_shop(*shape), tightness=1.5)
    assert "Dneh" in compare_steps(cuda, instance, algorithm, population=5, generations=3)


@pytest.mark.slow
@pytest.mark.thread_orders(Order.SHUFFLED)
def test_dpa_plus_agrees_where_lanes_take_a_second_machine_without_waiting(cuda):
    instance = with_rules(random_shop(68, 18, 1), tightness=4)
    assert "Explore" in compare_steps(cuda, instance, "dpa-plus", population=4, generations=1)


def test_dpa_plus_agrees_where_its_matrices_outgrow_shared_memory(cuda):
    cuda.gpu = cuda.gpu._replace(shared_bytes=6 * 1024)
    instance = with_rules(random_shop(120, 5, 1))
    assert "Refine" in compare_steps(cuda, instance, "dpa-plus", population=4, generations=5)
