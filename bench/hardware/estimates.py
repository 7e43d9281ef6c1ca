"""Estimate a step's times on the simulated device, for `kernels.py`.

It needs a process in which no real GPU is seen. Its input and its output are pickled.
"""

import pickle
import sys

from bench import gpu_time
from gpu_dpa.backends import open_backend
from gpu_dpa.diagnostics.twins import copy_to
from tests import simgpu
from tests.simgpu.gpus import GPUS, Gpu
from tests.simgpu.profile import Profile

NEWEST = GPUS["H100"].capability  # whose PTX the simulated device is known to read


def main() -> None:
    real, kilohertz, threads, blocks, step = pickle.load(sys.stdin.buffer)
    sizes = threads, blocks, real.shared_bytes
    model = gpu_time.Device(real.multiprocessors, 1000 * kilohertz, *sizes)
    device = simgpu.attach()
    device.gpu = Gpu(min(real.capability, NEWEST), real.multiprocessors, *sizes)
    device.detects_races = False
    gpu, device.profile = open_backend("cuda"), Profile()
    gpu.run(copy_to(gpu, step))
    device.raise_any_fault()
    pickle.dump(dict(gpu_time.seconds_by_kernel(device.profile, model)), sys.stdout.buffer)


if __name__ == "__main__":
    main()
