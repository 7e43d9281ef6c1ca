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
    def __init__(self, models: tuple[str, ...], every: int) -> None:
        """It samples the first of each kind of step, and then one in `every`."""
        super().__init__(threads=2)
        self._device = simgpu.attach()
        if not self._device:
            raise SystemExit(
                "only the simulated device counts: set CUDA_VISIBLE_DEVICES to nothing"
            )
        self._device.detects_races = False  # its shadow memory is many times the arrays' size
        self.gpus = {}
        for model in models:
            self._device.gpu = GPUS[model]
            self.gpus[model] = open_backend("cuda")
        self.seconds = Counter[str]()  # so far, by model
        self._every, self._seen = every, Counter[object]()
        self._seconds_for_work: dict[object, dict[str, float]] = {}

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
            self._seconds_for_work[kind] = {m: self.seconds_of(step, m) / items for m in self.gpus}
        self.seconds.update({m: items * each for m, each in self._seconds_for_work[kind].items()})

    def _estimate(self, step: Step) -> None:
        items, cost = step.work()
        work, has_moves = max(1, items * cost), plan_key(step)[-1]
        kind = type(step), has_moves, items, work.bit_length()
        if self._seen[kind] % self._every == 0:
            sample = {model: self.seconds_of(step, model) / work for model in self.gpus}
            self._seconds_for_work[kind] = sample
        self._seen[kind] += 1
        self.seconds.update({m: work * each for m, each in self._seconds_for_work[kind].items()})

    def seconds_of(self, step: Step, model: str) -> float:
        device = gpu_time.DEVICES[model]
        return sum(gpu_time.seconds(launch, device) for launch in self.profile_of(step, model))

    def profile_of(self, step: Step, model: str) -> Profile:
        """Run it on a copy of its arrays."""
        gpu, profile = self.gpus[model], Profile()
        self._device.gpu, self._device.profile = GPUS[model], profile
        gpu.run(copy_to(gpu, step))
        self._device.profile = None
        self._device.raise_any_fault()
        return profile
