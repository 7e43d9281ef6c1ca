"""The CUDA back end: compiles `kernels/` with NVRTC, and launches it through CuPy."""

from functools import cache
from typing import Any, NamedTuple

import cupy
import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpu_dpa.arrays import Array, Int, Ints, Long
from gpu_dpa.backends.base import Backend, function_name
from gpu_dpa.backends.cuda_arguments import Packer, as_struct
from gpu_dpa.backends.cuda_launches import launches
from gpu_dpa.backends.cuda_source import OPTIONS, joined_source
from gpu_dpa.steps import Step

SCRATCH_ALIGNMENT = 32  # words: each warp's scratch starts on a cache line of its own


class Batch(NamedTuple):
    """What a kernel takes after its step's arguments."""

    scratch: Ints
    scratch_words: Long
    first: Int
    last: Int


class CudaBackend(Backend):
    name = "cuda"

    def __init__(self) -> None:
        super().__init__()
        self._device = cupy.cuda.Device().id
        self.description = f"CUDA, {_device_name(self._device)}"
        self._packer = Packer()
        self._kernels: dict[str, Any] = {}
        self._scratch = cupy.empty(SCRATCH_ALIGNMENT, np.int32)

    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array:
        return cupy.zeros(shape, dtype)

    def upload(self, array: Array) -> Array:
        return cupy.asarray(array, order="C")

    def download(self, array: Array) -> NDArray[Any]:
        return np.asarray(array.get())

    def wait(self) -> None:
        cupy.cuda.get_current_stream().synchronize()

    def run(self, step: Step) -> None:
        arguments = self._packer.arguments(step)
        words = -(-step.work().scratch // SCRATCH_ALIGNMENT) * SCRATCH_ALIGNMENT
        for launch in launches(step):
            kernel = self._kernels.get(launch.kernel) or self._load(step, launch.kernel)
            if len(self._scratch) < words * launch.scratch_owners:
                self._scratch = cupy.empty(words * launch.scratch_owners, np.int32)
            batch = as_struct(Batch(self._scratch, words, launch.first, launch.last))
            kernel(
                (launch.blocks,),
                (launch.threads,),
                (*arguments, batch, *map(np.int32, launch.extra)),
                shared_mem=launch.shared_bytes,
            )

    def _load(self, step: Step, kernel: str) -> Any:
        with self.compiling():
            module = _module(function_name(type(step)), self._device)
            self._kernels[kernel] = module.get_function(kernel)
        return self._kernels[kernel]


@cache
def _module(name: str, device: int) -> Any:
    return cupy.RawModule(code=joined_source(name), options=OPTIONS)


@cache
def _device_name(device: int) -> str:
    return str(cupy.cuda.runtime.getDeviceProperties(device)["name"].decode())
