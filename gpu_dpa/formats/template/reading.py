"""Read a filled template. Whatever its layout does not name is an error."""

from dataclasses import replace
from typing import Any

import numpy as np

from gpu_dpa.errors import InputError, one_of
from gpu_dpa.formats import files
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.numbers import Floats
from gpu_dpa.formats.options import Notes, ReadOptions, listed
from gpu_dpa.formats.tables.keys import spelling
from gpu_dpa.formats.tables.price_table import prices_in
from gpu_dpa.formats.tables.shift_table import shift_of
from gpu_dpa.formats.template import layout
from gpu_dpa.formats.template.proofreading import with_other_faults
from gpu_dpa.formats.template.setups import with_setups
from gpu_dpa.formats.template.sheet import TemplateSheet
from gpu_dpa.formats.vocabulary import plain
from gpu_dpa.instance import Instance, names_of
from gpu_dpa.limits import MAX_LEVELS
from gpu_dpa.shifts import Calendar, checked_shifts, overlapping_shifts
from gpu_dpa.shop_arrays import check_size
from gpu_dpa.units import SECONDS_IN, WATTS_IN

# These overrule any instance. The other flags say how to read a table, which a template needs not.
OVERRULING = (
    "factories",
    "speeds",
    "processing_power",
    "idle_power",
    "idle_rule",
    "power_table",
    "time_unit",
    "power_unit",
    "setup_table",
    "shifts",
    "prices",
    "decimal",
    "blocking",
    "no_wait",
    "max_wait",
)

Fields = dict[str, Any]  # arguments of `Instance`


def is_template(grids: list[Grid]) -> bool:
    return any(layout.VERSION in row.cells[:3] for grid in grids for row in grid.rows[:9])


def from_grids(grids: list[Grid], options: ReadOptions, notes: Notes) -> Instance:
    for key, value in options._asdict().items():
        if value is not None and key not in OVERRULING:
            raise InputError(
                f"a template says all that itself, so leave out --{key.replace('_', '-')}"
            )
    try:
        return _instance_in(grids, options, notes)
    except InputError as error:
        raise with_other_faults(error, grids, options.decimal) from None


def _instance_in(grids: list[Grid], options: ReadOptions, notes: Notes) -> Instance:
    named = {one_of("sheet of the template:", grid.sheet, layout.SHEETS): grid for grid in grids}
    for name in layout.SHEETS[:3]:
        if name not in named or len(named[name].rows) < 2:
            raise InputError(f"the template's sheet {name!r} is missing, or has no rows")
    sheets = {
        name: TemplateSheet(grid, options.decimal)
        for name, grid in named.items()
        if name != layout.ORDERS
    }
    for sheet in sheets.values():
        sheet.refuse_errors()
    fields = _settings(sheets[layout.SETTINGS])
    if options.shifts:
        fields["shifts"] = options.shifts
    elif (shifts := sheets.get(layout.SHIFTS)) and shifts.rows:
        columns = [shifts.columns[name] for name in layout.HEADERS[layout.SHIFTS]]
        fields["shifts"] = checked_shifts(
            [shift_of(shifts.grid, row, columns) for row in shifts.rows]
        )
        if overlap := overlapping_shifts(fields["shifts"]):
            notes.caution(overlap)
    machines = sheets[layout.MACHINES]
    plants, route = machines.names("Plant"), machines.names("Machine", required=True)
    orders = TemplateSheet(named[layout.ORDERS], options.decimal, route)
    orders.refuse_errors()
    _refuse_twin_plants(machines)
    if sorted(route, key=orders.columns.__getitem__) != route:
        raise orders.grid.fault(
            orders.header,
            None,
            "the machines must stand in their route's order, as in the sheet of machines: "
            f"{listed(route)}",
        )
    unit = fields["time_unit"] = orders.unit_of(route, SECONDS_IN)
    calendar = (
        Calendar(fields["start"], fields.get("shifts")) if unit and "start" in fields else None
    )
    if "shifts" in fields and "start" not in fields:
        raise InputError("shifts need a Start in the sheet of settings")
    fields |= _orders(orders, plants, route, calendar, unit) | _machines(
        machines, plants, route, calendar, unit
    )
    instance = Instance(**fields, factory_names=plants or None, machine_names=route)
    instance = with_setups(instance, sheets.get(layout.SETUPS), machines, plants, notes)
    if (prices := sheets.get(layout.PRICES)) and prices.rows:
        found, currency = _prices(prices, notes)
        instance = replace(instance, prices=found, currency=currency)
    notes.say("the template, read by its headers")
    _say_buffers(machines, route[-1], notes)
    if instance.eligible is not None:
        some = [
            names_of(instance)[1][job] for job in np.flatnonzero(~instance.eligible.all(axis=0))
        ]
        notes.caution(
            f"orders that have no row for some plant, and so cannot be made there: {listed(some)}"
        )
    if instance.due_dates is not None and not instance.due_dates.all():
        past = [names_of(instance)[1][job] for job in np.flatnonzero(instance.due_dates == 0)]
        notes.caution(f"orders that are due by the start, and count as due then: {listed(past)}")
    if rows := [row.number for row in orders.rows if orders.cell(row, "Due").endswith(" 00:00:00")]:
        notes.caution(
            "in Orders, Due shows 00:00, which is the beginning of its day, in the rows "
            f"{listed(rows)}: for its end, format the cell as a date alone"
        )
    return instance


