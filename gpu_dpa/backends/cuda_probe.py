"""Find out whether CUDA works, by launching a kernel, and what would mend it if it does not."""

import ctypes
import sys
from functools import cache
from typing import NamedTuple

import numpy as np

PROBE = 'extern "C" __global__ void probe(int* lanes) { lanes[threadIdx.x] = threadIdx.x; }'
OLDEST_CUDA, NEWEST_CUDA = 12, 13


class Problem(NamedTuple):
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.cause}; {self.remedy}"


NO_DRIVER = Problem(
    "no NVIDIA driver was found",
    "on a machine with an NVIDIA GPU, install its driver until `nvidia-smi` works "
    "(in Docker, add `--gpus all`)",
)


def surely_absent() -> bool:
    """True where there is no driver, which spares the second that CuPy takes to load."""
    return "cupy" not in sys.modules and _installed_driver() is None


def current_device() -> int:
    import cupy

    return int(cupy.cuda.runtime.getDevice())


@cache
def cuda_problem(device: int | None = None) -> Problem | None:
    """What stops CUDA from running on this device, or on the current one."""
    try:
        import cupy
    except Exception as error:
        cuda = _installed_driver() or NEWEST_CUDA
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            return Problem("CuPy is not installed", f"run {_install(cuda)}")
        return Problem(f"CuPy does not load ({_summary(error)})", _reinstall(cuda))
    built_for = cupy.cuda.driver.get_build_version() // 1000
    return _driver_problem(built_for, device) or _kernel_problem(built_for, device)


def versions() -> dict[str, str]:
    """Of the parts that turn our source into an answer. CUDA must work."""
    import cupy

    driver = cupy.cuda.runtime.driverGetVersion()
    return {
        "cupy": cupy.__version__,
        "cuda_driver": f"{driver // 1000}.{driver % 1000 // 10}",
        "nvrtc": ".".join(map(str, cupy.cuda.nvrtc.getVersion())),
    }


def _driver_problem(built_for: int, device: int | None) -> Problem | None:
    from cupy.cuda import runtime

    try:
        offered = runtime.driverGetVersion() // 1000
        if offered == 0:
            return NO_DRIVER
        if offered < built_for:
            upgrade = f"upgrade the driver to one for CUDA {OLDEST_CUDA} or later"
            return Problem(
                f"CuPy is for CUDA {built_for}, but the driver supports only CUDA {offered}",
                _reinstall(offered) if offered >= OLDEST_CUDA else upgrade,
            )
        count, reason = runtime.getDeviceCount(), ""
    except Exception as error:
        count, reason = 0, f" ({_summary(error)})"
    look = "see `nvidia-smi -L`, and the variable CUDA_VISIBLE_DEVICES"
    if count == 0:
        return Problem(f"the NVIDIA driver offers no GPU{reason}", look)
    if (device or 0) >= count:
        return Problem(f"there is no device {device}, as the last is {count - 1}", look)
    return None


def _kernel_problem(built_for: int, device: int | None) -> Problem | None:
    import cupy

    try:
        cupy.cuda.nvrtc.getVersion()
    except Exception as error:
        cause = f"NVRTC, the CUDA compiler, does not load ({_summary(error)})"
        return Problem(cause, f"run {_install(built_for)}")
    try:
        with cupy.cuda.Device(device):
            lanes = cupy.zeros(32, np.int32)
            cupy.RawKernel(PROBE, "probe")((1,), (len(lanes),), (lanes,))
            works = np.array_equal(lanes.get(), np.arange(len(lanes)))
    except Exception as error:
        return Problem(
            f"a trial kernel did not compile or run ({_summary(error)})",
            f"see that `nvidia-smi` shows free memory, and run {_install(built_for)}",
        )
    return None if works else Problem("a trial kernel gave a wrong answer", "update the driver")


@cache
def _installed_driver() -> int | None:
    """The major version of CUDA that the driver supports, asked without CuPy."""
    version = ctypes.c_int(0)
    try:
        driver = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None
    driver.cuDriverGetVersion(ctypes.byref(version))
    return version.value // 1000


def _install(cuda: int) -> str:
    cuda = min(max(cuda, OLDEST_CUDA), NEWEST_CUDA)
    return f'`pip install cupy-cuda{cuda}x "cuda-toolkit[cudart,nvrtc]=={cuda}.*"`'


def _reinstall(cuda: int) -> str:
    return f"run `pip uninstall -y cupy cupy-cuda12x cupy-cuda13x`, then {_install(cuda)}"


def _summary(error: Exception) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =")]
    return lines[0] if lines else type(error).__name__
