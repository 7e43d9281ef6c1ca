"""Hand large arrays to another process of this machine through a file, as pipes are slow."""

import mmap
import os
import pickle
import tempfile
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from typing import Generic, TypeVar

LEAST_BYTES = 2**17  # of arrays, for which a file is worth making
ALIGNMENT = 64  # bytes

Contents = TypeVar("Contents")


class Parcel(Generic[Contents]):
    """It is small when pickled, and can be opened once. If no file can be written, it is large."""

    def __init__(self, contents: Contents, folder: str) -> None:
        buffers: list[pickle.PickleBuffer] = []
        self._pickled = pickle.dumps(contents, 5, buffer_callback=buffers.append)
        arrays = [buffer.raw() for buffer in buffers]
        self._sizes = [len(array) for array in arrays]
        self._file = _written(arrays, folder) if sum(self._sizes) >= LEAST_BYTES else None
        self._arrays = [] if self._file else [bytearray(array) for array in arrays]

    def open(self) -> Contents:
        arrays = _taken(self._file, self._sizes) if self._file else self._arrays
        contents: Contents = pickle.loads(self._pickled, buffers=arrays)
        return contents


def _padded(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT


def _written(arrays: list[memoryview], folder: str) -> Path | None:
    path = None
    with suppress(OSError):
        descriptor, name = tempfile.mkstemp(dir=folder)
        path = Path(name)
        with os.fdopen(descriptor, "wb") as file:
            for array in arrays:
                file.writelines((array, bytes(_padded(len(array)) - len(array))))
        return path
    if path:
        path.unlink(missing_ok=True)
    return None


def _taken(path: Path, sizes: list[int]) -> list[memoryview]:
    """The file is mapped, so only what is used is read. Windows could then not delete it."""
    with path.open("rb") as file:
        if os.name == "posix":
            whole = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        else:
            whole = memoryview(bytearray(file.read()))
    path.unlink()
    starts = accumulate(map(_padded, sizes), initial=0)
    return [whole[start : start + size] for start, size in zip(starts, sizes, strict=False)]
