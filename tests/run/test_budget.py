"""A time limit is kept, on a fake clock that moves by the work of each step."""

from types import SimpleNamespace

import pytest

import gpu_dpa
from gpu_dpa import steps
from gpu_dpa.algorithms import ALGORITHMS, Algorithm, dpa
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import base
from gpu_dpa.backends.cpu.backend import CpuBackend
from gpu_dpa.run import budget
from gpu_dpa.run.search import complete_settings, search

SHOP = gpu_dpa.read("20_10_2")
LIMIT = 100.0
LATEST = LIMIT * (1 + budget.LEEWAY_SHARE)


class SlowBackend(CpuBackend):
    def __init__(self, seconds_for_a_visit):
        super().__init__(threads=1)
        self.now, self.rate, self.steps_run = 0.0, seconds_for_a_visit, set()

    def run(self, step):
        items, cost = step.work()
        self.now += items * cost * self.rate
        self.steps_run.add(type(step))
        super().run(step)


@pytest.fixture
def timed(monkeypatch):
    """A function that runs with the time limit, where about so many generations would fit."""

    def run(algorithm, rate, **limits):
        backend = SlowBackend(rate)
        for module in (budget, base):
            monkeypatch.setattr(module, "time", SimpleNamespace(perf_counter=lambda: backend.now))
        settings = complete_settings(Settings(algorithm, 1, 16, **limits), SHOP, backend)
        return search(SHOP, settings, backend), backend

    def run_limited(algorithm, generations):
        short, long = (run(algorithm, 1, generations=count)[1].now for count in (0, 10))
        return run(algorithm, LIMIT / (short + generations * (long - short) / 10), time_limit=LIMIT)

    return run_limited


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("generations", [4, 7, 12, 19, 33, 150])
def test_the_overrun_is_within_the_leeway(timed, algorithm, generations):
    result, _ = timed(algorithm, generations)
    assert result.generations > 0
    assert result.search_seconds <= LATEST


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_short_generations_use_nearly_all_of_the_time(timed, algorithm):
    assert timed(algorithm, 300)[0].search_seconds >= 0.95 * LIMIT


def test_a_costly_last_phase_is_begun_only_if_it_fits(timed):
    assert steps.AdjustSpeeds in timed("dpa", 150)[1].steps_run
    assert steps.AdjustSpeeds not in timed("dpa", 12)[1].steps_run


def test_without_the_estimate_of_that_phase_the_limit_would_be_overrun(timed, monkeypatch):
    monkeypatch.setattr(dpa.Dpa, "next_cost", Algorithm.next_cost)
    assert max(timed("dpa", count)[0].search_seconds for count in range(8, 20)) > LATEST
