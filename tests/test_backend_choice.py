"""`auto` takes the back end that was measured to be faster, and remembers the measurement."""

import math
from dataclasses import replace

import pytest

import gpu_dpa
from gpu_dpa.backends.cpu.backend import CpuBackend
from gpu_dpa.diagnostics import speedup
from tests.support.command import run
from tests.support.shops import random_schedules, random_shop
from tests.support.twins import front_of

QUICK = {"algorithm": "nsga2", "population": 8, "generations": 1, "seed": 1}


@pytest.fixture
def clocks(unchecked_gpu, monkeypatch):
    """The seconds that each back end reports for any piece of work, and how often it was asked."""
    from gpu_dpa.backends.cuda.backend import CudaBackend

    readings = {"cpu": 1.0, "cuda": 1.0, "asked": 0}

    def seconds_for(backend, work):
        work()
        readings["asked"] += 1
        return readings[backend.name]

    for kind in (CpuBackend, CudaBackend):
        monkeypatch.setattr(kind, "seconds_for", seconds_for)
    return readings


@pytest.mark.parametrize(
    ("cuda_seconds", "said"),
    [
        (0.25, "on {gpu} (measured 4.0 times as fast as CPU, 1 thread"),
        (3, "on CPU, 1 thread (measured 3.0 times as fast as {gpu}"),
    ],
)
def test_auto_says_which_it_took_and_why(clocks, cuda, cuda_seconds, said):
    clocks["cuda"] = cuda_seconds
    flags = "--algorithm", "nsga2", "--population", 8, "--generations", 1, "--threads", 1
    assert said.format(gpu=cuda.description) in run("solve", "20_5_2", *flags).stderr


def test_each_class_of_sizes_is_measured_once(clocks):
    def taken(jobs, **options):
        speedup._speedups.clear()  # as in a new process
        return gpu_dpa.solve(random_shop(jobs, 2, 2), **QUICK | options).backend

    clocks["cuda"] = 0.5
    assert taken(8) == "cuda"
    clocks["cuda"] = 2
    assert [taken(8), taken(7)] == ["cuda", "cuda"]
    assert [taken(9), taken(8, population=20), taken(8, threads=7)] == ["cpu"] * 3


def test_a_back_end_or_a_device_that_is_named_is_not_measured(clocks):
    clocks["cuda"] = 9
    for choice in ({"backend": "cuda"}, {"device": 0}):
        assert gpu_dpa.solve(random_shop(4, 2, 2), **QUICK, **choice).backend == "cuda"
    assert clocks["asked"] == 0


@pytest.mark.parametrize(("cuda_seconds", "steps"), [(0.5, 1), (2, 0)])
def test_evaluate_takes_the_faster_one_too(clocks, gpu_steps, cuda_seconds, steps):
    clocks["cuda"], instance = cuda_seconds, random_shop(4, 2, 2)
    gpu_dpa.evaluate(instance, *random_schedules(instance, 3))
    gpu_steps.clear()
    gpu_dpa.evaluate(instance, *random_schedules(instance, 3))
    assert gpu_steps.total() == steps


def test_by_real_clocks_either_is_taken_and_the_front_is_the_same(unchecked_gpu):
    instance = random_shop(8, 3, 2)
    chosen = gpu_dpa.solve(instance, **QUICK)
    [measured] = speedup._speedups.values()
    assert 0 < measured < math.inf
    assert chosen.backend == ("cuda" if measured > 1 else "cpu")
    assert front_of(chosen) == front_of(gpu_dpa.solve(instance, backend="cpu", **QUICK))


def test_by_real_clocks_the_cpu_beats_a_simulation(new_gpu):
    assert gpu_dpa.solve(random_shop(8, 3, 2), **QUICK).backend == "cpu"
    assert new_gpu.calls["event timing"] > 0


@pytest.mark.slow
def test_the_search_that_is_timed_is_that_of_the_objective(clocks, gpu_steps):
    def taken(objective):
        return gpu_dpa.solve(shop, objective=objective, generations=1, seed=1).backend

    shop, clocks["cuda"] = replace(random_shop(4, 2, 2), due_dates=[9] * 4), 0.5
    assert taken("flow_time") == "cuda"
    clocks["cuda"] = 2
    assert [taken("flow_time"), taken("tardiness")] == ["cuda", "cpu"]
    assert gpu_steps["AnnealSums"] > 0
