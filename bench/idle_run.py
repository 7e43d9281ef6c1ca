"""Time a run on a device that does nothing. `bench.host_time` starts this in a process of its own.

It reads a pickled instance and settings, and prints the seconds and the launches of a generation.
No algorithm reads from the device between generations, so the host's work is that of a real run.
"""

import json
import pickle
import sys
import time

from gpu_dpa.run.search import Observers, Search, complete_settings
from tests import simgpu
from tests.simgpu.gpus import GPUS

ROUNDS = 7  # of which the fastest counts. The first one compiles


def main() -> None:
    instance, settings, model = pickle.load(sys.stdin.buffer)
    device = simgpu.attach_idle()
    device.gpu = GPUS[model]
    from gpu_dpa.backends.cuda.backend import CudaBackend

    def generation() -> tuple[float, float]:
        backend = CudaBackend(0)
        with backend.active():
            complete = complete_settings(settings, instance, backend)
            run = Search(instance, complete, backend, Observers(), None)
            run.algorithm.start(out_of_time=lambda: False)
            run.begun = True
            launches, started = device.idle_launches.value, time.perf_counter()
            run.finish()
            seconds, launches = time.perf_counter() - started, device.idle_launches.value - launches
        return seconds / settings.generations, launches / settings.generations

    print(json.dumps(min(generation() for _ in range(ROUNDS))))
    device.raise_any_fault()


if __name__ == "__main__":
    main()
