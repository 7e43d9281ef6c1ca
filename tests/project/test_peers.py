"""The model for CP-SAT is a model of our problem: it finds what enumeration finds."""

import numpy as np
import pytest

from bench import cp_sat, peers
from gpu_dpa import Instance
from tests.support.enumeration import exact_front

TIMES = np.random.default_rng(1).integers(1, 20, (2, 4, 2))


@pytest.mark.parametrize("idle_rule", ["gaps", "makespan"])
def test_it_finds_the_exact_front(idle_rule):
    instance = Instance(TIMES, speeds=[1, 2], idle_rule=idle_rule)
    front = np.array(exact_front(instance), float)
    assert len(front) > 5
    assert cp_sat.solve(instance, 60, workers=1)[0] == front[0, 0]
    for makespan, energy in front[::3]:
        assert cp_sat.solve(instance, 60, makespan, workers=1) == (makespan, energy)
    assert cp_sat.solve(instance, 60, front[0, 0] - 0.5, workers=1) is None


def test_a_row_compares_makespans_or_with_a_deadline_energies():
    instance = Instance(TIMES, speeds=[1, 2])
    (fastest, energy), *_ = np.array(exact_front(instance), float).tolist()
    assert list(peers.excesses(instance, fastest / 2)) == ["+100.00%"] * 2
    assert list(peers.excesses(instance, energy / 2, fastest)) == ["+100.00%"] * 2
    assert list(peers.excesses(instance, energy, fastest / 2)) == ["no schedule"] * 2
