"""The JSON result file."""

import json
from dataclasses import fields
from typing import Any

from gpu_dpa.formats import instance_json
from gpu_dpa.result import Result, Schedule
from gpu_dpa.version import __version__

FORMAT_VERSION = 1
RUN_KEYS = tuple(field.name for field in fields(Result) if field.name not in ("instance", "front"))


def to_text(result: Result) -> str:
    """A line for each setting and each schedule, so that the file reads well in an editor."""
    header = {
        "format_version": FORMAT_VERSION,
        "gpu_dpa_version": __version__,
        **{key: getattr(result, key) for key in RUN_KEYS},
        "instance": instance_json.to_document(result.instance),
    }
    lines = "".join(f'  "{key}": {_compact(value)},\n' for key, value in header.items())
    front = ",\n".join(f"    {_compact(_entry(schedule))}" for schedule in result.front)
    return f'{{\n{lines}  "front": [\n{front}\n  ]\n}}\n'


def _entry(schedule: Schedule) -> dict[str, Any]:
    return {
        "makespan": schedule.makespan,
        "energy": schedule.energy,
        "sequences": schedule.sequences,
        "speed_levels": schedule.speed_levels.tolist(),
    }


def _compact(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)
