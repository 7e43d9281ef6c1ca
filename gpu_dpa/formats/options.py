"""What a user may say about a file, and what is said back about how it was read."""

import codecs
import os
import re
import reprlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from gpu_dpa.data_frames import is_data_frame
from gpu_dpa.errors import InputError, one_of, whole_number
from gpu_dpa.instance import UNIT_KEYS, Instance, has_default_power
from gpu_dpa.limits import MAX_CELLS, MAX_FACTORIES
from gpu_dpa.shifts import Calendar
from gpu_dpa.shop_arrays import check_size
from gpu_dpa.units import SECONDS_IN, WATTS_IN, checked_unit, moment
from gpu_dpa.validation import number_array

MOST_LISTED = 12
BY_FACTORY = (
    *("times", "processing_power", "idle_power", "setup_times", "setup_power"),
    *("skipped", "eligible", "has_speed", "machine_ready", "initial_families"),
    *("blocking", "max_waits"),
)
OTHER_FILES = ("power_table", "setup_table", "shifts", "prices")
KINDS: dict[str, Any] = {
    **dict.fromkeys(("select", "job_column", "factory_column", "quantity"), int | str),
    **dict.fromkeys(("machine_column", "step_column", "time_column"), int | str),
    **dict.fromkeys(("header", "transpose", "factory_headers"), bool),
    **dict.fromkeys(("machines", "skip_rows", "keep_rows"), list | tuple),
    **dict.fromkeys(
        ("due_dates", "release_dates", "families", "weights", "setup_sheet"), int | str
    ),
    **dict.fromkeys(("skip_blanks", "allow_missing_jobs"), bool),
    **dict.fromkeys(OTHER_FILES, str | os.PathLike),
    "shifts": str | os.PathLike | list | tuple,
    "prices": str | os.PathLike | list | tuple | int | float,
    "encoding": str,
    **dict.fromkeys(("blocking", "no_wait"), bool | list | tuple),
    "max_wait": dict,
}


class ReadOptions(NamedTuple):
    """The keyword arguments of `gpu_dpa.read`."""

    select: Any = None
    factories: Any = None
    speeds: Any = None
    processing_power: Any = None
    idle_power: Any = None
    idle_rule: Any = None
    power_table: Any = None
    machines: Any = None
    job_column: Any = None
    factory_column: Any = None
    header: Any = None
    transpose: Any = None
    decimal: Any = None
    encoding: Any = None
    machine_column: Any = None
    step_column: Any = None
    time_column: Any = None
    quantity: Any = None
    time_unit: Any = None
    power_unit: Any = None
    skip_rows: Any = None
    keep_rows: Any = None
    factory_headers: Any = None
    due_dates: Any = None
    release_dates: Any = None
    families: Any = None
    start: Any = None
    setup_sheet: Any = None
    setup_table: Any = None
    skip_blanks: Any = None
    allow_missing_jobs: Any = None
    weights: Any = None
    shifts: Any = None
    prices: Any = None
    blocking: Any = None
    no_wait: Any = None
    max_wait: Any = None

    @property
    def other_files(self) -> list[Any]:
        return [getattr(self, key) for key in OTHER_FILES]


class Notes(list[str]):
    """What was understood. The cautions among them tell of a guess, or of data that is not used."""

    def __init__(self) -> None:
        self.cautions: list[str] = []
        self.preview: list[list[str]] = []  # a table's first rows, under each column's role

    def include(self, other: "Notes") -> None:
        for note in other:
            (self.caution if note in other.cautions else self.say)(note)
        self.preview = self.preview or other.preview

    def say(self, note: str) -> None:
        if note not in self:
            self.append(note)

    def caution(self, note: str) -> None:
        if note not in self:
            self.append(note)
            self.cautions.append(note)


def listed(items: Sequence[object]) -> str:
    if len(items) > MOST_LISTED:
        return f"{listed(items[: MOST_LISTED - 2])} ... {items[-1]} ({len(items):,} in all)"
    return ", ".join(map(str, items))


def typed_flag(flag: str, value: object) -> str:
    """The flag and its value as a user would type them."""
    text = str(value)
    return f"{flag} {text}" if re.fullmatch(r"[\w,./:-]+", text) else f'{flag} "{text}"'


def checked_options(options: ReadOptions) -> ReadOptions:
    if options.factories is not None:
        whole_number("factories", options.factories, 1, MAX_FACTORIES)
    if options.decimal is not None:
        one_of("decimal mark", options.decimal, (".", ","))
    for key, kind in KINDS.items():
        value = getattr(options, key)
        if not (isinstance(value, kind | None) or (key in OTHER_FILES and is_data_frame(value))):
            raise InputError(f"{key} cannot be {reprlib.repr(value)}")
        if key in OTHER_FILES and isinstance(value, str) and not value:
            options = options._replace(**{key: None})
    if options.encoding is not None:
        try:
            "".encode(codecs.lookup(options.encoding).name)
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding {options.encoding!r}") from None
    if options.power_table is not None and not (options.speeds is options.processing_power is None):
        raise InputError("a power table gives the speeds and their power, so leave those out")
    if options.setup_table is not None and options.setup_sheet is not None:
        raise InputError("the set-ups come from a file or from a sheet, not from both")
    if options.start is not None:
        moment(options.start)
    for number in (*(options.skip_rows or ()), *(options.keep_rows or ())):
        whole_number("a row's number", number, 1, MAX_CELLS)
    return options._replace(
        time_unit=checked_unit("time unit", options.time_unit, SECONDS_IN),
        power_unit=checked_unit("power unit", options.power_unit, WATTS_IN),
    )


