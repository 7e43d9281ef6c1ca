"""Which strategy a run of `dpa-plus` takes, and that it pays."""

import numpy as np
import pytest

import gpu_dpa
from bench.references import gap
from gpu_dpa import Instance
from gpu_dpa.algorithms.plus import plan
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends.cpu.backend import CpuBackend
from gpu_dpa.run.search import complete_settings, prepare


def shop(jobs, kinds, machines=5, **options):
    """A factory for each of `kinds`. Those of one kind are identical."""
    times = np.random.default_rng(5).integers(1, 100, (max(kinds) + 1, jobs, machines))
    return Instance(times[kinds], **options)


@pytest.mark.parametrize(
    ("instance", "population", "expected"),
    [
        pytest.param(shop(60, [0, 0, 0]), 96, plan.SHARING, id="small identical factories"),
        pytest.param(shop(60, [0, 0, 1, 1]), 48, plan.SHARING, id="two pairs"),
        pytest.param(shop(60, [0, 0, 1, 2]), 48, plan.NARROW, id="one pair of four"),
        pytest.param(shop(60, [0, 0, 0], speeds=[1]), 48, plan.NARROW, id="one speed"),
        pytest.param(shop(9, [0, 0, 0]), 48, plan.NARROW, id="too few jobs for a beam"),
        pytest.param(shop(61, [0, 0, 0]), 79, plan.NARROW, id="larger factories"),
        pytest.param(shop(61, [0, 0, 0]), 80, plan.WIDE, id="and a large population"),
    ],
)
def test_the_strategy_follows_the_instance_and_the_population(instance, population, expected):
    backend = CpuBackend(threads=1)
    settings = complete_settings(Settings("dpa-plus", 1, population), instance, backend)
    assert prepare(instance, settings, backend).strategy == expected


@pytest.mark.slow
def test_sharing_gives_small_identical_factories_a_better_front(monkeypatch):
    def fronts():
        instance, options = shop(60, [0] * 5, machines=16), {"backend": "cpu", "generations": 400}
        return [gpu_dpa.solve(instance, seed=seed, **options).objectives for seed in (1, 2, 3)]

    sharing = fronts()
    monkeypatch.setattr(plan, "SHARING", plan.NARROW)
    ahead = [
        gap(other, own) - gap(own, other) for own, other in zip(sharing, fronts(), strict=True)
    ]
    assert np.mean(ahead) > 0.001
