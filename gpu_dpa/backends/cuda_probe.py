"""Find out whether CUDA works, by launching a kernel."""

from functools import cache

import numpy as np

PROBE = 'extern "C" __global__ void probe(int* lanes) { lanes[threadIdx.x] = threadIdx.x; }'
INSTALL = 'install the extra that suits your driver, pip install ".[cuda12]" or ".[cuda13]"'


@cache
def cuda_problem() -> str | None:
    """What stops CUDA from running here, or None if it runs."""
    try:
        import cupy
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            return f"CuPy is not installed; {INSTALL}"
        return f"CuPy does not load ({_summary(error)}); {INSTALL}"
    try:
        if cupy.cuda.runtime.driverGetVersion() == 0:
            return "no NVIDIA driver was found"
        if cupy.cuda.runtime.getDeviceCount() == 0:
            return "the NVIDIA driver sees no GPU"
    except Exception as error:
        return f"the NVIDIA driver offers no usable GPU ({_summary(error)})"
    try:
        lanes = cupy.zeros(32, np.int32)
        cupy.RawKernel(PROBE, "probe")((1,), (len(lanes),), (lanes,))
        if not np.array_equal(lanes.get(), np.arange(len(lanes))):
            return "a trial kernel gave a wrong answer"
    except Exception as error:
        return f"a trial kernel did not compile or run ({_summary(error)}); {INSTALL}"
    return None


def _summary(error: Exception) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =")]
    return lines[0] if lines else type(error).__name__
