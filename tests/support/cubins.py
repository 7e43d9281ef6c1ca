"""Compile a kernel for a real architecture, and read what the compiler says of it."""

import functools
import re
from typing import NamedTuple

from gpu_dpa.backends.cuda.source import OPTIONS, joined_source

CUPY_OPTIONS = ("-ftz=true", "--device-as-default-execution-space")  # which it adds to ours
# Of one multiprocessor. Only shared memory differs between sm_80 and sm_90.
WARPS, BLOCKS, SCHEDULERS, REGISTERS = 64, 32, 4, 65536
SHARED_BYTES = {80: 164 * 1024, 90: 228 * 1024}
RESERVED_BYTES = 1024  # of shared memory, for each block


class Compiled(NamedTuple):
    cubin: bytes
    architecture: int
    registers: int
    spilled_bytes: int
    shared_bytes: int


def compile_kernel(name, architecture):
    """The kernel `name` of the file of that name."""
    return kernels_in(joined_source(name), OPTIONS, architecture)[name]


@functools.cache
def kernels_in(source, options, architecture):
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(source, "kernels.cu", [], [])
    target = f"--gpu-architecture=sm_{architecture}"
    nvrtc.compileProgram(program, [*options, *CUPY_OPTIONS, target, "--ptxas-options=-v"])
    cubin, log = nvrtc.getCUBIN(program), nvrtc.getProgramLog(program)
    nvrtc.destroyProgram(program)

    def compiled(report):
        found = (
            re.search(rf"(\d+) {what}", report) for what in ("reg", "bytes spill", "bytes smem")
        )
        return Compiled(cubin, architecture, *(int(match[1]) if match else 0 for match in found))

    reports = log.split("entry function '")[1:]
    return {report.partition("'")[0]: compiled(report) for report in reports}


def occupancy(compiled, threads, dynamic_bytes=0):
    """The share of a multiprocessor's warps that blocks of this kernel can fill."""
    warps = threads // 32
    warp_registers = 32 * 8 * -(-compiled.registers // 8)
    block_bytes = 128 * -(-(compiled.shared_bytes + dynamic_bytes + RESERVED_BYTES) // 128)
    blocks = min(
        BLOCKS,
        WARPS // warps,
        REGISTERS // SCHEDULERS // warp_registers * SCHEDULERS // warps,
        SHARED_BYTES[compiled.architecture] // block_bytes,
    )
    return blocks * warps / WARPS