def _refuse_twin_plants(machines: TemplateSheet) -> None:
    """A slip in a plant's name would otherwise make another plant."""
    first: dict[str, str] = {}
    for row, name in zip(machines.rows, machines.texts("Plant"), strict=True):
        key = spelling(plain(name)).rstrip(".")
        if first.setdefault(key, name) != name:
            raise machines.fault(row, "Plant", f"another row spells {name!r} as {first[key]!r}")


def _say_buffers(machines: TemplateSheet, last: str, notes: Notes) -> None:
    for row in machines.rows:
        machine, plant, wait = (machines.cell(row, x) for x in ("Machine", "Plant", "Max wait"))
        rules = []
        if machines.cell(row, "Blocking").casefold() == layout.YES:
            rules.append("no buffer")
        if wait:
            rules.append(f"a wait of at most {wait} {machines.units.get('Max wait', '')}".strip())
        said = f"{' and '.join(rules)} after {machine}{f' of {plant}' * bool(plant)}"
        if rules and machine == last:
            notes.caution(
                f"{said} means nothing, since no machine follows: is it in the right row?"
            )
        elif rules:
            notes.say(said)


def _settings(sheet: TemplateSheet) -> Fields:
    rows: dict[str, Row] = {}
    for row, name in zip(sheet.rows, sheet.texts("Setting", required=True), strict=True):
        if name in rows or name not in (layout.VERSION, layout.START, layout.IDLE_RULE):
            raise sheet.fault(
                row,
                "Setting",
                f"the settings are {layout.VERSION}, {layout.START} and {layout.IDLE_RULE}, each "
                "once",
            )
        rows[name] = row
    values = {name: sheet.cell(row, "Value") for name, row in rows.items()}
    version = values.get(layout.VERSION, "")
    files.check_version(
        int(version) if version.isdecimal() and len(version) < 9 else version, layout.FORMAT_VERSION
    )
    start = {"start": sheet.moment(rows[layout.START], "Value")} if values.get(layout.START) else {}
    return start | {"idle_rule": values.get(layout.IDLE_RULE) or "gaps"}


