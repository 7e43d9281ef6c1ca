"""The checkpoint file: a signature, a line of JSON, raw arrays, and a SHA-256 of all of those."""

import hashlib
import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.errors import InputError, positive_number, whole_number
from gpu_dpa.formats import files, instance_json
from gpu_dpa.instance import Instance
from gpu_dpa.run.budget import Spent
from gpu_dpa.run.settings import checked_settings
from gpu_dpa.version import __version__

# Only the arrays of dpa-plus differ in 1 and 2: `DpaPlus.restore` migrates them. 4 adds islands,
# 5 parameters and users' algorithms, and 6 objectives and weights.
# A file takes the oldest version that can hold it.
FORMAT_VERSION, VERSION_WITH_PARAMETERS, VERSION_WITH_ISLANDS, VERSION_WITHOUT_ISLANDS = 6, 5, 4, 3
SIGNATURE = b"gpu-dpa checkpoint "  # then the version, and a new line
CHECKSUM_BYTES = 32
DTYPES = ("|b1", "|i1", "<i2", "<i4", "<i8", "|u1", "<u2", "<u4", "<u8", "<f2", "<f4", "<f8")
TIMES, WARM = "instance.times", "warm_start."


class Snapshot(NamedTuple):
    """A run between two generations. One that has not begun has no arrays."""

    instance: Instance
    settings: Settings
    spent: Spent
    arrays: dict[str, NDArray[Any]]


def write_checkpoint(path: Path, snapshot: Snapshot, every: float) -> None:
    instance, settings, spent, arrays = snapshot
    # The times go as an array, unless some are null.
    has_nulls = instance.skipped is not None or instance.eligible is not None
    document = (instance_json.to_document if has_nulls else instance_json.all_but_times)(instance)
    arrays = arrays | ({} if has_nulls else {TIMES: instance.times})
    if settings.warm_start:
        arrays |= {WARM + name: genes for name, genes in settings.warm_start._asdict().items()}
    arrays = {
        name: np.ascontiguousarray(a, a.dtype.newbyteorder("<")) for name, a in arrays.items()
    }
    stored_settings, version = {**vars(settings), "warm_start": None}, VERSION_WITH_ISLANDS
    del stored_settings["code"], stored_settings["parameters"], stored_settings["objective"]
    if settings.island_count == 1:
        del stored_settings["islands"]
        version = VERSION_WITHOUT_ISLANDS
    if settings.code or settings.parameters:
        stored_settings["parameters"], version = dict(settings.parameters), VERSION_WITH_PARAMETERS
    if settings.objective or instance.weights is not None:
        stored_settings["objective"], version = settings.goal, FORMAT_VERSION
    header = {
        "gpu_dpa_version": __version__,
        "checkpoint_every": every,
        "settings": stored_settings,
        "spent": spent._asdict(),
        "instance": document,
        "arrays": [(name, array.dtype.str, array.shape) for name, array in arrays.items()],
    }
    opening = SIGNATURE + f"{version}\n{json.dumps(header)}\n".encode()
    parts: list[Any] = [opening, *(array.reshape(-1).view(np.uint8) for array in arrays.values())]
    checksum = hashlib.sha256()
    with files.replacing(path) as file:
        for part in parts:
            checksum.update(part)
            file.write(part)
        file.write(checksum.digest())


def read_checkpoint(path: Path) -> tuple[Snapshot, float]:
    """The run, and the seconds between its checkpoints."""
    with files.naming(path):
        if not is_checkpoint(path):
            files.read_bytes(path)  # which has better words for a file that is missing or empty
            raise InputError("this is not a checkpoint: gpu-dpa solve --checkpoint writes one")
        return from_bytes(files.read_bytes(path, most=math.inf))


def is_checkpoint(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            opening = file.read(len(SIGNATURE)) if path.is_file() else b""
    except (OSError, ValueError):
        return False
    return bool(opening) and SIGNATURE.startswith(opening)


def from_bytes(content: bytes) -> tuple[Snapshot, float]:
    version = content[len(SIGNATURE) :][:12].partition(b"\n")
    if version[0].isdigit() and version[1]:
        files.check_version(int(version[0]), FORMAT_VERSION)
    body = memoryview(content)[:-CHECKSUM_BYTES]
    if hashlib.sha256(body).digest() != content[-CHECKSUM_BYTES:]:
        raise InputError("the checkpoint is damaged or cut short: its checksum does not match")
    try:
        start = content.index(b"\n") + 1
        stop = content.index(b"\n", start) + 1
        return _unpack(files.parse_json(content[start:stop]), body[stop:])
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, OverflowError) as error:
        raise InputError(f"the checkpoint was not written by gpu-dpa: {error!r}") from None


def _unpack(header: Any, data: memoryview) -> tuple[Snapshot, float]:
    arrays, offset = {}, 0
    for name, dtype, shape in header["arrays"]:
        count = math.prod(whole_number("a size", size, 0, len(data)) for size in shape)
        arrays[name] = np.frombuffer(data, DTYPES[DTYPES.index(dtype)], count, offset).reshape(
            shape
        )
        offset += arrays[name].nbytes
    document = {"times": arrays.pop(TIMES, None)} | header["instance"]
    instance = instance_json.from_document(document, default_name="instance")
    settings = checked_settings(instance, **header["settings"] | {"warm_start": None})
    settings = replace(settings, islands=settings.island_count)  # no longer left to the workers
    if WARM + "order" in arrays:
        earlier = Candidates(*(arrays.pop(WARM + name) for name in Candidates._fields))
        settings = replace(settings, warm_start=earlier)
    every = positive_number("checkpoint_every", header["checkpoint_every"])
    return Snapshot(instance, settings, Spent(**header["spent"]), arrays), every
