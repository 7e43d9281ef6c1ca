"""A result as one HTML page that needs no network. The page rebuilds each timetable itself."""

import html
import json
import re
from importlib.resources import files

import numpy as np

from gpu_dpa.bounds import Bound
from gpu_dpa.instance import describe_size, names_of
from gpu_dpa.objective import MAKESPAN, in_words
from gpu_dpa.outputs import due_dates
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.page.shop_data import descriptions_of, packed, rules_of
from gpu_dpa.outputs.savings import Criterion, about_prices
from gpu_dpa.outputs.waits import long_waits
from gpu_dpa.result import MERGED, Result, Schedule

# Each uses those before it.
SCRIPTS = ("units.js", "clock.js", "timetable.js", "front.js", "gantt.js", "zoom.js", "page.js")


def to_html(
    result: Result,
    units: DisplayUnits | None = None,
    deadline: float | None = None,
    bound: Bound | None = None,
    against: tuple[str, list[Criterion]] | None = None,
    first: Schedule | None = None,
) -> str:
    """It opens on the schedule `first`."""
    instance, units = result.instance, units or DisplayUnits.of(result.instance)
    latest = max(each.makespan for each in result.front)
    if units.start:
        units.clock(latest)  # refuses a clock that would overflow
    first = first or result.pick(deadline=deadline)
    factories, jobs, machines = names_of(instance)
    skipped = False if instance.skipped is None else instance.skipped
    data = {
        "factories": factories if instance.factory_names else [f"Factory {n}" for n in factories],
        "jobs": jobs,
        "machines": machines,
        "speeds": instance.speeds.tolist(),
        "idleToMakespan": instance.idle_rule == "makespan",
        "times": packed(np.where(skipped, np.nan, instance.times), "<f8"),
        "power": packed(instance.processing_power, "<f8"),
        "idlePower": packed(instance.idle_power, "<f8"),
        **rules_of(result),
        **descriptions_of(instance, units, latest),
        "against": against
        and {"name": against[0], "values": {x.name: x.value for x in against[1]}},
        "factoryNames": factories,
        "timeUnit": units.time_unit,
        "energyUnit": units.energy_unit,
        "energyFactor": units.energy_factor,
        "secondsInUnit": units.seconds,
        "start": units.start and units.start.isoformat(timespec="seconds"),
        "sum": None if result.objective == MAKESPAN else in_words(result.objective, instance),
        "deadline": deadline,
        "bound": bound and _curve(bound, result),
        "chosen": result.front.index(first),
        "front": [
            {
                "value": getattr(schedule, result.objective),
                "makespan": schedule.makespan,
                "energy": schedule.energy,
                "least": bound and min(bound.energy(schedule.makespan), schedule.energy),
                "sequences": schedule.sequences,
                "levels": packed(schedule.speed_levels, "u1"),
            }
            for schedule in result.front
        ],
    }
    seed = "" if result.algorithm == MERGED else f", seed {result.seed}"
    run = f"{result.algorithm}{seed}, {result.search_seconds:.1f} s"
    waits = long_waits(instance, first, units)
    warnings = due_dates.missed(result), waits and f"Point {result.front.index(first) + 1}: {waits}"
    parts = {
        "title": html.escape(instance.name),
        "about": html.escape(
            f"{describe_size(instance)}. {run}{', interrupted' * result.interrupted}."
        ),
        "late": html.escape(" ".join(filter(None, warnings))),
        "prices": html.escape(" ".join(about_prices(instance, units, latest))),
        # With no `<` in it, no name can end the script element.
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "style": _source("page.css"),
        "script": "\n".join(map(_source, SCRIPTS)),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _source("page.html"))


def _curve(bound: Bound, result: Result) -> list[list[float]]:
    """Points of the least energy that is possible, from the least makespan to the front's last."""
    deadlines = np.linspace(bound.makespan, max(bound.makespan, result.front[-1].makespan), 150)
    points = np.column_stack([deadlines, bound.energy(deadlines)])
    return list(points[np.isfinite(points[:, 1])].tolist())


def _source(name: str) -> str:
    return (files(__name__) / name).read_text("utf-8")
