"""The JSON result file, to and from records: the fields of a result, as plain dictionaries."""

import reprlib
import sys
from types import NoneType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError, whole_number
from gpu_dpa.formats import files, instance_json
from gpu_dpa.formats.instance_json import compact
from gpu_dpa.instance import Instance, forbidden_choice
from gpu_dpa.limits import MAX_ISLANDS
from gpu_dpa.objective import MAKESPAN, checked_objective, has_hard_dates
from gpu_dpa.validation import number_array, parameter_table, read_only, text
from gpu_dpa.version import __version__

# A result has at least the version of its instance. 3 adds `due_dates_met`, and 4 `objective`.
FORMAT_VERSION = 5
LARGEST = sys.float_info.max
# The plain fields of a result, and the JSON types that each may have.
RUN_KEYS = {
    **dict.fromkeys(("algorithm", "backend"), (str,)),
    **dict.fromkeys(("seed", "population", "generations", "evaluations"), (int,)),
    "search_seconds": (int, float),
    **dict.fromkeys(("time_limit", "deadline"), (int, float, NoneType)),
    **dict.fromkeys(("evaluation_limit", "threads", "front_size"), (int, NoneType)),
    "without": (list,),
    **dict.fromkeys(("warm_started", "interrupted"), (bool,)),
}

SCHEDULE_KEYS = ("makespan", "energy", "sequences", "speed_levels")
CONVERGENCE_KEYS = ("generations", "evaluations", "makespan", "energy", "hypervolume")

Record: TypeAlias = dict[str, Any]


def to_text(result: Record) -> str:
    """A line for each setting and each schedule, so that the file reads well in an editor."""
    objective, version = result["objective"], instance_json.version_for(result["instance"])
    header = {
        "format_version": version if objective == MAKESPAN else max(version, 4),
        "gpu_dpa_version": __version__,
        **({} if objective == MAKESPAN else {"objective": objective}),
        **{key: result[key] for key in RUN_KEYS},
        "deadline_met": result["deadline_met"],
        **({} if result["due_dates_met"] is None else {"due_dates_met": result["due_dates_met"]}),
        **({} if result["islands"] == 1 else {"islands": result["islands"]}),
        **({"parameters": result["parameters"]} if result["parameters"] else {}),
        "convergence": {key: row.tolist() for key, row in result["convergence"].items()},
        "instance": instance_json.to_document(result["instance"]),
    }
    lines = "".join(f'  "{key}": {compact(value)},\n' for key, value in header.items())
    front = ",\n".join(f"    {_entry(schedule, objective)}" for schedule in result["front"])
    return f'{{\n{lines}  "front": [\n{front}\n  ]\n}}\n'


def from_document(document: Any) -> Record:
    if not isinstance(document, dict) or "front" not in document:
        raise InputError("this is not a result file: gpu-dpa solve --output writes one")
    files.check_version(document.get("format_version"), FORMAT_VERSION)
    _require(document, ("instance", "convergence", *RUN_KEYS), "the result")
    instance = instance_json.from_document(document["instance"], default_name="instance")
    if not isinstance(document["front"], list) or not document["front"]:
        raise InputError("front must be a list of at least one schedule")
    for key, kinds in RUN_KEYS.items():
        value = document[key]
        if type(value) not in kinds or (type(value) in (int, float) and not 0 <= value <= LARGEST):
            raise InputError(f"{key} cannot be {reprlib.repr(value)}")
    for name in (document["algorithm"], document["backend"], *document["without"]):
        text("a setting", name)
    objective = checked_objective(document.get("objective", MAKESPAN), instance)
    front = (
        _schedule(instance, entry, objective, f"front[{i}]")
        for i, entry in enumerate(document["front"])
    )
    run = {key: document[key] for key in RUN_KEYS}
    run["without"] = tuple(run["without"])
    run["islands"] = whole_number("islands", document.get("islands", 1), 1, MAX_ISLANDS)
    run["parameters"] = parameter_table(document.get("parameters"))
    run["objective"] = objective
    if has_hard_dates(objective, instance):
        run["due_dates_met"] = document.get("due_dates_met")
        if not isinstance(run["due_dates_met"], bool):
            raise InputError("the instance has due dates, so due_dates_met must be true or false")
    convergence = _convergence(document["convergence"])
    return {"instance": instance, "front": tuple(front), "convergence": convergence, **run}


def _convergence(entry: Any) -> Record:
    _require(entry, CONVERGENCE_KEYS, "convergence")
    rows = [number_array(f"convergence.{key}", entry[key], most=1e300) for key in CONVERGENCE_KEYS]
    if any(row.ndim != 1 or len(row) != len(rows[0]) for row in rows):
        raise InputError("convergence must hold lists of one length")
    generations, evaluations = (np.minimum(row, 2.0**62).astype(np.int64) for row in rows[:2])
    return dict(zip(CONVERGENCE_KEYS, (generations, evaluations, *rows[2:]), strict=True))


def _schedule(instance: Instance, entry: Any, objective: str, where: str) -> Record:
    _require(entry, (*SCHEDULE_KEYS, objective), where)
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
    factory = np.zeros(instance.jobs, np.intp)
    for index, jobs in enumerate(sequences):
        factory[jobs] = index
    if fault := forbidden_choice(instance, factory, levels.astype(np.intp)):
        raise InputError(f"in {where}, {fault}")
    if (begun := instance.begun) and not (
        all(
            tuple(own[: len(first)]) == first
            for own, first in zip(sequences, begun.sequences, strict=True)
        )
        and np.array_equal(levels[begun.jobs], begun.speed_levels)
    ):
        raise InputError(f"{where} changes the order or the speeds of jobs that had begun")
    for key in (objective, "makespan", "energy"):
        if type(entry[key]) not in (int, float) or not 0 <= entry[key] < 1e300:
            raise InputError(f"{where}.{key} must be a finite number from 0")
    return {
        **{key: float(entry[key]) for key in (objective, "makespan", "energy")},
        "sequences": tuple(map(tuple, sequences)),
        "speed_levels": read_only(levels.astype(np.uint8)),
    }


def _require(document: Any, keys: tuple[str, ...], where: str) -> None:
    for key in keys:
        if not isinstance(document, dict) or key not in document:
            raise InputError(f"{where} lacks the key {key!r}")


def _entry(schedule: Record, objective: str) -> str:
    figures = {key: schedule[key] for key in (objective, "makespan", "energy", "sequences")}
    levels = _levels(schedule["speed_levels"])
    return f'{compact(figures)[:-1]},"speed_levels":{levels}}}'


def _levels(levels: NDArray[np.uint8]) -> str:
    """These are nearly all of a file, and single digits can be written with no Python loop."""
    if levels.max() > 9:
        return compact(levels.tolist())
    rows = np.full((len(levels), 2 * levels.shape[1] + 2), ord(","), np.uint8)
    rows[:, 0], rows[:, 1:-2:2], rows[:, -2] = ord("["), levels + ord("0"), ord("]")
    return f"[{rows.tobytes()[:-1].decode()}]"
