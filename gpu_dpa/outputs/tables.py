"""A schedule's timetable and a front, as tables for people."""

from typing import Any, NamedTuple

import numpy as np

from gpu_dpa.formats.spreadsheet import Figure, Sheet
from gpu_dpa.instance import Instance, describe_size, names_of
from gpu_dpa.objective import FLOW_TIME, MAKESPAN, TARDINESS, in_words
from gpu_dpa.outputs.display_units import DisplayUnits, decimals_for
from gpu_dpa.result import Result, Schedule
from gpu_dpa.timetable import (
    FactoryTimetable,
    activities_of,
    key_names,
    late_jobs,
    timetables_of,
    weighted_sum,
)

# Of a column's largest figure. Text keeps enough for a program to add it up again.
DIGITS_IN_TEXT, DIGITS_IN_EXCEL = 7, 4


class Timetable(NamedTuple):
    """A row for each operation and each set-up, by factory, machine and time."""

    header: list[str]
    rows: list[list[Any]]  # with None for a figure that does not apply
    by_job: list[int]  # the same rows by job, and then by machine
    largest: list[float | None]  # of each column of figures


def timetable_of(
    instance: Instance, parts: list[FactoryTimetable], units: DisplayUnits
) -> Timetable:
    figures = activities_of(parts)
    by_job = np.lexsort((figures["machine"], figures["job"])).tolist()
    columns: dict[str, list[Any]] = {
        key: [names[index] for index in figures.pop(key)]
        for key, names in key_names(instance).items()
    }
    if instance.setup_times is None:
        del columns["activity"]
    dated = {name: figures.pop(name) for name in ("due", "lateness")}
    if units.time_unit:
        figures[f"duration_{units.time_unit}"] = figures["end"] - figures["start"]
    if units.energy_unit:
        for name in ("energy", "idle_energy"):
            figures[f"{name}_{units.energy_unit}"] = figures[name] * units.energy_factor
    if instance.due_dates is not None:
        figures |= dated

    largest: dict[str, float | None] = dict.fromkeys(columns)
    for name, values in figures.items():
        columns[name] = np.ma.masked_invalid(values).tolist()
        largest[name] = float(np.abs(values).max(where=np.isfinite(values), initial=0))
    largest |= dict.fromkeys({"start", "due", "lateness"} & set(figures), largest["end"])
    largest["speed"] = None
    for name in [name for name in columns if name.startswith("idle_")]:
        largest[name] = max(largest[name] or 0, largest[name.removeprefix("idle_")] or 0)
    for name in {"start", "end", "due"} & set(figures) if units.start else ():
        columns[name] = [None if time is None else units.clock(time) for time in columns[name]]
        largest[name] = None
    rows = list(map(list, zip(*columns.values(), strict=True)))
    return Timetable(list(columns), rows, by_job, list(largest.values()))


def rounded_rows(timetable: Timetable) -> list[list[Any]]:
    """For CSV, which has no number formats."""
    decimals = _decimals(timetable.largest, DIGITS_IN_TEXT)

    def rounded(cell: Any, places: int | None) -> Any:
        if not isinstance(cell, float):
            return cell
        text = np.format_float_positional(cell, places, trim="-")
        return Figure("0" if text == "-0" else text)

    return [list(map(rounded, row, decimals)) for row in timetable.rows]


def workbook_of(result: Result, schedule: Schedule, units: DisplayUnits) -> list[Sheet]:
    parts = timetables_of(result.instance, schedule)
    header, rows, by_job, largest = timetable_of(result.instance, parts, units)
    decimals = _decimals(largest, DIGITS_IN_EXCEL)
    return [
        Sheet("By machine", header, rows, decimals),
        Sheet("By job", header, [rows[row] for row in by_job], decimals),
        Sheet(
            "Summary",
            ("item", "value", "unit"),
            _summary(result, schedule, parts, units),
            has_filter=False,
        ),
    ]


def front_table(result: Result, units: DisplayUnits) -> Sheet:
    header, columns = ["point", result.objective, "energy"], list(result.objectives.T)
    if result.objective != MAKESPAN:
        header.append("makespan")
        columns.append(np.array([schedule.makespan for schedule in result.front]))
    if units.energy_unit:
        header.append(f"energy_{units.energy_unit}")
        columns.append(columns[1] * units.energy_factor)
    rows = [(number, *row) for number, row in enumerate(np.array(columns).T.tolist(), 1)]
    return Sheet("Front", header, rows, [0, *(decimals_for(each.max()) for each in columns)])


def _decimals(largest: list[float | None], digits: int) -> list[int | None]:
    return [None if each is None else decimals_for(each, digits) for each in largest]


def _summary(
    result: Result, schedule: Schedule, parts: list[FactoryTimetable], units: DisplayUnits
) -> list[tuple[str, Any, str]]:
    instance, has_setups = result.instance, result.instance.setup_times is not None

    def time(what: str, value: float) -> tuple[str, Any, str]:
        return what, round(value, decimals_for(value)), units.time_unit or ""

    def energy(what: str, value: float) -> tuple[str, Any, str]:
        value = float(value) * units.energy_factor
        return what, round(value, decimals_for(value)), units.energy_unit or ""

    rows = [
        ("Instance", instance.name, ""),
        ("Size", describe_size(instance), ""),
        (
            "Schedule",
            f"{result.front.index(schedule) + 1} of {len(result.front)}, from the fastest",
            "",
        ),
        time("Makespan", schedule.makespan),
        energy("Energy", schedule.energy),
        energy("Processing energy", sum(part.energy.sum() for part in parts)),
        *[energy("Set-up energy", sum(part.setup_energy.sum() for part in parts))] * has_setups,
        energy("Idle energy", sum(part.idle_energy.sum() for part in parts)),
        energy("Saved against the fastest schedule", result.front[0].energy - schedule.energy),
    ]
    if result.objective == FLOW_TIME or (
        instance.weights is not None and instance.due_dates is not None
    ):
        kind = FLOW_TIME if result.objective == FLOW_TIME else TARDINESS
        rows.append(
            time(in_words(kind, instance).capitalize(), weighted_sum(instance, parts, kind))
        )
    if instance.due_dates is not None:
        late, jobs = late_jobs(parts), names_of(instance)[1]
        rows += [("Late jobs", len(late), ""), time("Total tardiness", sum(late.values()))]
        rows += [time(f"Job {jobs[job]}: late by", tardiness) for job, tardiness in late.items()]
    if units.start:
        rows += [("Start", units.start, ""), ("End", units.clock(schedule.makespan), "")]
    for name, part in zip(names_of(instance)[0], parts, strict=True):
        name = name if instance.factory_names else f"Factory {name}"
        rows += [
            (f"{name}: jobs", len(part.jobs), ""),
            time(f"{name}: ends after", part.finish),
            energy(f"{name}: energy", part.total_energy),
        ]
    return rows
