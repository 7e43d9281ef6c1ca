"""Time the jobs that had begun. What has started stays, and pauses while its machine is down."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.begun import NEW, Begun, Outage, back_up, paused_ends
from gpu_dpa.errors import InputError
from gpu_dpa.formats.options import Notes, listed
from gpu_dpa.formats.tables.keys import index_by_name
from gpu_dpa.instance import Instance, families_of, names_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.replanning.orders import Match, has_begun, times_of
from gpu_dpa.replanning.shop import retimed
from gpu_dpa.result import Schedule
from gpu_dpa.run.verification import clashes
from gpu_dpa.shop_rules import NO_FAMILY, Floats
from gpu_dpa.timetable import FactoryTimetable, timetables_of

Down: TypeAlias = str | Sequence[Any]  # a factory, a machine, and when it is back up
DOWN_FORM = '--down takes FACTORY,MACHINE,UNTIL, such as "North,Coat,2027-01-05 15:00"'


def outages_at(
    old: Instance, units: DisplayUnits, at: float, down: Iterable[Down], notes: Notes
) -> list[Outage]:
    """The earlier ones, and those from now. A machine that is down already gets its new end."""
    (factories, _, machines), new = names_of(old), dict[tuple[int, int], Outage]()
    for given in [down] if isinstance(down, str) else down or ():
        parts = given.split(",") if isinstance(given, str) else given
        if not isinstance(parts, list | tuple) or len(parts) not in (
            3,
            2 if old.factories == 1 else 3,
        ):
            raise InputError(f"{DOWN_FORM}, not {given!r}")
        factory = _index("factory", factories, parts[0]) if len(parts) == 3 else 0
        machine, until = (
            _index("machine", machines, parts[-2]),
            units.parse_time(parts[-1], "--down", after=at, ends=True),
        )
        name = f"{machines[machine]} of {factories[factory]}"
        if (factory, machine) in new or not at <= until < np.inf:
            raise InputError(
                f"{name} must be given once, with the time, after --at, at which it is back up"
            )
        new[factory, machine] = Outage(factory, machine, at, until)
    earlier = [
        each._replace(
            end=max(at, float(retimed(each.end, DisplayUnits.of(old), units, begins=True)))
        )
        if each.end > at
        else each
        for each in (old.begun.outages if old.begun else ())
    ]
    outages = [
        each._replace(end=min(each.end, at)) if each[:2] in new else each for each in earlier
    ]
    for factory, machine, _, until in (each for each in (*outages, *new.values()) if each.end > at):
        closes, opens = units.end(until), units.end(until, begins=True)
        pause = f", and the shop is then closed until {opens}" if opens != closes else ""
        notes.say(f"{machines[machine]} of {factories[factory]} is down until {closes}{pause}")
    return [each for each in (*outages, *new.values()) if each.start < each.end]


def _index(what: str, names: Sequence[str], wanted: object) -> int:
    known, name = index_by_name(names), str(wanted).strip()
    if (index := known.get(name, known.get(name.casefold()))) is None:
        raise InputError(f"there is no {what} {name!r}, only {listed(names)}")
    return index


def nearest_levels(instance: Instance, factory: int, speeds: Floats) -> NDArray[np.uint8]:
    """Of the speeds that each machine has. The last axis is the machine."""
    has_speed = True if instance.has_speed is None else instance.has_speed[factory]
    distance = np.where(has_speed, np.abs(speeds[..., None] - instance.speeds), np.inf)
    return np.asarray(distance.argmin(axis=-1), np.uint8)


def with_past(
    match: Match, parts: list[FactoryTimetable], at: float, outages: list[Outage]
) -> Instance:
    instance, earlier = match.instance, np.full(match.instance.jobs + 1, NEW)
    sequences, blocks = [], []
    for factory, part in enumerate(parts):
        jobs = match.job_of[list(part.jobs)]
        earlier[jobs] = factory
        sequences.append(tuple(jobs[match.kept[factory]].tolist()))
        own = [outage for outage in outages if outage.factory == factory]
        blocks.append(_timed(instance, factory, sequences[-1], part, match.kept[factory], at, own))
    if instance.eligible is not None:
        earlier[:-1][~instance.eligible[earlier[:-1], np.arange(instance.jobs)]] = NEW
    levels, *times = map(np.concatenate, zip(*blocks, strict=True))
    begun = Begun(
        at,
        tuple(sequences),
        levels,
        times[0],
        times[1],
        times[2],
        tuple(outages),
        tuple(earlier[:-1].tolist()),
    )
    whole, all_levels = replace(instance, begun=begun), np.zeros(instance.times.shape[1:], np.uint8)
    all_levels[begun.jobs] = levels
    for clash in clashes(whole, timetables_of(whole, Schedule(0, 0, begun.sequences, all_levels))):
        raise InputError(
            f"the new orders do not fit the work that has begun: with them, {clash}. If an order "
            "that had begun has gained operations, enter those as a new order"
        )
    return whole


def _timed(
    instance: Instance,
    factory: int,
    jobs: Sequence[int],
    part: FactoryTimetable,
    kept: list[int],
    at: float,
    outages: list[Outage],
) -> tuple[NDArray[np.uint8], Floats, Floats, Floats]:
    """The speed levels, the starts and times of the set-ups, and the starts of the operations."""
    levels, (is_set_up, is_started) = (
        nearest_levels(instance, factory, part.speed[kept]),
        (x[kept] for x in has_begun(part, at)),
    )
    for row, machine in np.argwhere(is_started & (instance.speeds[levels] != part.speed[kept]))[:1]:
        _, job_names, machine_names = names_of(instance)
        raise InputError(
            f"{job_names[jobs[row]]} has begun on {machine_names[machine]} at speed "
            f"{part.speed[kept][row, machine]:g}, which the new instance lacks"
        )
    work = times_of(instance)[factory, list(jobs)] / instance.speeds[levels]
    is_fixed = (is_set_up | is_started) & ~np.isnan(work)
    setup_starts, setups = part.setup_start[kept] * is_fixed, part.setup_time[kept] * is_fixed
    set_up, starts = paused_ends(setup_starts, setups, outages), part.start[kept] * is_started
    ends = paused_ends(starts, np.nan_to_num(work), outages)

    given, initial = instance.machine_ready, instance.initial_families
    free = back_up(outages, at, np.zeros(instance.machines) if given is None else given[factory])
    family = np.full(instance.machines, NO_FAMILY) if initial is None else initial[factory].copy()
    families, is_first = families_of(instance), np.ones(instance.machines, bool)
    blocking, waits = instance.blocking, instance.max_waits
    for row, job in enumerate(jobs):
        ready = 0.0 if instance.release_dates is None else instance.release_dates[job]
        route, opens = np.flatnonzero(~np.isnan(work[row])), is_first & ~is_fixed[row]
        for machine in route:
            cell = row, machine
            if not is_fixed[cell]:
                if instance.setup_times is not None and family[machine] != NO_FAMILY:
                    setups[cell] = instance.setup_times[
                        factory, machine, family[machine], families[job]
                    ]
                setup_starts[cell] = max(
                    free[machine], ready - setups[cell] if is_first[machine] else 0
                )
                set_up[cell] = setup_starts[cell] + setups[cell]
            if not is_started[cell]:
                starts[cell] = max(ready, set_up[cell], free[machine])
                ends[cell] = starts[cell] + work[cell]
            ready, free[machine] = ends[cell], max(free[machine], ends[cell])
            family[machine], is_first[machine] = families[job], False
        # On the way back, a limit on waiting delays what has not started, and a machine may block.
        for later, machine in pairwise(route[::-1]):
            cell, most = (row, machine), np.inf if waits is None else waits[factory, machine]
            if not is_started[cell] and starts[row, later] - most > ends[cell]:
                starts[cell] = starts[row, later] - most - work[cell]
                free[machine] = ends[cell] = starts[cell] + work[cell]
                if opens[machine]:
                    setup_starts[cell] = starts[cell] - setups[cell]
            if blocking is not None and blocking[factory, machine]:
                free[machine] = max(free[machine], starts[row, later])
    return levels, setup_starts, setups, starts
