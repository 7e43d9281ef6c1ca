"""The JSON instance file. Its keys are a version, and the arguments of `Instance` but the masks."""

import json
import re
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.descriptions import DESCRIPTION_KEYS
from gpu_dpa.errors import InputError, one_of
from gpu_dpa.formats.files import check_version, parse_json
from gpu_dpa.instance import RULE_KEYS, SETUP_KEYS, Instance
from gpu_dpa.limits import MAX_LISTS, MAX_TIMES

FORMAT_VERSION = 5  # 2 adds the units, 3 the shop rules, 4 the weights, and 5 these keys
KEYS_OF_VERSION_5 = (
    *("machine_ready", "initial_families", "blocking", "max_waits"),
    *(*DESCRIPTION_KEYS, "begun"),
)
MASKS = ("skipped", "eligible", "has_speed")  # which a file gives as nulls
KEYS = ("format_version", *(field.name for field in fields(Instance) if field.name not in MASKS))


class IsAResultError(InputError):
    """For a command that takes either kind of file."""


def is_meant_as_json(text: str) -> bool:
    return bool(re.match(r"\s*(\{|\[\s*[\[\]{\d])", text) or re.search(r'"times"\s{0,9}:', text))


def from_text(text: str, *, default_name: str) -> Instance:
    # Parsing takes many times a file's size if it is all brackets, or all commas.
    if text.count("[") + text.count("{") > MAX_LISTS or text.count(",") > MAX_TIMES + MAX_LISTS:
        raise InputError(f"the limits are {MAX_LISTS:,} lists and {MAX_TIMES:,} times")
    return from_document(parse_json(text), default_name=default_name)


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
    given.setdefault("name", default_name)
    return Instance(**given)


def to_text(instance: Instance) -> str:
    """A line for each key, and for each job."""
    factories = (",\n".join(f"      {compact(row)}" for row in rows) for rows in _times(instance))
    times = ",\n".join(f"    [\n{rows}\n    ]" for rows in factories)
    lines = "".join(
        f'  "{key}": {compact(value)},\n' for key, value in all_but_times(instance).items()
    )
    return f'{{\n{lines}  "times": [\n{times}\n  ]\n}}\n'


def to_document(instance: Instance) -> dict[str, Any]:
    return all_but_times(instance) | {"times": _times(instance)}


def compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)


def version_for(instance: Instance) -> int:
    """The oldest that can hold it, so that earlier releases read all that they can."""
    if any(getattr(instance, key) is not None for key in KEYS_OF_VERSION_5):
        return 5
    if instance.weights is not None:
        return 4
    if any(getattr(instance, key) is not None for key in (*RULE_KEYS, *SETUP_KEYS)):
        return 3
    return 2 if instance.time_unit or instance.power_unit else 1


def all_but_times(instance: Instance) -> dict[str, Any]:
    document = {
        "format_version": version_for(instance),
        "name": instance.name,
        "speeds": _plain(instance.speeds),
        "processing_power": _processing_power(instance),
        "idle_power": _plain(_shortest(instance.idle_power)),
        "idle_rule": instance.idle_rule,
        "time_unit": instance.time_unit,
        "power_unit": instance.power_unit,
        "job_names": instance.job_names,
        "machine_names": instance.machine_names,
        "factory_names": instance.factory_names,
        **{key: getattr(instance, key) for key in DESCRIPTION_KEYS},
        "start": instance.start and str(instance.start),
        **_rules(instance),
        "begun": instance.begun and instance.begun.document(),
    }
    return {key: value for key, value in document.items() if value is not None}


def _times(instance: Instance) -> Any:
    times = _plain(instance.times, instance.skipped)
    if instance.eligible is not None:
        for factory, job in np.argwhere(~instance.eligible):
            times[factory][job] = None
    return times


def _processing_power(instance: Instance) -> Any:
    if instance.has_speed is None:
        return _plain(_shortest(instance.processing_power))
    return _plain(instance.processing_power, ~instance.has_speed)


def _rules(instance: Instance) -> dict[str, Any]:
    rules = {}
    for key in ("release_dates", "due_dates", "families", "weights", "machine_ready", "max_waits"):
        if (values := getattr(instance, key)) is not None:
            rules[key] = _plain(np.nan_to_num(values, posinf=0), np.isinf(values))
    if (initial := instance.initial_families) is not None:
        rules["initial_families"] = np.ma.masked_less(initial, 0).tolist()
    if instance.blocking is not None:
        rules["blocking"] = instance.blocking.tolist()
    if instance.setup_power is not None:
        rules["setup_power"] = _plain(_shortest(instance.setup_power))
    if (setups := instance.setup_times) is not None:
        rules["setup_times"] = _plain(setups[0] if (setups == setups[0]).all() else setups)
    return rules


def _shortest(power: NDArray[np.float64]) -> NDArray[np.float64]:
    """One machine's power, where every machine of every factory has the same."""
    return np.asarray(power[0, 0]) if (power == power[0, 0]).all() else power


def _plain(values: NDArray[np.float64], nulls: NDArray[np.bool_] | None = None) -> Any:
    """Nested lists, in which whole numbers stay whole."""
    numbers = values.astype(np.int64) if (values % 1 == 0).all() else values
    return (numbers if nulls is None else np.ma.masked_array(numbers, nulls)).tolist()
