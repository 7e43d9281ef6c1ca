"""The JSON result file."""

import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from gpu_dpa.arrays import read_only
from gpu_dpa.errors import InputError
from gpu_dpa.formats import instance_json
from gpu_dpa.formats.files import read_json
from gpu_dpa.instance import Instance, first_difference
from gpu_dpa.result import Result, Schedule
from gpu_dpa.validation import number_array
from gpu_dpa.version import __version__

FORMAT_VERSION = 1
RUN_KEYS = tuple(field.name for field in fields(Result) if field.name not in ("instance", "front"))

ResultSource: TypeAlias = Result | str | os.PathLike[str]


def result_for(instance: Instance, source: ResultSource) -> Result:
    """A result, or the one in a file, provided that it belongs to this instance."""
    if not isinstance(source, Result | str | os.PathLike):
        raise InputError(f"expected a Result or the path of one, not {type(source).__name__}")
    result = source if isinstance(source, Result) else read_result(source)
    if key := first_difference(instance, result.instance):
        raise InputError(
            f"{'the result' if result is source else source} belongs to another instance: "
            f"{result.instance.name!r} and {instance.name!r} differ in {key}"
        )
    return result


def read_result(path: str | os.PathLike[str]) -> Result:
    try:
        return _from_document(read_json(Path(path)))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def to_text(result: Result) -> str:
    """A line for each setting and each schedule, so that the file reads well in an editor."""
    header = {
        "format_version": FORMAT_VERSION,
        "gpu_dpa_version": __version__,
        **{key: getattr(result, key) for key in RUN_KEYS},
        "deadline_met": result.deadline_met,
        "instance": instance_json.to_document(result.instance),
    }
    lines = "".join(f'  "{key}": {_compact(value)},\n' for key, value in header.items())
    front = ",\n".join(f"    {_compact(_entry(schedule))}" for schedule in result.front)
    return f'{{\n{lines}  "front": [\n{front}\n  ]\n}}\n'


def _from_document(document: Any) -> Result:
    if not isinstance(document, dict) or "front" not in document:
        raise InputError("this is not a result file: gpu-dpa solve --output writes one")
    instance_json.check_version(document.get("format_version"), FORMAT_VERSION)
    _require(document, ("instance", *RUN_KEYS), "the result")
    instance = instance_json.from_document(document["instance"], default_name="instance")
    if not isinstance(document["front"], list) or not document["front"]:
        raise InputError("front must be a list of at least one schedule")
    if not isinstance(document["without"], list):
        raise InputError("without must be a list")
    front = (_schedule(instance, entry, f"front[{i}]") for i, entry in enumerate(document["front"]))
    run = {key: document[key] for key in RUN_KEYS}
    run["without"] = tuple(run["without"])
    return Result(instance=instance, front=tuple(front), **run)


def _schedule(instance: Instance, entry: Any, where: str) -> Schedule:
    _require(entry, tuple(field.name for field in fields(Schedule)), where)
    sequences = entry["sequences"]
    if not (
        isinstance(sequences, list)
        and len(sequences) == instance.factories
        and all(isinstance(jobs, list) and set(map(type, jobs)) <= {int} for jobs in sequences)
        and sorted(job for jobs in sequences for job in jobs) == list(range(instance.jobs))
    ):
        raise InputError(
            f"{where}.sequences must be {instance.factories} lists that hold "
            f"each job from 0 to {instance.jobs - 1} once"
        )
    levels = number_array(f"{where}.speed_levels", entry["speed_levels"])
    if (
        levels.shape != instance.times.shape[1:]
        or not np.isin(levels, range(instance.levels)).all()
    ):
        raise InputError(
            f"{where}.speed_levels must be {instance.jobs} rows of {instance.machines} "
            f"levels from 0 to {instance.levels - 1}"
        )
    for key in ("makespan", "energy"):
        if type(entry[key]) not in (int, float) or not 0 <= entry[key] < 1e300:
            raise InputError(f"{where}.{key} must be a finite number from 0")
    return Schedule(
        makespan=float(entry["makespan"]),
        energy=float(entry["energy"]),
        sequences=tuple(map(tuple, sequences)),
        speed_levels=read_only(levels.astype(np.uint8)),
    )


def _require(document: Any, keys: tuple[str, ...], where: str) -> None:
    for key in keys:
        if not isinstance(document, dict) or key not in document:
            raise InputError(f"{where} lacks the key {key!r}")


def _entry(schedule: Schedule) -> dict[str, Any]:
    return {
        "makespan": schedule.makespan,
        "energy": schedule.energy,
        "sequences": schedule.sequences,
        "speed_levels": schedule.speed_levels.tolist(),
    }


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
