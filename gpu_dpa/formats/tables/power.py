"""Read speeds and power: a row for each machine and speed, or a column for each speed."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.formats.grid import Grid
from gpu_dpa.formats.options import Notes, ReadOptions, listed
from gpu_dpa.formats.tables.durations import converted
from gpu_dpa.formats.tables.frame import MOST_TITLE_ROWS, table_in
from gpu_dpa.formats.tables.headers import Kind, kind_of
from gpu_dpa.formats.tables.keys import (
    Gaps,
    KeyColumn,
    index_by_name,
    key_in,
    row_of_each,
    values_at,
)
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.formats.vocabulary import Topic, Word, is_about, meanings_of, plain
from gpu_dpa.instance import Instance, has_default_power, names_of
from gpu_dpa.limits import MAX_LEVELS
from gpu_dpa.units import WATTS_IN

Floats = NDArray[np.float64]
AT_A_SPEED = re.compile(
    r"(?i)(?P<before>[^\W\d]{0,20}[ _]*(?:[(\[]\w+[)\]] ?)?(?:at|bei|a|à|@)?"
    r"[ _]*(?:speed|速度|v)?)[ _=]*"
    r"(?P<speed>\d{1,9}(?:[.,]\d{1,17})?)x?(?: ?[(\[]\w+[)\]])?"
)
POWER_UNIT = re.compile(r"(?<![^\W_])(?:[kK][wW]|MW|W)(?![^\W_])")


def is_power_table(grid: Grid) -> bool:
    for row in grid.rows[:MOST_TITLE_ROWS]:
        kinds = {kind_of(cell) for cell in row.cells[:300] if cell}
        if kinds & {Kind.JOB, Kind.NUMBERED_MACHINE}:
            return False
        worded = any(
            {Word.POWER, Word.SPEED} & set(meanings_of(cell)) or _speed_in(cell, worded=True)
            for cell in row.cells[:300]
        )
        if {Kind.SPEED, Kind.POWER} <= kinds or (
            Kind.MACHINE in kinds and (worded or Kind.IDLE in kinds)
        ):
            return True
    return False


def _speed_in(header: str, *, worded: bool = False) -> str | None:
    """Of a header such as `Power at 1.5`, `kW 1.5` or, unless it must be `worded`, `1.5`."""
    found = AT_A_SPEED.fullmatch(plain(header[:100]))
    if not found:
        return None
    before = found["before"].strip(" _@")
    is_named = {Word.POWER, Word.SPEED} & set(meanings_of(before)) or POWER_UNIT.search(before)
    return (
        found["speed"] if is_named or (not worded and before.lower() in ("", "v", "at")) else None
    )


def with_power(instance: Instance, grid: Grid, options: ReadOptions, notes: Notes) -> Instance:
    table = table_in(grid, ReadOptions(header=True, decimal=options.decimal), notes)
    factory, machine, speed, power, idle = (
        next(iter(table.of_kind(kind)), None)
        for kind in (Kind.FACTORY, Kind.MACHINE, Kind.SPEED, Kind.POWER, Kind.IDLE)
    )

    def powers(columns: list[int], blank: float | None = None) -> Floats:
        factors = [WATTS_IN[units.get(c, unit) or "W"] / WATTS_IN[unit or "W"] for c in columns]
        return converted(table.numbers(columns).matrix(blank=blank, dash=blank), np.array(factors))

    keys = key_in(table, "factory", factory), key_in(table, "machine", machine)
    factories, _, machines = names_of(instance)
    where = np.ix_(_matched(table, keys[0], factories), _matched(table, keys[1], machines))
    at_speeds = {c: found for c in table.columns if (found := _speed_in(table.name(c)))}
    is_wanted = instance.setup_times is not None or options.setup_table is not None
    of_setups = (c for c in table.columns if is_wanted and is_about(table.title(c), Topic.SETUP))
    setup = next((c for c in of_setups if not table.unit(c)), None)
    units, unit = _units(table, [*at_speeds, power, idle, setup], options)
    changes: dict[str, Any] = {"power_unit": unit}
    if speed is not None and power is not None:
        given = table.numbers([speed]).matrix(blank=0, dash=0)[:, 0]
        for index in np.flatnonzero(given == 0)[:1]:
            trouble = "a speed must be above 0: write 1 for a machine that has only its usual speed"
            raise table.grid.fault(table.rows[index], table.name(speed), trouble)
        speeds, levels = np.unique(given, return_inverse=True)
        if len(speeds) > MAX_LEVELS:
            raise InputError(f"it has {len(speeds):,} speeds, and the limit is {MAX_LEVELS}")
        level = KeyColumn("speed", speed, [f"{each:g}" for each in speeds], levels)
        rows, used = row_of_each(table, *keys, level, gaps=_lacking_machines), [speed, power]
        changes["speeds"] = speeds
        changes["processing_power"] = values_at(powers([power], np.nan)[:, 0], rows)[where]
    elif at_speeds or idle is not None or power is not None:
        if power is not None and not at_speeds:
            at_speeds = {power: "1"}
            notes.say(f"{table.name(power)} names no speed, so each machine has only its usual one")
        rows, used = row_of_each(table, *keys)[..., None], list(at_speeds)
        if at_speeds:
            changes["speeds"] = [float(each.replace(",", ".")) for each in at_speeds.values()]
            changes["processing_power"] = powers(used, np.nan)[rows[..., 0]][where]
    else:
        raise InputError(
            "a table of power needs the columns speed and power, or one for each speed"
        )
    if "speeds" in changes:
        changes["has_speed"] = ~np.isnan(changes["processing_power"])
        changes["processing_power"] = np.nan_to_num(changes["processing_power"], posinf=np.inf)
        _note_lacking_speeds(instance, changes["speeds"], changes["has_speed"], notes)
    if idle is not None and options.idle_power is None:
        idle_power = _one_for_each_machine(table, idle, "idle", powers([idle], np.nan), rows)
        changes["idle_power"] = idle_power[where]
    used += [column for column in (factory, machine, idle, setup) if column is not None]
    spare = [column for column in table.columns if column not in used]
    _without_invented_power(table, spare, instance, changes, options, notes)
    if setup is not None:  # where it is blank, a machine draws its idle power
        own = _one_for_each_machine(table, setup, "set-up", powers([setup], np.nan), rows)[where]
        changes["setup_power"] = np.where(
            np.isnan(own), changes.get("idle_power", instance.idle_power), own
        )

    notes.say(f"power, from the columns {listed(list(map(table.name, sorted(used))))}")
    if spare:
        notes.caution(f"columns left out of the table of power: {table.names(spare)}")
    return replace(instance, **changes)


def _without_invented_power(
    table: Table,
    spare: list[int],
    instance: Instance,
    changes: dict[str, Any],
    options: ReadOptions,
    notes: Notes,
) -> None:
    """A default must not stand in for a column that was not understood, nor carry a unit."""
    lacks_work = "speeds" not in changes and has_default_power(instance)
    lacks_idle = (
        "idle_power" not in changes
        and options.idle_power is None
        and (instance.idle_power == 1).all()
    )
    figures = [
        c for c in spare if table.may_hold_times(c) and not is_about(table.title(c), Topic.SETUP)
    ]
    for column in (
        figures
        if lacks_work
        else (c for c in figures if lacks_idle and POWER_UNIT.search(table.name(c)))
    ):
        raise table.fault(
            column, "this column was not understood, and a default would stand in for it: call it "
            "Power at 1 (kW) or Idle power (kW), or take it out",
        )  # fmt: skip
    if lacks_work and changes["power_unit"]:
        changes["power_unit"] = None
        notes.caution("no processing power is given, so the default holds, and energy has no unit")
    elif lacks_idle and changes["power_unit"]:
        changes["idle_power"] = 0
        notes.caution("no idle power is given, so idling costs nothing; see --idle-power")


def _units(
    table: Table, columns: list[int | None], options: ReadOptions
) -> tuple[dict[int, str], str | None]:
    """Each column's unit of power, and the smallest of them, to which all are converted."""
    units = {}
    for column in (each for each in columns if each is not None):
        if found := POWER_UNIT.search(table.name(column)):
            units[column] = "kW" if found[0].lower() == "kw" else found[0]
        elif options.power_unit:
            units[column] = options.power_unit
    return units, min(units.values(), key=WATTS_IN.__getitem__, default=None)


