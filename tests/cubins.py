"""Compile a kernel for a real architecture, and read what the compiler says of it."""

import functools
import re
from typing import NamedTuple

from gpu_dpa.backends.cuda_source import OPTIONS, joined_source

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


@functools.cache
def compile_kernel(name, architecture):
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(joined_source(name), f"{name}.cu", [], [])
    options = [*OPTIONS, f"--gpu-architecture=sm_{architecture}", "--ptxas-options=-v"]
    nvrtc.compileProgram(program, options)
    cubin, log = nvrtc.getCUBIN(program), nvrtc.getProgramLog(program)
    nvrtc.destroyProgram(program)
    own = log.partition(f"entry function '{name}'")[2].partition("entry function")[0]
    found = (re.search(rf"(\d+) {what}", own) for what in ("reg", "bytes spill", "bytes smem"))
    return Compiled(cubin, architecture, *(int(match[1]) if match else 0 for match in found))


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
