"""Write an instance as a filled template."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.numbers import Floats
from gpu_dpa.formats.spreadsheet import Sheet
from gpu_dpa.formats.tables.keys import spelling
from gpu_dpa.formats.tables.setups import EVERY
from gpu_dpa.formats.template import layout
from gpu_dpa.instance import Instance, family_labels, names_of, refuse_begun
from gpu_dpa.shifts import Calendar
from gpu_dpa.units import SECONDS_IN

Columns = dict[str, list[Any]]  # by header


def sheets_of(instance: Instance) -> list[Sheet]:
    refuse_begun(instance, "the template")
    _check_names(instance)
    settings = [
        (layout.VERSION, layout.FORMAT_VERSION, "Leave this as it is."),
        (
            layout.START,
            instance.start and _text(instance.start),
            "The clock at which the plan begins.",
        ),
        (
            layout.IDLE_RULE,
            instance.idle_rule,
            "gaps: a machine idles between its first and last order. makespan: all the time.",
        ),
    ]
    prices = instance.prices
    tables = {
        layout.ORDERS: _transposed(_orders(instance)),
        layout.MACHINES: _transposed(_machines(instance)),
        layout.SETUPS: (
            [*layout.HEADERS[layout.SETUPS][:-1], _titled("Time", instance.time_unit)],
            _setups(instance),
        ),
        layout.SHIFTS: (layout.HEADERS[layout.SHIFTS], instance.shifts or []),
        layout.PRICES: (
            ["From", f"Price ({instance.currency or ''}/kWh)"],
            [(None, prices)] if isinstance(prices, float) else prices or [],
        ),
        layout.SETTINGS: (layout.HEADERS[layout.SETTINGS], settings),
    }
    return [Sheet(name, header, rows, has_filter=False) for name, (header, rows) in tables.items()]


def _check_names(instance: Instance) -> None:
    """Refuse what would come back as something else."""
    plants, jobs, machines = names_of(instance)
    families = family_labels(instance) if instance.setup_times is not None else ()
    taken = [
        name
        for name in machines
        if name in layout.HEADERS[layout.ORDERS] or name.startswith(layout.NOTE)
    ]
    taken += [name for name in families if spelling(name) in EVERY]
    taken += [
        name for name in (*plants, *jobs, *machines, *families) if not name or name != name.strip()
    ]
    if taken:
        raise InputError(
            f"the template cannot hold the name {taken[0]!r}: rename it, or write JSON"
        )
    if (
        len(set(map(spelling, families))) < len(families)
        or len(set(instance.speeds)) < instance.levels
    ):
        raise InputError(
            "the template cannot tell equal speeds, or families of one name, apart: write JSON"
        )


def _text(when: datetime) -> str:
    """A cell with a format of date and time would show a day that is typed into it as midnight."""
    return str(when).removesuffix(":00")


def _titled(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def _transposed(columns: Columns) -> tuple[Any, Any]:
    return list(columns), list(zip(*columns.values(), strict=True))


def _dates(instance: Instance, name: str, times: Floats | None, rows: Any) -> Columns:
    """As dates if those give back the same times, and otherwise as numbers with their unit."""
    if times is None:
        return {name: [None] * len(rows[0])}
    times, is_due = times[rows], name == "Due"
    is_given = np.isfinite(times) & ((times > 0) | is_due)
    cells: list[Any] = np.ma.masked_array(times, ~is_given).tolist()
    if instance.start and instance.time_unit:
        calendar, unit = Calendar(instance.start, instance.shifts), SECONDS_IN[instance.time_unit]
        seconds = np.where(is_given, times, 0) * unit
        last = calendar.working_at(datetime(9000, 1, 1))
        if seconds.max() <= last and (seconds.round() / unit == np.where(is_given, times, 0)).all():
            clock = calendar.clock(seconds.round(), begins=not is_due).tolist()
            return {
                name: [
                    None if x is None else _text(instance.start + timedelta(seconds=y))
                    for x, y in zip(cells, clock, strict=True)
                ]
            }
    return {_titled(name, instance.time_unit): cells}


def _orders(instance: Instance) -> Columns:
    plants, jobs, machines = names_of(instance)
    eligible = (
        np.ones(instance.times.shape[:2], bool) if instance.eligible is None else instance.eligible
    )
    job, plant = np.nonzero(eligible.T)
    times = instance.times[plant, job].astype(object)
    if instance.skipped is not None:
        times[instance.skipped[plant, job]] = "-"
    labels, families, weights = family_labels(instance), instance.families, instance.weights
    return {
        "Order": [jobs[each] for each in job],
        "Plant": [plants[each] for each in plant],
        "Family": [None if families is None else labels[families[each]] for each in job],
        "Weight": [None if weights is None else float(weights[each]) for each in job],
        **_dates(instance, "Release", instance.release_dates, (job,)),
        **_dates(instance, "Due", instance.due_dates, (job,)),
        **{
            _titled(name, instance.time_unit): own
            for name, own in zip(machines, times.T.tolist(), strict=True)
        },
        **{
            layout.NOTE + title: [cells[each] for each in job]
            for title, cells in (instance.job_details or {}).items()
        },
    }


def _machines(instance: Instance) -> Columns:
    """A machine that has no speed is never visited, but needs a row to keep its place."""
    (plants, _, machines), unit = names_of(instance), instance.power_unit
    exists = np.ones(instance.processing_power.shape, bool)
    if instance.has_speed is not None:
        exists = instance.has_speed | ~instance.has_speed.any(axis=2, keepdims=True)
    plant, machine, level = np.nonzero(exists)
    setup, initial, labels = (
        instance.setup_power,
        instance.initial_families,
        family_labels(instance),
    )
    blocking, waits, places = (
        instance.blocking,
        instance.max_waits,
        [*zip(plant, machine, strict=True)],
    )
    has_initial = initial is not None and instance.setup_times is not None
    first = (
        initial[plant, machine] if initial is not None and has_initial else np.full(len(plant), -1)
    )
    return {
        "Plant": [plants[each] for each in plant],
        "Machine": [machines[each] for each in machine],
        "Speed": instance.speeds[level].tolist(),
        _titled("Power", unit): instance.processing_power[exists].tolist(),
        _titled("Idle power", unit): instance.idle_power[plant, machine].tolist(),
        _titled("Set-up power", unit): [None] * len(plant)
        if setup is None
        else setup[plant, machine].tolist(),
        **_dates(instance, "Ready", instance.machine_ready, (plant, machine)),
        "Set up for": [labels[each] if each >= 0 else None for each in first],
        "Blocking": [
            layout.YES if blocking is not None and blocking[at] else None for at in places
        ],
        _titled("Max wait", instance.time_unit): [
            None if waits is None or np.isinf(waits[at]) else float(waits[at]) for at in places
        ],
    }


def _setups(instance: Instance) -> list[tuple[Any, ...]]:
    """One row gives a machine's changes that take no time."""
    if (setups := instance.setup_times) is None:
        return []
    (plants, _, machines), labels = names_of(instance), family_labels(instance)
    is_shared, rows = bool((setups == setups[0]).all()), list[tuple[Any, ...]]()
    for plant, machine in np.argwhere(setups[: 1 if is_shared else None].any(axis=(2, 3))):
        where, matrix = (
            (None if is_shared else plants[plant], machines[machine]),
            setups[plant, machine],
        )
        rows += [
            (*where, labels[a], labels[b], float(matrix[a, b])) for a, b in np.argwhere(matrix)
        ]
        if not (matrix + np.eye(len(matrix))).all():
            rows.append((*where, layout.ANY, layout.ANY, 0))
    return rows
