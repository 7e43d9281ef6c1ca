"""A result as one HTML page that needs no network. The page rebuilds each timetable itself."""

import base64
import html
import json
import re
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike

from gpu_dpa.bounds import Bound
from gpu_dpa.instance import Instance, describe_size, names_of
from gpu_dpa.objective import MAKESPAN, in_words
from gpu_dpa.outputs import due_dates
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.result import MERGED, Result
from gpu_dpa.steps.rule_tables import rule_arrays

SCRIPTS = ("units.js", "timetable.js", "front.js", "gantt.js", "page.js")  # each uses those before


def to_html(
    result: Result,
    units: DisplayUnits | None = None,
    deadline: float | None = None,
    bound: Bound | None = None,
) -> str:
    instance, units = result.instance, units or DisplayUnits.of(result.instance)
    if units.start:
        units.clock(
            max(each.makespan for each in result.front)
        )  # refuses a clock that would overflow
    factories, jobs, machines = names_of(instance)
    skipped = False if instance.skipped is None else instance.skipped
    data = {
        "factories": factories if instance.factory_names else [f"Factory {n}" for n in factories],
        "jobs": jobs,
        "machines": machines,
        "speeds": instance.speeds.tolist(),
        "idleToMakespan": instance.idle_rule == "makespan",
        "times": _packed(np.where(skipped, np.nan, instance.times), "<f8"),
        "power": _packed(instance.processing_power, "<f8"),
        "idlePower": _packed(instance.idle_power, "<f8"),
        **_rules(instance),
        "factoryNames": factories,
        "timeUnit": units.time_unit,
        "energyUnit": units.energy_unit,
        "energyFactor": units.energy_factor,
        "secondsInUnit": units.seconds,
        "start": units.start and units.start.isoformat(timespec="seconds"),
        "sum": None if result.objective == MAKESPAN else in_words(result.objective, instance),
        "deadline": deadline,
        "bound": bound and _curve(bound, result),
        "chosen": result.front.index(result.pick(deadline=deadline)),
        "front": [
            {
                "value": getattr(schedule, result.objective),
                "makespan": schedule.makespan,
                "energy": schedule.energy,
                "least": bound and min(bound.energy(schedule.makespan), schedule.energy),
                "sequences": schedule.sequences,
                "levels": _packed(schedule.speed_levels, "u1"),
            }
            for schedule in result.front
        ],
    }
    seed = "" if result.algorithm == MERGED else f", seed {result.seed}"
    run = f"{result.algorithm}{seed}, {result.search_seconds:.1f} s"
    parts = {
        "title": html.escape(instance.name),
        "about": html.escape(
            f"{describe_size(instance)}. {run}{', interrupted' * result.interrupted}."
        ),
        "late": html.escape(due_dates.missed(result) or ""),
        # With no `<` in it, no name can end the script element.
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "style": _source("page.css"),
        "script": "\n".join(map(_source, SCRIPTS)),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _source("page.html"))


def _rules(instance: Instance) -> dict[str, object]:
    """Only the set-ups that some job may need are kept. They are [factory][from][to][machine]."""
    rules = rule_arrays(instance)
    setups = {
        "times": _packed(rules.setup_times, "<f8"),
        "shape": rules.setup_times.shape,
        "power": _packed(rules.setup_power, "<f8"),
        "families": rules.family.tolist(),
    }
    release, due = instance.release_dates, instance.due_dates
    return {
        "setups": None if instance.setup_times is None else setups,
        "releaseDates": None if release is None else release.tolist(),
        "dueDates": None if due is None else np.ma.masked_invalid(due).tolist(),
    }


def _curve(bound: Bound, result: Result) -> list[list[float]]:
    """Points of the least energy that is possible, from the least makespan to the front's last."""
    deadlines = np.linspace(bound.makespan, max(bound.makespan, result.front[-1].makespan), 150)
    points = np.column_stack([deadlines, bound.energy(deadlines)])
    return list(points[np.isfinite(points[:, 1])].tolist())


def _packed(values: ArrayLike, dtype: str) -> str:
    return base64.b64encode(np.asarray(values, dtype).tobytes()).decode()


def _source(name: str) -> str:
    return (files(__name__) / name).read_text("utf-8")
