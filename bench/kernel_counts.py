"""What can be counted about the kernels with no GPU: `python -m bench.kernel_counts`.

Registers and spills come from the compiler, and the rest from the simulated device. None is a time.
"""

import re

import gpu_dpa
from bench.quality import header, row
from gpu_dpa.backends.cuda_source import OPTIONS, joined_source
from tests import simgpu

KERNELS = ("decode", "explore", "refine")
SECTOR_BYTES = 32


def compiler_report(name: str, architecture: int) -> tuple[int, int]:
    """Registers for each thread, and bytes spilled."""
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(joined_source(name), f"{name}.cu", [], [])
    options = [*OPTIONS, f"--gpu-architecture=sm_{architecture}", "--ptxas-options=-v"]
    nvrtc.compileProgram(program, options)
    log = nvrtc.getProgramLog(program)
    nvrtc.destroyProgram(program)
    return tuple(int(re.search(rf"(\d+) {what}", log)[1]) for what in ("registers", "bytes spill"))


if __name__ == "__main__":
    device = simgpu.attach()
    header("Kernel", "Registers, sm_80", "Bytes spilled", "Registers, sm_90", "Bytes spilled")
    for kernel in KERNELS:
        row(kernel, *compiler_report(kernel, 80), *compiler_report(kernel, 90))

    if device:
        header("Kernel", "Instance", "Lanes active", "Loaded bytes used", "Bank conflicts")
        for name in ("100_10_3", "200_20_3"):
            device.start_counting()
            gpu_dpa.solve(gpu_dpa.read(name), backend="cuda", population=96, generations=14, seed=1)
            device.raise_any_fault()
            for kernel in KERNELS:
                counts = device.counts[kernel]
                active = counts.active_lanes / (32 * counts.instructions)
                used = counts.bytes_loaded / (SECTOR_BYTES * counts.sectors_loaded)
                row(kernel, name, f"{active:.0%}", f"{used:.0%}", counts.bank_conflicts)
