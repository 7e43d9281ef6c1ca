"""The JSON instance file. Its keys are the arguments of `Instance`, and a version."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError, one_of
from gpu_dpa.instance import Instance

FORMAT_VERSION = 1
KEYS = ("format_version", *(field.name for field in fields(Instance)))


class IsAResultError(InputError):
    """For a command that takes either kind of file."""


def from_document(document: object, *, default_name: str) -> Instance:
    if not isinstance(document, dict):
        raise InputError('an instance must be a JSON object, such as {"times": [[[3, 2], [1, 4]]]}')
    if "front" in document and "instance" in document:
        raise IsAResultError("this is a result file, not an instance")
    check_version(document.get("format_version", FORMAT_VERSION), FORMAT_VERSION)
    given = {one_of("key", key, KEYS): value for key, value in document.items()}
    given = {key: value for key, value in given.items() if value is not None}
    given.pop("format_version", None)
    if "times" not in given:
        raise InputError("the key 'times' is missing: give it as [factories][jobs][machines]")
    given.setdefault("name", default_name.encode(errors="replace").decode())
    return Instance(**given)


def to_document(instance: Instance) -> dict[str, Any]:
    document = {
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "times": _plain(instance.times),
        "speeds": _plain(instance.speeds),
        "processing_power": _plain(_shortest(instance.processing_power)),
        "idle_power": _plain(_shortest(instance.idle_power)),
        "idle_rule": instance.idle_rule,
        "job_names": instance.job_names,
        "machine_names": instance.machine_names,
        "factory_names": instance.factory_names,
    }
    return {key: value for key, value in document.items() if value is not None}


def check_version(version: object, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"format_version must be a whole number from 1, not {version!r}")
    if version > newest:
        raise InputError(
            f"format_version is {version}, and this release reads up to {newest}: upgrade gpu-dpa"
        )


def _shortest(power: NDArray[np.float64]) -> NDArray[np.float64]:
    """One machine's power, where every machine of every factory has the same."""
    return np.asarray(power[0, 0]) if (power == power[0, 0]).all() else power


def _plain(values: NDArray[np.float64]) -> Any:
    """Nested lists, in which whole numbers stay whole."""
    return (values.astype(np.int64) if (values % 1 == 0).all() else values).tolist()