def _orders(
    sheet: TemplateSheet,
    plants: list[str],
    route: list[str],
    calendar: Calendar | None,
    unit: str | None,
) -> Fields:
    names = sheet.texts("Order", required=True)
    jobs = {name: index for index, name in enumerate(dict.fromkeys(names))}
    check_size(len(plants) or 1, len(jobs), len(route))
    given = np.column_stack([sheet.times(machine) for machine in route])
    times, eligible = (
        np.zeros((len(plants) or 1, len(jobs), len(route))),
        np.zeros((len(plants) or 1, len(jobs)), bool),
    )
    for row, name, where, own in zip(
        sheet.rows, names, sheet.indices("Plant", plants), given, strict=True
    ):
        if eligible[where, jobs[name]].any():
            raise sheet.fault(row, "Order", f"{name!r} has a row for this plant already")
        if np.isnan(own).all():
            raise sheet.fault(
                row,
                "Order",
                "it skips every machine: take the row out if this plant cannot make it",
            )
        times[where, jobs[name]], eligible[where, jobs[name]] = own, True

    def of_jobs(name: str, values: Any, *, required: bool = False) -> list[Any] | None:
        found = sheet.agreed(name, [[jobs[each]] for each in names], values, len(jobs))
        if required and None in found and set(found) != {None}:
            raise sheet.fault(
                sheet.rows[names.index(list(jobs)[found.index(None)])],
                name,
                "other orders have one, so this needs one too",
            )
        return None if set(found) == {None} else found

    families = of_jobs("Family", sheet.texts("Family"), required=True)
    spellings = {spelling(name): name for name in families or ()}
    notes = (name for name in sheet.columns if name.startswith(layout.NOTE))
    return {
        "times": np.nan_to_num(times),
        "skipped": np.isnan(times),
        "eligible": eligible,
        "job_names": list(jobs),
        "families": families and [list(spellings).index(spelling(name)) for name in families],
        "family_names": list(spellings.values()) or None,
        "weights": of_jobs("Weight", sheet.numbers("Weight", blank=np.nan).tolist(), required=True),
        "release_dates": of_jobs("Release", sheet.dates("Release", calendar, unit).tolist()),
        "due_dates": of_jobs("Due", sheet.dates("Due", calendar, unit).tolist()),
        "job_details": {
            name.removeprefix(layout.NOTE): [
                x or "" for x in of_jobs(name, sheet.texts(name)) or [""] * len(jobs)
            ]
            for name in notes
        },
    }


def _machines(
    sheet: TemplateSheet,
    plants: list[str],
    route: list[str],
    calendar: Calendar | None,
    unit: str | None,
) -> Fields:
    places, shape = sheet.places(plants, route), (len(plants) or 1, len(route))
    given = sheet.numbers("Speed")
    speeds, levels = np.unique(given, return_inverse=True)
    if not given.all() or len(speeds) > MAX_LEVELS:
        raise sheet.fault(
            sheet.rows[int(given.argmin())],
            "Speed",
            f"there may be {MAX_LEVELS} speeds, each above 0",
        )
    power = np.full((shape[0] * shape[1], len(speeds)), np.nan)
    for row, own, level, value in zip(
        sheet.rows, places, levels, sheet.numbers("Power"), strict=True
    ):
        if not np.isnan(power[own, level]).all():
            raise sheet.fault(row, "Speed", "this machine has a row for this speed already")
        power[own, level] = value

    def of_machines(name: str, values: Floats) -> Floats:
        return np.array(sheet.agreed(name, places, values.tolist(), len(power)), float).reshape(
            shape
        )

    idle, setup = (
        of_machines(name, sheet.numbers(name, blank=np.nan)) for name in layout.POWERS[1:]
    )
    for row, own in zip(sheet.rows, places, strict=True):
        if np.isnan(idle.flat[own]).any():
            raise sheet.fault(row, "Idle power", "the cell is empty; write 0 if you mean none")
    sheet.unit_of(["Max wait"], SECONDS_IN, unit)
    waits = of_machines("Max wait", sheet.numbers("Max wait", blank=np.nan))
    return {
        "speeds": speeds,
        "processing_power": np.nan_to_num(power).reshape(*shape, -1),
        "has_speed": ~np.isnan(power).reshape(*shape, -1),
        "idle_power": np.nan_to_num(idle),
        "setup_power": None
        if np.isnan(setup).all()
        else np.nan_to_num(np.where(np.isnan(setup), idle, setup)),
        "power_unit": sheet.unit_of(layout.POWERS, WATTS_IN),
        "machine_ready": np.nan_to_num(of_machines("Ready", sheet.dates("Ready", calendar, unit))),
        "blocking": of_machines("Blocking", sheet.answers("Blocking")) > 0,
        "max_waits": np.where(np.isnan(waits), np.inf, waits),
    }


def _prices(sheet: TemplateSheet, notes: Notes) -> tuple[Any, str | None]:
    """A single row with no time is one price for ever."""
    if len(sheet.rows) > 1 or sheet.cell(sheet.rows[0], "From"):
        return prices_in(sheet.grid, ReadOptions(), notes)
    sheet.rows[0].cells[sheet.columns["From"]] = "00:00"
    found, currency = prices_in(sheet.grid, ReadOptions(), Notes())
    assert isinstance(found, tuple)
    return found[0][1], currency
