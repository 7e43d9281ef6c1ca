"""Take arrays from other libraries, by DLPack or `__cuda_array_interface__`, with no copy."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import BackendError, InputError

DLPACK_CUDA_DEVICES = (2, 13)  # a GPU's own memory, and managed memory
KIND_NAMES = {"iu": "integers", "iuf": "numbers", "b": "booleans"}

Shape = tuple[int | str, ...]  # a name stands for any size


def is_cupy(value: object) -> bool:
    cupy = sys.modules.get("cupy")
    return cupy is not None and isinstance(value, cupy.ndarray)


def on_host(array: Any) -> NDArray[Any]:
    return np.asarray(array.get() if is_cupy(array) else array)


def checked_array(what: str, value: Any, kinds: str, shape: Shape | None = None) -> Any:
    """A NumPy or a CuPy array that has one of these kinds of dtype, and this shape."""
    try:
        array = _adopted(value)
    except BackendError:
        raise
    except (TypeError, ValueError, BufferError, RuntimeError) as error:
        raise InputError(
            f"{what} must be a rectangular array of {KIND_NAMES[kinds]}: {error}"
        ) from None
    if array.dtype.kind not in kinds:
        raise InputError(f"{what} must hold {KIND_NAMES[kinds]}, not {array.dtype}")
    if shape is not None and array.shape != shape and not _fits(array.shape, shape):
        wanted = ", ".join(map(str, shape))
        comma = "," * (len(shape) == 1)
        raise InputError(f"{what} must have shape ({wanted}{comma}), not {array.shape}")
    return array


def _fits(shape: tuple[int, ...], wanted: Shape) -> bool:
    return len(shape) == len(wanted) and all(
        size == actual or isinstance(size, str) for actual, size in zip(shape, wanted, strict=True)
    )


def _adopted(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return np.asarray(value)
    if is_cupy(value):
        plain = _cupy().ndarray
        return value if type(value) is plain else value.view(type=plain)
    if hasattr(value, "__dlpack_device__"):
        if value.__dlpack_device__()[0] in DLPACK_CUDA_DEVICES:
            return _cupy().from_dlpack(value)  # which makes our stream wait for the producer's
        return np.asarray(value) if hasattr(value, "__array__") else np.from_dlpack(value)
    if hasattr(value, "__cuda_array_interface__"):
        return _cupy().asarray(value)
    return np.asarray(value)


def _cupy() -> Any:
    try:
        import cupy
    except ImportError:
        raise BackendError(
            "an array on a GPU needs CuPy: install gpu-dpa[cuda13] or gpu-dpa[cuda12], "
            "or move the array to the host"
        ) from None
    return cupy
