"""A CPU back end that also estimates how long its steps would take on a GPU.

Both back ends give the same answer, so the run itself goes on the CPU. Now and then a step is also
run whole on the simulated device, and profiled. A step in between is given the estimate of the last
sample of its kind, in proportion to its own work.
"""

from collections import Counter

from bench import gpu_time
from gpu_dpa.backends import open_backend
from gpu_dpa.backends.base import plan_key
from gpu_dpa.backends.cpu.backend import CpuBackend
from gpu_dpa.diagnostics.twins import copy_to
from gpu_dpa.steps import ExpandBeams, Step
from tests import simgpu
from tests.simgpu.gpus import GPUS
from tests.simgpu.profile import Profile

FILLING_LAYERS = 3  # of a beam, before it has its whole width
STRETCHES = 4  # of its other layers


class Estimator(CpuBackend):
    def __init__(self, model: str, every: int) -> None:
        """It samples the first of each kind of step, and then one in `every`.

        A process keeps the kernels that it compiled for its first model, so it must use only one.
        """
        super().__init__(threads=2)
        self._device = simgpu.attach()
        if not self._device:
            raise SystemExit(
                "only the simulated device counts: set CUDA_VISIBLE_DEVICES to nothing"
            )
        self._device.detects_races = False  # its shadow memory is many times the arrays' size
        self._device.gpu, self._model = GPUS[model], gpu_time.DEVICES[model]
        self.gpu = open_backend("cuda")
        self.seconds = 0.0  # so far
        self._every, self._seen = every, Counter[object]()
        self._seconds_for_work: dict[object, float] = {}

    def run(self, step: Step) -> None:
        if isinstance(step, ExpandBeams):
            self._estimate_layer(step)
        else:
            self._estimate(step)
        super().run(step)

    def _estimate_layer(self, step: ExpandBeams) -> None:
        """A layer gets shorter as jobs are placed. Each takes the sample that began its stretch."""
        depth, beams = step.depth, step.beams
        stretch = depth if depth < FILLING_LAYERS else -1 - STRETCHES * depth // beams.capacity
        kind, items = (stretch, beams.size, beams.shards.bit_length()), step.work().items
        if kind not in self._seconds_for_work:
            self._seconds_for_work[kind] = self.seconds_of(step) / items
        self.seconds += items * self._seconds_for_work[kind]

    def _estimate(self, step: Step) -> None:
        items, cost = step.work()
        work, has_moves = max(1, items * cost), plan_key(step)[-1]
        kind = type(step), has_moves, items, work.bit_length()
        if self._seen[kind] % self._every == 0:
            self._seconds_for_work[kind] = self.seconds_of(step) / work
        self._seen[kind] += 1
        self.seconds += work * self._seconds_for_work[kind]

    def seconds_of(self, step: Step) -> float:
        return sum(gpu_time.seconds(launch, self._model) for launch in self.profile_of(step))

    def profile_of(self, step: Step) -> Profile:
        """Run it on a copy of its arrays."""
        profile = self._device.profile = Profile()
        self.gpu.run(copy_to(self.gpu, step))
        self._device.profile = None
        self._device.raise_any_fault()
        return profile
