from weakref import WeakKeyDictionary

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpu_dpa
from gpu_dpa import Instance
from gpu_dpa.run import objectives
from gpu_dpa.steps import fixed_point
from gpu_dpa.steps.fixed_point import to_fixed_point
from tests.support import reference
from tests.support.shops import FINE_SPEEDS, Bench, random_shop, seeds, shops


@pytest.mark.parametrize(("speeds", "ticks"), [((1, 2, 3, 4, 5), 60), (FINE_SPEEDS, 8463)])
def test_the_common_speed_sets_are_exact(speeds, ticks):
    fixed = to_fixed_point(Instance(gpu_dpa.read("500_20_2").times, speeds=speeds))
    assert fixed.exact
    assert fixed.units[:2] == (1, ticks)


class VanishingEntries(WeakKeyDictionary):
    """A cache whose entries vanish at once, as when another thread drops an equal instance."""

    def __setitem__(self, key, value):
        super().__setitem__(key, value)
        self.clear()

    def setdefault(self, key, default=None):
        self[key] = default
        return default


def test_tables_may_leave_their_cache_at_any_time(monkeypatch):
    monkeypatch.setattr(fixed_point, "_made", VanishingEntries())
    monkeypatch.setattr(objectives, "_prepared", VanishingEntries())
    instance = Instance([[[3, 4]]], speeds=[1])
    assert gpu_dpa.evaluate(instance, [[0]], [[0]], [[[0, 0]]], backend="cpu").tolist() == [[7, 14]]


@given(shops(), seeds)
def test_decoding_matches_the_definition(backend, instance, seed):
    bench = Bench(backend, instance, 10, seed)
    units = [reference.exact(part) for part in bench.fixed.units]
    scores = zip(
        *(backend.download(column).tolist() for column in bench.pool.scores[:3]), strict=True
    )
    assert backend.download(bench.pool.scores.decoded).tolist() == [10]
    for (order, factory, speed), (ticks, energy, last) in zip(
        bench.schedules(), scores, strict=True
    ):
        sequences = reference.sequences_of(instance, order, factory)
        true = reference.objectives(instance, sequences, speed)
        assert (ticks * units[0] / units[1], energy * units[2] / units[3]) == true
        assert last == min(
            index
            for index, sequence in enumerate(sequences)
            if sequence
            and reference.finish(reference.timetable(instance, index, sequence, speed)) == true[0]
        )


@given(seeds, st.sampled_from([1e-12, 1, 2**31, 1e16]), st.sampled_from([1e-9, 1, 1e15]))
def test_rounding_keeps_its_documented_bound_at_any_scale(backend, seed, time_scale, power_scale):
    shop = random_shop(8, 4, 2, seed=seed, exact=False)
    instance = Instance(
        shop.times * time_scale,
        processing_power=shop.processing_power * power_scale * np.pi,
        idle_power=shop.idle_power * power_scale,
        idle_rule=shop.idle_rule,
    )
    bench = Bench(backend, instance, 4, seed)
    units = bench.fixed.units
    true = np.array([reference.objectives_of(instance, *row) for row in bench.schedules()], float)
    ticks = true[:, 0] * units.time_denominator / units.time_numerator
    path = instance.jobs + instance.machines - 1
    assert not bench.fixed.exact
    assert (np.abs(backend.download(bench.pool.scores.makespan) - ticks) <= 2 * path).all()
    energy = backend.download(bench.pool.scores.energy) * units.energy_numerator
    np.testing.assert_allclose(energy / units.energy_denominator, true[:, 1], rtol=1e-5)