def _matched(table: Table, key: KeyColumn, names: tuple[str, ...]) -> list[int]:
    """For each of the instance's factories or machines, its place in this table."""
    if key.names is None or key.column is None:
        return [0] * len(names)
    known = index_by_name(names)
    places: dict[int, int] = {}
    for place, name in enumerate(key.names):
        index = known.get(name, known.get(name.casefold()))
        if index is None or index in places:
            row = table.rows[int(np.argmax(key.of_row == place))]
            trouble = f"is not one of {listed(names)}" if index is None else "is here twice"
            raise table.grid.fault(
                row, table.name(key.column), f"the {key.what} {name!r} {trouble}"
            )
        places[index] = place
    for index, name in enumerate(names):
        if index not in places:
            raise InputError(
                f"column {table.name(key.column)!r} has no row for the {key.what} {name!r}"
            )
    return [places[index] for index in range(len(names))]


def _lacking_machines(is_missing: NDArray[np.bool_]) -> Gaps:
    """A machine needs a row, but not one for every speed."""
    return is_missing & is_missing.all(axis=2, keepdims=True), ""


def _note_lacking_speeds(
    instance: Instance, speeds: Sequence[float], has_speed: NDArray[np.bool_], notes: Notes
) -> None:
    factories, _, machines = names_of(instance)
    differ = bool((has_speed != has_speed[0]).any())
    lacking = [
        f"{machines[machine]}{f' of {factories[factory]}' * differ} has only "
        + "/".join(f"{speed:g}" for speed in compress(speeds, has_speed[factory, machine]))
        for factory, machine in np.argwhere(~has_speed.all(axis=2) & has_speed.any(axis=2))
    ]
    if lacking:
        notes.caution(f"not every machine has every speed: {listed(list(dict.fromkeys(lacking)))}")


def _one_for_each_machine(
    table: Table, column: int, what: str, values: Floats, rows: NDArray[np.intp]
) -> Floats:
    """It may stand on one of a machine's rows, or be the same on all."""
    given = values_at(values[:, 0], rows)
    least, most = np.fmin.reduce(given, axis=2), np.fmax.reduce(given, axis=2)
    for own in rows[(least < most) | (np.isnan(least) & (what == "idle"))][:1]:
        message = f"a machine needs one {what} power, whatever its speed"
        raise table.grid.fault(table.rows[own.max()], table.name(column), message)
    return np.asarray(least)