def choose(
    what: str, names: Sequence[str], wanted: int | str | None, flag: str = "--select"
) -> int:
    """The index of a file's instance or sheet, by its name or its number from 1."""
    folded, word = [name.casefold() for name in names], str(wanted).strip().casefold()
    if wanted is None and len(names) == 1:
        return 0
    if isinstance(wanted, str) and folded.count(word) == 1:
        return folded.index(word)
    if word in map(str, range(1, len(names) + 1)):
        return int(word) - 1
    menu = "".join(f"\n  {number}: {name}" for number, name in enumerate(names[:200], 1))
    trouble = f"holds {len(names)} {what}s" if wanted is None else f"has no {what} {wanted!r}"
    raise InputError(f"the file {trouble}: choose one with {flag} NUMBER or {flag} NAME{menu}")


def with_options(instance: Instance, options: ReadOptions, notes: Notes) -> Instance:
    """Supply what the file lacks, and overrule what it has."""
    changes = {
        key: getattr(options, key)
        for key in ("speeds", "processing_power", "idle_power", "idle_rule")
        if getattr(options, key) is not None
    }
    for key in UNIT_KEYS:
        if getattr(options, key) and not getattr(instance, key):
            changes[key] = getattr(options, key)
    if "speeds" in changes and "processing_power" not in changes:
        speeds = number_array("speeds", options.speeds)
        if not np.array_equal(speeds, instance.speeds):
            if not has_default_power(instance):
                raise InputError("its power is for other speeds: give --processing-power too")
            changes["processing_power"] = None
            notes.say("processing power is 2 * speed^2; --processing-power overrules that")
    if "processing_power" in changes:
        changes["has_speed"] = None
    if options.factories not in (None, instance.factories):
        changes = _in_identical_factories(instance, options.factories) | changes
    return replace(instance, **changes) if changes else instance


def with_units(instance: Instance, time_unit: str | None, power_unit: str | None) -> Instance:
    """A flag names a unit and converts nothing, so it must not contradict a stored instance."""
    given = checked_options(ReadOptions(time_unit=time_unit, power_unit=power_unit))
    changes = {key: getattr(given, key) for key in UNIT_KEYS if getattr(given, key)}
    for key, unit in changes.items():
        if getattr(instance, key) not in (None, unit):
            flag = key.replace("_", "-")
            raise InputError(
                f"its {key} is {getattr(instance, key)}, and --{flag} cannot convert it"
            )
    return replace(instance, **changes) if changes else instance


def start_for(instance: Instance, start: datetime | str | None) -> datetime | None:
    """The one that is given, or else the instance's own."""
    given = instance.start if start is None else moment(start)
    if instance.shifts and given != instance.start:
        raise InputError(
            f"its shifts count from {instance.start:%Y-%m-%d %H:%M}, so leave out --start"
        )
    return given


def with_clock(instance: Instance, options: ReadOptions) -> Instance:
    """Dates that came from the clock keep their clock times when the shifts change."""
    start = start_for(instance, options.start)
    if (start, options.shifts or instance.shifts) == (instance.start, instance.shifts):
        return instance
    timed = replace(instance, start=start, shifts=options.shifts or instance.shifts)
    if instance.start is None or start is None or timed.shifts == instance.shifts:
        return timed
    old, new = Calendar(instance.start, instance.shifts), Calendar(start, timed.shifts)
    seconds, changes = SECONDS_IN[instance.time_unit or "s"], dict[str, Any]()
    for key in ("release_dates", "due_dates", "machine_ready"):
        if (dates := getattr(instance, key)) is not None:
            clock = old.clock(np.nan_to_num(dates, posinf=0) * seconds, begins=key != "due_dates")
            changes[key] = np.where(np.isinf(dates), dates, new.working(clock) / seconds)
    return replace(timed, **changes)


def _in_identical_factories(instance: Instance, count: int) -> dict[str, Any]:
    arrays = {key: array for key in BY_FACTORY if (array := getattr(instance, key)) is not None}
    if any((array != array[0]).any() for array in arrays.values()):
        raise InputError(
            f"its {instance.factories} factories differ, so --factories cannot make {count} of them"
        )
    check_size(count, instance.jobs, instance.machines)
    return {key: np.broadcast_to(x[0], (count, *x.shape[1:])) for key, x in arrays.items()} | {
        "factory_names": None
    }
