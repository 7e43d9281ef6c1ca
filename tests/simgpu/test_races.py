"""The simulated device finds planted races, and is silent once each is mended.

The detector is on in every test that runs a kernel, so those tests hold our own kernels to it.
"""

import numpy as np
import pytest

from tests.simgpu import Order, RaceError

LANES, WARPS, BLOCKS = (f"a race between {who}" for who in ("lanes", "warps", "blocks"))
READ_ONLY = "read-only cache"
PREAMBLE = "extern __shared__ int s[]; const int t = threadIdx.x, b = blockIdx.x;"
SHUFFLE = "y = __shfl_xor_sync(~0u, y, 1);"

# A kernel's body with a gap, what leaves a race there, what mends it, and who races.
PLANTED = {
    "write, then read": ("s[t] = t; {} x[t] = s[t ^ 1];", "", "__syncwarp();", LANES),
    "read, then write": ("int y = x[t ^ 1]; {} x[t] = y;", "", "__syncwarp();", LANES),
    "a shuffle": ("int y = x[t ^ 1]; {} x[t] = y;", SHUFFLE, "__syncwarp();", LANES),
    "equal values": ("if ({}) x[0] = 7;", "t < 2", "t < 1", LANES),
    "part of a warp": (
        "s[t] = t; __syncwarp(0xffffu << (t & 16)); x[t] = s[t ^ {}];", "16", "15", LANES,
    ),
    "another warp": ("s[t] = t; {} x[t] = s[t ^ 32];", "__syncwarp();", "__syncthreads();", WARPS),
    "readers in two warps": (
        "int y = x[0]; {} x[t] = y + 1;", "__syncwarp();", "__syncthreads();", WARPS,
    ),
    "a byte of a word": (
        "if (t == 0) s[0] = 1; if (t == 32) ((char*)s)[{}] = 2;", "3", "4", WARPS,
    ),
    "neighbouring bytes": ("((char*)x)[{}] = t;", "t / 2", "t", LANES),
    "a wide load": (
        "if (t == 32) x[{}] = 1; if (t == 0) ((int4*)x)[2] = ((int4*)x)[0];",
        "3", "4", WARPS,
    ),
    "an atomic and a load": (
        "atomicAdd(x, 1); {} x[1 + t] = x[0];", "__syncwarp();", "__syncthreads();", WARPS,
    ),
    "the read-only cache": (
        "x[t] = t; __syncthreads(); x[64 + t] = {};", "__ldg(x + (t ^ 1))", "x[t ^ 1]", READ_ONLY,
    ),
}  # fmt: skip
IN_TWO_BLOCKS = {
    "two writes": ("x[{}] = b;", "t", "64 * b + t", BLOCKS),
    "a barrier is for one block": (
        "x[64 * b + t] = t; __syncthreads(); s[t] = x[64 * {} + (t ^ 1)];", "(b ^ 1)", "b", BLOCKS,
    ),
    "a count": ("if (t == 0) {};", "x[0] += 1", "atomicAdd(x, 1)", BLOCKS),
}  # fmt: skip


def launch(device, body, blocks):
    import cupy

    source = f'extern "C" __global__ void trial(int* x) {{ {PREAMBLE}\n{body}\n}}'
    values = cupy.asarray(np.zeros(128, np.int32))
    for _ in range(2):  # the end of a launch orders all threads
        cupy.RawKernel(source, "trial")((blocks,), (64,), (values,), shared_mem=256)
    device.raise_any_fault()


@pytest.mark.parametrize("order", [Order.LOCKSTEP, Order.REVERSED, Order.SHUFFLED], ids=repr)
@pytest.mark.parametrize("name", PLANTED | IN_TWO_BLOCKS)
def test_a_planted_race_is_found_until_it_is_mended(device, name, order):
    body, racing, mended, complaint = (PLANTED | IN_TWO_BLOCKS)[name]
    device.order, blocks = order, 1 + (name in IN_TWO_BLOCKS)
    with pytest.raises(RaceError, match=complaint):
        launch(device, body.format(racing), blocks)
    launch(device, body.format(mended), blocks)


def test_a_report_names_the_kernel_and_both_lines(device):
    with pytest.raises(RaceError) as caught:
        launch(device, "s[t] = t;\nx[t] = s[t ^ 1];", blocks=1)
    kernel, first, then = str(caught.value).splitlines()
    assert kernel == "trial: a race between lanes of a warp"
    assert first.endswith("in `s[t] = t;`")
    assert then.endswith("in `x[t] = s[t ^ 1];`")
