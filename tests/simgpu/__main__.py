"""Run the command line on the simulated device: python -m tests.simgpu solve ... --backend cuda"""

import argparse
import sys
from contextlib import contextmanager
from unittest import mock

from gpu_dpa import backend_choice
from gpu_dpa.cli import main
from gpu_dpa.diagnostics import selfcheck
from tests.simgpu import attach
from tests.simgpu.gpus import GPUS
from tests.simgpu.profile import Profile


@contextmanager
def profiling(device, file):
    """Leave out what is done on first use, so that a profile does not depend on the cache.

    `auto` takes the simulated device here, though it is far slower than the CPU.
    """
    first_use, profile = selfcheck._fault, Profile()

    def unprofiled(*arguments):
        with mock.patch.object(device, "profile", None):
            return first_use(*arguments)

    def the_gpu(use, instance, _population, request, objective):
        return backend_choice.trusted_backend(use, instance, request, objective)

    device.profile, device.detects_races = profile, False  # which would slow a large run
    try:
        with (
            mock.patch.object(selfcheck, "_fault", unprofiled),
            mock.patch.object(backend_choice, "_faster", the_gpu),
        ):
            yield
    finally:
        with file:
            profile.write(file)


def run():
    parser = argparse.ArgumentParser("python -m tests.simgpu", description=__doc__)
    parser.add_argument("--profile", metavar="FILE", help="write a line of counts for each launch")
    parser.add_argument("--gpu", choices=GPUS, default="A100", help="report this GPU's sizes")
    parser.add_argument("command", nargs=argparse.REMAINDER, help="as after gpu-dpa")
    arguments = parser.parse_args()
    sys.argv[1:] = arguments.command
    device = attach()
    if not device:
        if arguments.profile:
            parser.error("only the simulated device counts: set CUDA_VISIBLE_DEVICES to nothing")
        return main()

    device.gpu = GPUS[arguments.gpu]
    try:
        if not arguments.profile:
            return main()
        try:
            file = open(arguments.profile, "w", encoding="utf-8")  # noqa: PTH123, SIM115
        except OSError as error:
            parser.error(f"cannot write {arguments.profile}: {error.strerror}")
        with profiling(device, file):
            main()
    finally:
        device.raise_any_fault()


if __name__ == "__main__":
    run()
