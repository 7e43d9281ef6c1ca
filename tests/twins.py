"""A back end that runs every step twice, and compares every array that the step names."""

import numpy as np

from gpu_dpa.backends.cpu import CpuBackend
from gpu_dpa.settings import Settings
from gpu_dpa.solver import complete_settings, search


class Twins(CpuBackend):
    def __init__(self, twin):
        super().__init__(threads=1)
        self.twin = twin
        self.compared = set()

    def run(self, step):
        copied = self._copy(step)
        self.twin.run(copied)
        super().run(step)
        self._compare(type(step).__name__, step, copied)
        self.compared.add(type(step).__name__)

    def _copy(self, value):
        if isinstance(value, tuple):
            return type(value)(*map(self._copy, value))
        if not isinstance(value, np.ndarray):
            return value
        copy = value.copy()
        copy.flags.writeable = value.flags.writeable
        return self.twin.upload(copy)

    def _compare(self, label, ours, theirs):
        if isinstance(ours, tuple):
            for name, *pair in zip(ours._fields, ours, theirs, strict=True):
                self._compare(f"{label}.{name}", *pair)
        elif isinstance(ours, np.ndarray):
            assert ours.tobytes() == self.twin.download(theirs).tobytes(), f"{label} differs"


def compare_steps(twin, instance, algorithm="dpa", seed=3, **options):
    """Run a search on the CPU and on `twin`, step by step. Return the names of the steps."""
    twins = Twins(twin)
    search(instance, complete_settings(Settings(algorithm, seed, **options), instance), twins)
    return twins.compared


def front_of(result):
    """All of a front, in a form that `==` compares exactly."""
    return [(s.makespan, s.energy, s.sequences, s.speed_levels.tobytes()) for s in result.front]
