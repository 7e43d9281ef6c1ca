"""Find out whether CUDA works, by launching a kernel, and what would mend it if it does not."""

import ctypes
import errno
import sys
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gpu_dpa.backends.cuda.context import on_device
from gpu_dpa.errors import BackendError

PROBE = 'extern "C" __global__ void probe(int* lanes) { lanes[threadIdx.x] = threadIdx.x; }'
OLDEST_CUDA, NEWEST_CUDA = 12, 13
OLDEST_GPU = {12: 60, 13: 75}  # by version of CUDA, as a compute capability: 75 is 7.5
CAPABILITY_ATTRIBUTES = 75, 76  # major and minor, in CUdevice_attribute


class Problem(NamedTuple):
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.cause}; {self.remedy}"


LIST_GPUS = "see `nvidia-smi -L`, and the variable CUDA_VISIBLE_DEVICES"
NO_DRIVER = Problem(
    "no NVIDIA driver was found",
    "on a machine with an NVIDIA GPU, install its driver until `nvidia-smi` works "
    "(in Docker, add `--gpus all`)",
)


def surely_absent() -> bool:
    """True where there is no driver, which spares the second that CuPy takes to load."""
    return "cupy" not in sys.modules and _driver_library() is None


def current_device() -> int:
    import cupy

    return int(cupy.cuda.runtime.getDevice())


def gpu_count() -> int:
    """It touches no GPU, so it counts any that are busy too."""
    if surely_absent() or setup_problem():
        return 0
    import cupy

    return int(cupy.cuda.runtime.getDeviceCount())


def identity(device: int) -> tuple[object, ...]:
    """The same in every process, whatever number the GPU has there."""
    import cupy

    properties = cupy.cuda.runtime.getDeviceProperties(device)
    return properties["pciDomainID"], properties["pciBusID"], properties["uuid"][:16]


def attribute_of(device: int, name: str) -> int:
    """By its name in cudaDeviceAttr, without the prefix."""
    from cupy.cuda import runtime

    return int(runtime.deviceGetAttribute(getattr(runtime, f"cudaDevAttr{name}"), device))


def capability_of(device: int) -> int:
    """75 for compute capability 7.5."""
    from cupy.cuda import runtime

    major, minor = (runtime.deviceGetAttribute(each, device) for each in CAPABILITY_ATTRIBUTES)
    return int(10 * major + minor)


@cache
def cuda_problem(device: int | None = None) -> Problem | None:
    """What stops CUDA from running on this device, or on the current one."""
    if problem := setup_problem():
        return problem
    device = current_device() if device is None else device
    return _device_problem(device) or _kernel_problem(device)


def setup_problem() -> Problem | None:
    """What stops CUDA from running on any device."""
    try:
        import cupy
    except Exception as error:
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            return Problem("CuPy is not installed", f"run {_install(_suitable_cuda())}")
        cause = f"CuPy does not load ({summary(error)})"
        if isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EROFS):
            return Problem(cause, "set CUPY_CACHE_DIR to a folder that you can write")
        return Problem(cause, _reinstall(_suitable_cuda()))
    if problem := _driver_problem():
        return problem
    try:
        cupy.cuda.nvrtc.getVersion()
    except Exception as error:
        cause = f"NVRTC, the CUDA compiler, does not load ({summary(error)})"
        return _device_problem(current_device()) or Problem(cause, f"run {_install(_built_for())}")
    return None


def versions() -> dict[str, str]:
    """Of the parts that turn our source into an answer. CUDA must work."""
    import cupy

    driver = cupy.cuda.runtime.driverGetVersion()
    return {
        "cupy": cupy.__version__,
        "cuda_driver": f"{driver // 1000}.{driver % 1000 // 10}",
        "nvrtc": ".".join(map(str, cupy.cuda.nvrtc.getVersion())),
    }


def _built_for() -> int:
    """The major version of CUDA that the installed CuPy needs."""
    import cupy

    return int(cupy.cuda.driver.get_build_version() // 1000)


def _driver_problem() -> Problem | None:
    from cupy.cuda import runtime

    built_for = _built_for()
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
        count, reason = 0, f" ({summary(error)})"
    return None if count else Problem(f"the NVIDIA driver offers no GPU{reason}", LIST_GPUS)


def _device_problem(device: int) -> Problem | None:
    from cupy.cuda import runtime

    if device >= (count := runtime.getDeviceCount()):
        return Problem(f"there is no device {device}, as the last is {count - 1}", LIST_GPUS)
    capability = capability_of(device)
    cause = f"GPU {device} has compute capability {capability / 10}"
    if capability < (oldest := OLDEST_GPU[OLDEST_CUDA]):
        return Problem(f"{cause}, and gpu-dpa needs {oldest / 10}", "use `--backend cpu`")
    if capability < OLDEST_GPU[min(_built_for(), NEWEST_CUDA)]:
        return Problem(
            f"{cause}, which is too old for CUDA {_built_for()}", _reinstall(OLDEST_CUDA)
        )
    return None


def _kernel_problem(device: int) -> Problem | None:
    import cupy

    try:
        with on_device(device):
            lanes = cupy.zeros(32, np.int32)
            cupy.RawKernel(PROBE, "probe")((1,), (len(lanes),), (lanes,))
            works = np.array_equal(lanes.get(), np.arange(len(lanes)))
    except BackendError as error:
        return Problem(*str(error).rsplit("; ", 1))
    except MemoryError:
        return Problem(f"GPU {device} has no free memory", "see `nvidia-smi` for what holds it")
    except Exception as error:
        cause = f"a trial kernel did not compile ({summary(error)})"
        return Problem(cause, _reinstall(_built_for()))
    return None if works else Problem("a trial kernel gave a wrong answer", "update the driver")


@cache
def _driver_library() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return None


def _suitable_cuda() -> int:
    """The newest version of CUDA that the driver and all its GPUs support, asked without CuPy."""
    if (driver := _driver_library()) is None:
        return NEWEST_CUDA

    def answer(function: Any, *arguments: int) -> int:
        value = ctypes.c_int(0)
        function(ctypes.byref(value), *arguments)
        return value.value

    driver.cuInit(0)
    for number in range(answer(driver.cuDeviceGetCount)):
        gpu = answer(driver.cuDeviceGet, number)
        major, minor = (answer(driver.cuDeviceGetAttribute, a, gpu) for a in CAPABILITY_ATTRIBUTES)
        if 10 * major + minor < OLDEST_GPU[NEWEST_CUDA]:
            return OLDEST_CUDA
    return answer(driver.cuDriverGetVersion) // 1000


def _install(cuda: int) -> str:
    cuda = min(max(cuda, OLDEST_CUDA), NEWEST_CUDA)
    packages = f'cupy-cuda{cuda}x "cuda-toolkit[cudart,nvrtc]=={cuda}.*"'
    return f"`pip install {packages}`, which is the extra cuda{cuda}"


def _reinstall(cuda: int) -> str:
    return f"run `pip uninstall -y cupy cupy-cuda12x cupy-cuda13x`, then {_install(cuda)}"


def summary(error: Exception) -> str:
    """The first line, as a compiler may print hundreds."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =")]
    return lines[0] if lines else type(error).__name__
