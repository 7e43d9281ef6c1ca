"""A schedule as a workbook: its timetable, a summary, the late orders, and each machine's list."""

import re
from bisect import insort
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.begun import Outage
from gpu_dpa.cost import total_cost
from gpu_dpa.formats.spreadsheet import Sheet, sheet_names
from gpu_dpa.instance import Instance, describe_size, families_of, family_labels, names_of
from gpu_dpa.objective import FLOW_TIME, TARDINESS, in_words
from gpu_dpa.outputs.display_units import DisplayUnits, decimals_for
from gpu_dpa.outputs.savings import about_prices
from gpu_dpa.outputs.tables import DIGITS_IN_EXCEL, Timetable, looked_up, timetable_of
from gpu_dpa.outputs.waits import long_waits
from gpu_dpa.result import Result, Schedule
from gpu_dpa.timetable import FactoryTimetable, late_jobs, timetables_of, weighted_sum, weights_of

MOST_LISTS = 250  # with more machines in all, nobody would leaf through the sheets
FOR_A_MACHINE = ("job", "activity", "start", "end", "speed", "blocked")
PLAIN_NUMBER = re.compile(r"(?:0|[1-9]\d{0,8})(?:\.\d{0,5}[1-9])?", re.ASCII)

Columns = dict[str, list[Any]]


def workbook_of(result: Result, schedule: Schedule, units: DisplayUnits) -> list[Sheet]:
    instance, parts = result.instance, timetables_of(result.instance, schedule)
    timetable = timetable_of(instance, parts, units)
    keys, about = timetable.keys, _about_jobs(instance, timetable)
    decimals = dict(zip(timetable.header, timetable.decimals(DIGITS_IN_EXCEL), strict=True))
    cells = {
        name: np.array([*own, None], object)[:-1]
        for name, own in (timetable.columns | about).items()
    }

    def sheet(name: str, header: list[str], rows: NDArray[Any] | slice) -> Sheet:
        chosen = list(zip(*(cells[title][rows].tolist() for title in header), strict=True))
        return Sheet(name, header, chosen, [decimals.get(title) for title in header])

    sheets = [
        sheet("By machine", list(cells), slice(None)),
        sheet("By job", list(cells), np.lexsort((keys["machine"], keys["job"]))),
        Sheet(
            "Summary",
            ("item", "value", "unit"),
            _summary(result, schedule, parts, units),
            has_filter=False,
        ),
    ]
    if instance.due_dates is not None:
        has_date = np.flatnonzero([each is not None for each in timetable.columns["lateness"]])
        row_of = dict(zip(keys["job"][has_date].tolist(), has_date, strict=True))
        rows = np.array([row_of[job] for job in late_jobs(parts)], np.intp)
        cells["weight"] = weights_of(instance)[keys["job"]]
        details = [title for title in about if not title.startswith("setup_")]
        sheets.append(
            sheet(
                "Late orders",
                ["job", "factory", "due", "end", "lateness", "weight", *details],
                rows,
            )
        )

    places = keys["factory"] * instance.machines + keys["machine"]
    used, firsts = np.unique(places, return_index=True)
    if len(used) <= MOST_LISTS:
        titles = [_title(instance, *divmod(place, instance.machines)) for place in used]
        header = [title for title in FOR_A_MACHINE if title in cells] + list(about)
        names = sheet_names(titles, taken=[each.name for each in sheets])
        for name, place, first, last in zip(names, used, firsts, [*firsts[1:], None], strict=True):
            factory, machine = divmod(place, instance.machines)
            outages = [each for each in parts[factory].outages if each.machine == machine]
            sheets.append(_with_outages(sheet(name, header, slice(first, last)), outages, units))
    return sheets


def _times_of(outage: Outage, units: DisplayUnits) -> tuple[Any, Any]:
    if units.start:
        return units.clock(outage.start, begins=True), units.clock(outage.end)
    return outage.start, outage.end


def _with_outages(sheet: Sheet, outages: list[Outage], units: DisplayUnits) -> Sheet:
    rows, start = list(sheet.rows), sheet.header.index("start")
    for outage in outages:
        cells = dict(
            zip(("job", "start", "end"), ("(machine down)", *_times_of(outage, units)), strict=True)
        )
        insort(rows, tuple(map(cells.get, sheet.header)), key=lambda row: row[start])
    return sheet._replace(rows=rows)


def _title(instance: Instance, factory: int, machine: int) -> str:
    factories, _, machines = names_of(instance)
    plant = factories[factory] if instance.factory_names else f"Factory {factories[factory]}"
    name = machines[machine] if instance.machine_names else f"Machine {machines[machine]}"
    return f"{plant}, {name}" if instance.factories > 1 else name


def _about_jobs(instance: Instance, timetable: Timetable) -> Columns:
    """Each row's family, what a set-up changes from and to, and the other columns of the orders."""
    jobs, earlier, columns = timetable.keys["job"], timetable.keys["set_up_for"], Columns()
    labels, family = family_labels(instance), families_of(instance)[jobs]
    if instance.families is not None:
        columns["family"] = looked_up(labels, family)
    if instance.setup_times is not None:
        columns["setup_from"] = looked_up(labels, earlier)
        columns["setup_to"] = looked_up(
            labels, np.where(timetable.keys["activity"] == 0, family, -1)
        )
    for title, cells in (instance.job_details or {}).items():
        are_numbers = all(PLAIN_NUMBER.fullmatch(cell) for cell in cells if cell)
        values = [(float(cell) if are_numbers else cell) if cell else None for cell in cells]
        is_taken = title.lower() in (*timetable.columns, *columns, "weight")
        columns[f"{title} (order)" if is_taken else title] = looked_up(values, jobs)
    return columns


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
    if instance.prices is not None:
        rows.append(("Cost", round(total_cost(instance, schedule), 2), instance.currency or ""))
        rows += [("Note", note, "") for note in about_prices(instance, units, schedule.makespan)]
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
    if waits := long_waits(instance, schedule, units):
        rows.append(("Warning", waits, ""))
    if instance.begun:
        rows.append(("Replanned at", units.end(instance.begun.at, begins=True), ""))
        for outage in instance.begun.outages:
            span = f"{units.end(outage.start, begins=True)} to {units.end(outage.end)}"
            rows.append((f"{_title(instance, *outage[:2])}: down", span, ""))
    for name, part in zip(names_of(instance)[0], parts, strict=True):
        name = name if instance.factory_names else f"Factory {name}"
        rows += [
            (f"{name}: jobs", len(part.jobs), ""),
            time(f"{name}: ends after", part.finish),
            energy(f"{name}: energy", part.total_energy),
        ]
    return rows
