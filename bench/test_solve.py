"""A whole run of DPA, from its start to its final front, against pymoo's NSGA-II."""

import pytest

import gpu_dpa
from bench.baselines import pymoo_nsga2

BUDGET = {"population": 100, "generations": 200}


@pytest.fixture(scope="module", params=["20_10_2", "100_10_3"])
def instance(request):
    return gpu_dpa.read(request.param)


def test_pymoo(benchmark, record, instance):
    _, evaluations = benchmark.pedantic(pymoo_nsga2, (instance,), BUDGET, rounds=5, warmup_rounds=1)
    assert evaluations == 20_000
    record(f"whole run {instance.name}", evaluations, "evaluation", "pymoo NSGA-II", baseline=True)


def test_dpa(benchmark, record, instance, engine):
    options = {"algorithm": "dpa", "seed": 1, **BUDGET, **engine}
    result = benchmark.pedantic(gpu_dpa.solve, (instance,), options, rounds=40, warmup_rounds=1)
    assert result.generations == 200
    record(f"whole run {instance.name}", result.evaluations, "evaluation")
