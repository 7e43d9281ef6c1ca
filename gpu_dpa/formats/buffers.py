"""The options that take a shop's buffers away: blocking, no-wait and limits on waiting."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.options import Notes, ReadOptions, listed
from gpu_dpa.instance import Instance, names_of
from gpu_dpa.units import SECONDS_IN, checked_unit

DURATION = re.compile(r"(-?(?:\d+\.?\d*|\.\d+))\s*([A-Za-z]*)")
DECIMALS = 9  # so that 0.1 h is 6 min, and not a float's width more


def without_buffers(instance: Instance, options: ReadOptions, notes: Notes) -> Instance:
    """The options add to the instance's own rules in every factory. A limit replaces its own."""
    if not (options.blocking or options.no_wait or options.max_wait):
        return instance
    shape, names = instance.idle_power.shape, names_of(instance)[2]
    blocking = np.zeros(shape, bool) if instance.blocking is None else instance.blocking.copy()
    waits = np.full(shape, np.inf) if instance.max_waits is None else instance.max_waits.copy()

    blockers = _machines(instance, "--blocking-after", options.blocking)
    limits = dict.fromkeys(_machines(instance, "--no-wait-after", options.no_wait), 0.0)
    for name, limit in (options.max_wait or {}).items():
        limits[_machine(instance, "--max-wait", name)] = _duration(instance, name, limit)
    blocking[:, blockers], waits[:, list(limits)] = True, list(limits.values())

    if blockers:
        notes.say(f"no buffer after {listed([names[each] for each in blockers])}")
    for limit in sorted(set(limits.values())):
        machines = listed([names[each] for each, own in limits.items() if own == limit])
        most = f"a wait of at most {limit:g} {instance.time_unit or ''}" if limit else "no wait"
        notes.say(f"{most.strip()} after {machines}")
    return replace(instance, blocking=blocking, max_waits=waits)


def waits_from(texts: list[str]) -> Mapping[str, str]:
    """From flags such as `Coat=15min`."""
    limits: dict[str, str] = {}
    for text in texts:
        name, _, limit = text.rpartition("=")
        if not name or name in limits:
            raise InputError(
                f'--max-wait takes each machine once, as in "Coat=15min", not {text!r}'
            )
        limits[name] = limit
    return limits


def _machines(instance: Instance, flag: str, wanted: bool | list[object] | None) -> list[int]:
    if isinstance(wanted, bool | None):
        return list(range(instance.machines - 1)) if wanted else []
    return [_machine(instance, flag, name) for name in wanted]


def _machine(instance: Instance, flag: str, wanted: object) -> int:
    """By its name, with or without the unit of its column; or else by its number from 1."""
    names, word = names_of(instance)[2], str(wanted).strip()
    numbers = [str(number) for number in range(1, instance.machines + 1)]
    for fold in (str, str.casefold):
        for known in (names, instance.machine_names or (), numbers):
            if len(found := [at for at, each in enumerate(known) if fold(each) == fold(word)]) != 1:
                continue
            if found[0] == instance.machines - 1:
                raise InputError(
                    f"{flag} names {names[-1]}, but no operation follows the last machine: "
                    "name the machine before the wait"
                )
            return found[0]
    raise InputError(f"{flag} names {word!r}, but the machines are {listed(names)}")


def _duration(instance: Instance, name: object, limit: object) -> float:
    text = np.format_float_positional(limit) if isinstance(limit, float) else str(limit)
    if not (found := DURATION.fullmatch(text.strip())) or float(found[1]) < 0:
        raise InputError(
            f"the limit on waiting after {name} must be 0 or more, such as 15 or 15min, not "
            f"{limit!r}"
        )
    if not found[2]:
        return float(found[1])
    unit = checked_unit("time unit", found[2], SECONDS_IN)
    if not (unit and instance.time_unit):
        raise InputError(
            f"the limit {limit} has a unit, and the times have none: give --time-unit, or a plain "
            "number"
        )
    return round(float(found[1]) * SECONDS_IN[unit] / SECONDS_IN[instance.time_unit], DECIMALS)
