"""A schedule's timetable and a front, as tables for people."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.cost import costs_of, total_cost
from gpu_dpa.formats.spreadsheet import Figure, Sheet
from gpu_dpa.instance import Instance
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.outputs.display_units import DisplayUnits, decimals_for
from gpu_dpa.result import Result
from gpu_dpa.shop_rules import NO_FAMILY, Floats
from gpu_dpa.timetable import (
    FactoryTimetable,
    Pairs,
    activities_of,
    key_names,
    uptime,
)

# Of a column's largest figure. Text keeps enough for a program to add it up again.
DIGITS_IN_TEXT, DIGITS_IN_EXCEL = 7, 4


class Timetable(NamedTuple):
    """A row for each operation and each set-up, by factory, machine and time."""

    columns: dict[str, list[Any]]  # with None for a figure that does not apply
    largest: dict[str, float]  # of the columns of figures that are rounded
    keys: dict[str, NDArray[Any]]  # each row's factory, machine, job and activity, by number

    @property
    def header(self) -> list[str]:
        return list(self.columns)

    def decimals(self, digits: int) -> list[int | None]:
        return [
            decimals_for(self.largest[x], digits) if x in self.largest else None
            for x in self.columns
        ]


def timetable_of(
    instance: Instance, parts: list[FactoryTimetable], units: DisplayUnits
) -> Timetable:
    more: list[Pairs] = [
        {
            "set_up_for": (part.set_up_for, NO_FAMILY),
            "duration": (part.setup_time, uptime(part, part.start, part.end)),
        }
        for part in parts
    ]
    for own, costs in zip(
        more, costs_of(instance, parts) if instance.prices is not None else (), strict=False
    ):
        own |= {"cost": (costs.setup, costs.processing), "idle_cost": (0, costs.idle)}
    for own, part in zip(more, parts if instance.blocking is not None else (), strict=False):
        own["blocked"] = np.nan, part.leaves - part.end
    figures, names = activities_of(parts, more), key_names(instance)
    keys = {key: figures.pop(key) for key in (*names, "set_up_for")}
    columns = {key: looked_up(own, keys[key]) for key, own in names.items()}
    if instance.setup_times is None:
        del columns["activity"]
    dated = {name: figures.pop(name) for name in ("due", "lateness")}
    priced = {name: figures.pop(name) for name in ("cost", "idle_cost") if name in figures}
    blocked = {"blocked": figures.pop("blocked")} if "blocked" in figures else {}
    duration = figures.pop("duration")
    if units.time_unit:
        figures[f"duration_{units.time_unit}"] = duration
    if units.energy_unit:
        for name in ("energy", "idle_energy"):
            figures[f"{name}_{units.energy_unit}"] = figures[name] * units.energy_factor
    figures |= blocked | (dated if instance.due_dates is not None else {}) | priced

    largest = {}
    for name, values in figures.items():
        columns[name] = np.ma.masked_invalid(values).tolist()
        largest[name] = float(np.abs(values).max(where=np.isfinite(values), initial=0))
    largest |= dict.fromkeys({"start", "due", "lateness", "blocked"} & set(figures), largest["end"])
    del largest["speed"]
    for name in [name for name in columns if name.startswith("idle_")]:
        largest[name] = max(largest[name], largest[name.removeprefix("idle_")])
    for name in {"start", "end", "due"} & set(figures) if units.start else ():
        columns[name] = clock_column(units, figures[name], begins=name == "start")
        del largest[name]
    if units.shifts:  # work of no length, between two shifts, begins and ends with the second
        columns["end"] = list(map(max, columns["start"], columns["end"]))
    return Timetable(columns, largest, keys)


def looked_up(values: Sequence[Any], indices: NDArray[Any]) -> list[Any]:
    """With None for the index -1."""
    return list(np.array([*values, None], object)[indices].tolist())


def clock_column(units: DisplayUnits, times: Floats, *, begins: bool = False) -> list[Any]:
    is_known = np.isfinite(times)
    clocks = units.clocks(times[is_known], begins=begins)
    return looked_up(clocks, np.where(is_known, np.cumsum(is_known) - 1, -1))


def rounded_rows(timetable: Timetable) -> list[list[Any]]:
    """For CSV, which has no number formats."""
    decimals = timetable.decimals(DIGITS_IN_TEXT)

    def rounded(cell: Any, places: int | None) -> Any:
        if not isinstance(cell, float):
            return cell
        text = np.format_float_positional(cell, places, trim="-")
        return Figure("0" if text == "-0" else text)

    return [
        list(map(rounded, row, decimals)) for row in zip(*timetable.columns.values(), strict=True)
    ]


def front_table(result: Result, units: DisplayUnits) -> Sheet:
    header, columns = ["point", result.objective, "energy"], list(result.objectives.T)
    if result.objective != MAKESPAN:
        header.append("makespan")
        columns.append(np.array([schedule.makespan for schedule in result.front]))
    if units.energy_unit:
        header.append(f"energy_{units.energy_unit}")
        columns.append(columns[1] * units.energy_factor)
    if result.instance.prices is not None:
        header.append("cost")
        columns.append(np.array([total_cost(result.instance, each) for each in result.front]))
    rows = [(number, *row) for number, row in enumerate(np.array(columns).T.tolist(), 1)]
    return Sheet("Front", header, rows, [0, *(decimals_for(each.max()) for each in columns)])
