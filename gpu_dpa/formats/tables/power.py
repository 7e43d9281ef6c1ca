"""Read speeds and power: a row for each machine and speed, or a column for each speed."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.formats.grid import Grid
from gpu_dpa.formats.options import Notes, ReadOptions, listed
from gpu_dpa.formats.tables.durations import converted
from gpu_dpa.formats.tables.frame import MOST_TITLE_ROWS, table_in
from gpu_dpa.formats.tables.headers import Kind, header_of, kind_of
from gpu_dpa.formats.tables.keys import KeyColumn, key_in, row_of_each
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.formats.vocabulary import Word, meanings_of, plain
from gpu_dpa.instance import Instance, names_of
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

    def numbers(columns: list[int], blank: float | None = None) -> Floats:
        return table.numbers(columns).matrix(blank=blank)

    def powers(columns: list[int], blank: float | None = None) -> Floats:
        factors = [WATTS_IN[units.get(c, unit) or "W"] / WATTS_IN[unit or "W"] for c in columns]
        return converted(numbers(columns, blank), np.array(factors))

    keys = key_in(table, "factory", factory), key_in(table, "machine", machine)
    factories, _, machines = names_of(instance)
    where = np.ix_(_matched(table, keys[0], factories), _matched(table, keys[1], machines))
    at_speeds = {c: found for c in table.columns if (found := _speed_in(table.name(c)))}
    units, unit = _units(table, [*at_speeds, power, idle], options)
    changes: dict[str, object] = {"power_unit": unit}
    if speed is not None and power is not None:
        speeds, levels = np.unique(numbers([speed])[:, 0], return_inverse=True)
        if len(speeds) > MAX_LEVELS:
            raise InputError(f"it has {len(speeds):,} speeds, and the limit is {MAX_LEVELS}")
        level = KeyColumn("speed", speed, [f"{each:g}" for each in speeds], levels)
        rows, used = row_of_each(table, *keys, level), [speed, power]
        changes |= {"speeds": speeds, "processing_power": powers([power])[rows, 0][where]}
    elif at_speeds or idle is not None:
        rows, used = row_of_each(table, *keys)[..., None], list(at_speeds)
        if at_speeds:
            changes["speeds"] = [float(each.replace(",", ".")) for each in at_speeds.values()]
            changes["processing_power"] = powers(used)[rows[..., 0]][where]
    else:
        raise InputError(
            "a table of power needs the columns speed and power, or one for each speed"
        )
    if idle is not None and options.idle_power is None:
        changes["idle_power"] = _idle_power(table, idle, powers([idle], np.nan)[:, 0], rows)[where]

    used += [column for column in (factory, machine, idle) if column is not None]
    notes.say(f"power, from the columns {listed(list(map(table.name, sorted(used))))}")
    if spare := [table.name(column) for column in table.columns if column not in used]:
        notes.caution(f"columns left out of the table of power: {listed(spare)}")
    return replace(instance, has_speed=None, **changes)  # type: ignore[arg-type]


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
    known = {str(n): n - 1 for n in range(1, len(names) + 1)} | {
        f"m{n}": n - 1 for n in range(1, len(names) + 1)
    }
    known |= {header_of(name).name.casefold(): index for index, name in enumerate(names)}
    known |= {name.casefold(): index for index, name in enumerate(names)}
    known |= {name: index for index, name in enumerate(names)}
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


def _idle_power(table: Table, column: int, values: Floats, rows: NDArray[np.intp]) -> Floats:
    """It may stand on one of a machine's rows, or be the same on all."""
    least, most = np.fmin.reduce(values[rows], axis=2), np.fmax.reduce(values[rows], axis=2)
    for own in rows[least != most][:1]:
        message = "a machine needs one idle power, whatever its speed"
        raise table.grid.fault(table.rows[own[-1]], table.name(column), message)
    return np.asarray(least)
