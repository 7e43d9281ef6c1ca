"""A simulated CUDA device under the real CuPy.

CuPy's runtime and driver entry points are replaced (`hooks`) by a device that lives in host
memory (`device`). NVRTC compiles the kernels as it always does; their PTX is parsed (`ptx`) and
interpreted a warp at a time (`machine/`). It checks behaviour, and counts what launches do
(`profile`). It cannot time them.
"""

import ctypes
import functools

from tests.simgpu.device import Device, KernelFaultError, Order, RaceError

__all__ = [
    "Device",
    "KernelFaultError",
    "Order",
    "RaceError",
    "attach",
    "attach_idle",
    "real_gpu_present",
]


def real_gpu_present():
    try:
        driver = ctypes.CDLL("libcuda.so.1")
    except OSError:
        return False
    count = ctypes.c_int(0)
    works = driver.cuInit(0) == 0 and driver.cuDeviceGetCount(ctypes.byref(count)) == 0
    return works and count.value > 0


def attach_idle():
    """Put a device under CuPy that only counts launches, in `idle_launches`. Any GPU is hidden."""
    from tests.simgpu import hooks

    device = Device()
    hooks.install(device, idle=True)
    return device


@functools.cache
def attach():
    """Put the simulated device under CuPy and return it, or return None on a real GPU."""
    if real_gpu_present():
        return None
    from tests.simgpu import hooks

    device = Device()
    hooks.install(device)
    return device
