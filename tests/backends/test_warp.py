"""What the lanes of a warp do together, at the ends of the range of 64-bit numbers."""

import numpy as np
import pytest

from gpu_dpa.backends.cuda.source import OPTIONS, joined_source

TRIAL = """
extern "C" __global__ void trial(const i64* values, i64* results) {
    const i64 value = values[thread_id()];
    i64* own = results + 3 * thread_id();
    own[0] = warp_sum(value), own[1] = warp_min(value), own[2] = warp_max(value);
}
"""


@pytest.mark.parametrize("bits", [1, 26, 31, 32, 33, 52, 58])
def test_wide_numbers_are_reduced_exactly(cuda, bits):
    import cupy

    rng, top = np.random.default_rng(bits), 2**bits
    spans = [(-top, top), (0, top), (-top, 0), (top - 1, top), (-top, 1 - top)]
    values = np.array([rng.integers(low, high, 32) for low, high in spans])
    results = cupy.zeros((*values.shape, 3), np.int64)

    kernel = cupy.RawKernel(joined_source("resize") + TRIAL, "trial", OPTIONS)
    kernel((len(values),), (32,), (cupy.asarray(values), results))

    expected = np.c_[values.sum(1), values.min(1), values.max(1)]
    assert (results.get() == expected[:, None]).all()
