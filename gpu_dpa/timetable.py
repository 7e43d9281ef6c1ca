"""When each operation of a schedule runs, rebuilt with none of the search's code."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.begun import Outage, back_up, paused_ends
from gpu_dpa.instance import Instance, families_of, is_unbuffered, names_of
from gpu_dpa.objective import TARDINESS
from gpu_dpa.shop_rules import NO_FAMILY, Floats, Mask, is_late

ACTIVITIES = ("set-up", "operation")
Pairs = dict[str, tuple[Any, Any]]  # by column: for each set-up, and for the operation after it
Meter = Callable[[Floats], Floats]  # how much has been counted by each of some times


class Sequenced(Protocol):
    """What a timetable needs of a `Schedule`."""

    @property
    def sequences(self) -> tuple[tuple[int, ...], ...]: ...

    @property
    def speed_levels(self) -> NDArray[np.uint8]: ...


class FactoryTimetable(NamedTuple):
    """One factory's part of a schedule. The arrays are (its jobs, machines), in running order.

    An operation that is skipped has zeros. A set-up begins as soon as its machine is free, but a
    machine's first one ends just as the job starts.
    """

    jobs: tuple[int, ...]
    visits: Mask
    start: Floats
    end: Floats
    speed: Floats
    energy: Floats  # of processing
    idle_energy: Floats  # of the wait before it and, under the rule `makespan`, after the last job
    above: NDArray[np.intp]  # the position of the machine's previous job, or -1
    setup_start: Floats  # of the set-up before it
    setup_end: Floats
    setup_energy: Floats
    due: Floats  # (its jobs,), with infinity for none
    is_held: Mask  # whether it starts as soon as its machine allows
    set_up_for: NDArray[np.int64]  # the machine's family before it, or NO_FAMILY
    setup_time: Floats  # without any pause
    power: Floats
    outages: tuple[Outage, ...]
    leaves: Floats  # when the job frees the machine: after its end, if it blocks it
    is_delayed: Mask  # whether it starts later so that the wait after it keeps its limit

    @property
    def finish(self) -> float:
        return float(self.end.max(initial=0))

    @property
    def total_energy(self) -> float:
        return float(self.energy.sum() + self.idle_energy.sum() + self.setup_energy.sum())

    @property
    def lateness(self) -> Floats:
        """(its jobs,): how long after its due date each ends, or below zero if before it."""
        return np.asarray(self.end.max(axis=1) - self.due)

    @property
    def last_machine(self) -> NDArray[np.intp]:
        """(its jobs,): where each ends."""
        return np.asarray(self.visits.shape[1] - 1 - self.visits[:, ::-1].argmax(axis=1))

    def next_of(self, cell: tuple[int, int]) -> tuple[int, int]:
        """The position and machine of the same job's next operation."""
        position, machine = cell
        return position, machine + 1 + int(self.visits[position, machine + 1 :].argmax())

    def critical_path(self) -> list[tuple[int, int]]:
        """The position and machine of each operation of a longest path, from the first."""
        path = list(map(tuple, np.argwhere(self.visits & (self.end == self.finish))[-1:].tolist()))
        while path:
            position, machine = cell = path[-1]
            earlier = np.flatnonzero(self.visits[position, :machine])
            before = (position, int(earlier[-1])) if len(earlier) else None
            if self.is_delayed[cell]:
                path.append(self.next_of(cell))
            elif self.above[cell] >= 0 and self.is_held[cell]:
                above = int(self.above[cell]), machine
                path.append(self.next_of(above) if self.leaves[above] > self.end[above] else above)
            elif before and self.end[before] == self.start[cell] and not self.is_delayed[before]:
                path.append(before)
            else:
                break
        return path[::-1]


def timetables_of(instance: Instance, schedule: Sequenced) -> list[FactoryTimetable]:
    return [_timetable(instance, schedule, factory) for factory in range(instance.factories)]


def objectives_of(timetables: list[FactoryTimetable]) -> tuple[float, float]:
    energy = sum(timetable.total_energy for timetable in timetables)
    return max(timetable.finish for timetable in timetables), energy


def weights_of(instance: Instance) -> Floats:
    return np.ones(instance.jobs) if instance.weights is None else instance.weights


def weighted_sum(instance: Instance, timetables: list[FactoryTimetable], objective: str) -> float:
    """The tardiness or the flow time."""
    ends = np.zeros(instance.jobs)
    for part in timetables:
        ends[list(part.jobs)] = part.end.max(axis=1)
    dates = instance.due_dates if objective == TARDINESS else instance.release_dates
    return float(weights_of(instance) @ np.maximum(ends - (0 if dates is None else dates), 0))


def late_jobs(timetables: list[FactoryTimetable]) -> dict[int, float]:
    """The tardiness of each job that has any, with the latest first."""
    makespan = max(timetable.finish for timetable in timetables)
    pairs = (pair for each in timetables for pair in zip(each.jobs, each.lateness, strict=True))
    late = [(job, float(lateness)) for job, lateness in pairs if is_late(lateness, makespan)]
    return dict(sorted(late, key=lambda pair: -pair[1]))


def _timetable(instance: Instance, schedule: Sequenced, factory: int) -> FactoryTimetable:
    jobs, machines = np.array(schedule.sequences[factory], np.intp), np.arange(instance.machines)
    levels = schedule.speed_levels[jobs]
    speed = instance.speeds[levels]
    duration = instance.times[factory, jobs] / speed
    skipped = instance.skipped
    visits = np.ones(duration.shape, bool) if skipped is None else ~skipped[factory, jobs]
    positions = np.arange(len(jobs))[:, None]
    above = previous_visitors(visits)
    follows = visits & (above >= 0)

    family, initial = families_of(instance)[jobs], instance.initial_families
    set_up_for = np.where(
        above >= 0, family[above], NO_FAMILY if initial is None else initial[factory]
    )
    setup = np.zeros(duration.shape)
    if instance.setup_times is not None:
        setup = instance.setup_times[factory, machines, set_up_for, family[:, None]]
        setup *= visits & (set_up_for != NO_FAMILY)
    release = (
        np.zeros(len(jobs)) if instance.release_dates is None else instance.release_dates[jobs]
    )

    # Jobs that had begun have their times already, and the others follow.
    begun, ready = instance.begun, machines_ready(instance, factory)
    outages = begun.outages_in(factory) if begun else ()
    fixed = len(begun.sequences[factory]) if begun else 0
    start, end, rest = np.zeros(duration.shape), np.zeros(duration.shape), slice(fixed, None)
    if begun:
        start[:fixed], setup[:fixed] = (
            begun.starts[begun.rows(factory)],
            begun.setup_times[begun.rows(factory)],
        )
        end[:fixed] = paused_ends(start[:fixed], duration[:fixed], outages) * visits[:fixed]
    leaves, is_delayed = end, np.zeros(visits.shape, bool)
    if instance.blocking is not None:
        leaves = np.maximum(end, next_starts(visits, start, end) * instance.blocking[factory])
    free = np.maximum(ready, leaves.max(axis=0, initial=0))
    rows = release[rest], free, visits[rest], setup[rest], duration[rest]
    if is_unbuffered(instance):
        leaves = leaves.copy()
        start[rest], leaves[rest], is_delayed[rest] = _unbuffered_starts(instance, factory, *rows)
    else:
        start[rest] = _starts(*rows)
    end[rest] = start[rest] + duration[rest]
    setup_start = np.maximum(leaves[above, machines] * follows, ready) * visits
    if begun:
        setup_start[:fixed] = begun.setup_starts[begun.rows(factory)]
    setup_end = paused_ends(setup_start, setup, outages)
    is_held, is_first = setup_end == start, ~follows & (positions >= fixed)
    setup_start = np.where(is_first, np.maximum(start - setup, setup_start), setup_start)

    power = instance.processing_power[factory, machines, levels]
    part = FactoryTimetable(
        jobs=tuple(jobs.tolist()),
        visits=visits,
        start=start,
        end=end,
        speed=speed,
        energy=power * duration,
        idle_energy=np.zeros(duration.shape),
        above=above,
        setup_start=setup_start,
        setup_end=np.where(is_first, start, setup_end),
        setup_energy=setup * setup_powers(instance)[factory],
        due=np.full(len(jobs), np.inf) if instance.due_dates is None else instance.due_dates[jobs],
        is_held=is_held,
        set_up_for=set_up_for,
        setup_time=setup,
        power=power,
        outages=outages,
        leaves=leaves,
        is_delayed=is_delayed,
    )
    return part._replace(idle_energy=idling(instance, part) * instance.idle_power[factory])


def previous_visitors(visits: Mask) -> NDArray[np.intp]:
    """For each position and machine, the position of the machine's previous job, or -1."""
    latest = np.maximum.accumulate(np.where(visits, np.arange(len(visits))[:, None], -1), axis=0)
    return np.vstack([np.full(visits.shape[1], -1), latest])[:-1]


def next_starts(visits: Mask, start: Floats, end: Floats) -> Floats:
    """For each operation, when its job's next one starts. For a job's last, its own end."""
    later = np.minimum.accumulate(np.where(visits, start, np.inf)[:, :0:-1], axis=1)[:, ::-1]
    later = np.column_stack([later, np.full(len(visits), np.inf)])
    return np.where(visits & np.isfinite(later), later, end)


def machines_ready(instance: Instance, factory: int) -> Floats:
    """The earliest that each can take a job which has not begun."""
    ready, begun = instance.machine_ready, instance.begun
    own = np.zeros(instance.machines) if ready is None else ready[factory]
    return back_up(begun.outages_in(factory), begun.at, own) if begun else own


def setup_powers(instance: Instance) -> Floats:
    return instance.idle_power if instance.setup_power is None else instance.setup_power


def uptime(
    part: FactoryTimetable, first: Floats, last: Floats, meter: Meter = np.asarray
) -> Floats:
    """What a meter counts between those times, while the machine is not down."""
    counted = meter(last) - meter(first)
    for _, machine, down, up in part.outages:
        since, until = (meter(np.clip(each[:, machine], down, up)) for each in (first, last))
        counted[:, machine] -= until - since
    return counted


def idling(instance: Instance, part: FactoryTimetable, meter: Meter = np.asarray) -> Floats:
    """Before each operation and, under the rule `makespan`, after each machine's last."""
    follows = part.above >= 0
    since = np.take_along_axis(part.end, part.above, axis=0) * follows
    idle = uptime(part, since, part.setup_start, meter) + uptime(
        part, part.setup_end, part.start, meter
    )
    if instance.idle_rule == "gaps":
        return np.asarray(idle * (part.visits & follows))
    is_last = np.cumsum(part.visits[::-1], axis=0)[::-1] == 1
    after = uptime(part, part.end, np.full(part.end.shape, part.finish), meter)
    return np.asarray((idle + after * is_last) * part.visits)


def _starts(release: Floats, free: Floats, visits: Mask, setup: Floats, duration: Floats) -> Floats:
    """The operations of an anti-diagonal share no job and no machine, so they go together."""
    ready, free, starts = release.copy(), free.copy(), np.zeros(visits.shape)
    cells = np.argwhere(visits)
    cells = cells[np.argsort(cells.sum(axis=1), kind="stable")]
    for position, machine in np.split(cells.T, np.flatnonzero(np.diff(cells.sum(axis=1))) + 1, 1):
        start = np.maximum(ready[position], free[machine] + setup[position, machine])
        starts[position, machine] = start
        ready[position] = free[machine] = start + duration[position, machine]
    return starts


def _unbuffered_starts(
    instance: Instance, factory: int, release: Floats, machines_free: Floats, visits: Mask,
    setup: Floats, duration: Floats,
) -> tuple[Floats, Floats, Mask]:  # fmt: skip
    """Also when each job leaves each machine, and which operations a limit on waiting delays."""
    blocking, waits, machines = instance.blocking, instance.max_waits, instance.machines
    blocks = [False] * machines if blocking is None else blocking[factory].tolist()
    most = [np.inf] * machines if waits is None else waits[factory].tolist()
    starts, leaves = np.zeros(visits.shape), np.zeros(visits.shape)
    free, is_delayed = machines_free.tolist(), np.zeros(visits.shape, bool)
    for position, ready in enumerate(release.tolist()):
        route, start = np.flatnonzero(visits[position]).tolist(), [0.0] * machines
        setups, times = setup[position].tolist(), duration[position].tolist()
        for machine in route:
            start[machine] = max(ready, free[machine] + setups[machine])
            ready = start[machine] + times[machine]
        for machine in reversed(route):  # `ready` is now when the job's next operation starts
            if ready - most[machine] > start[machine] + times[machine]:
                start[machine] = max(start[machine], ready - most[machine] - times[machine])
                is_delayed[position, machine] = True
            end = start[machine] + times[machine]
            free[machine] = max(ready, end) if blocks[machine] and most[machine] else end
            ready = start[machine]
        starts[position], leaves[position] = start, free
    return starts, leaves * visits, is_delayed


def key_names(instance: Instance) -> dict[str, Sequence[str]]:
    """For each column of `activities_of` that holds indices, the names that those stand for."""
    factories, jobs, machines = names_of(instance)
    return {"factory": factories, "machine": machines, "job": jobs, "activity": ACTIVITIES}


def activities_of(
    parts: list[FactoryTimetable], more: Sequence[Pairs] = ()
) -> dict[str, NDArray[Any]]:
    """Columns with a row for each operation and each set-up, by factory, machine and time.

    `more` has further columns for each factory.
    """
    each = [
        _activities(factory, part, more[factory] if more else {})
        for factory, part in enumerate(parts)
    ]
    return {name: np.concatenate([own[name] for own in each]) for name in each[0]}


def _activities(factory: int, part: FactoryTimetable, more: Pairs) -> dict[str, NDArray[Any]]:
    """A factory's columns, with NaN where a figure does not apply."""
    jobs, machines = np.array(part.jobs, np.intp)[:, None], np.arange(part.visits.shape[1])
    is_last = machines == part.last_machine[:, None]
    pairs: Pairs = {
        "factory": (factory, factory),
        "machine": (machines, machines),
        "job": (jobs, jobs),
        "activity": (0, 1),
        "start": (part.setup_start, part.start),
        "end": (part.setup_end, part.end),
        "speed": (np.nan, part.speed),
        "energy": (part.setup_energy, part.energy),
        "idle_energy": (0, part.idle_energy),
        "due": (np.nan, np.where(is_last, part.due[:, None], np.nan)),
        "lateness": (np.nan, np.where(is_last, part.lateness[:, None], np.nan)),
        **more,
    }

    def by_machine(pair: tuple[Any, Any]) -> NDArray[Any]:
        return np.stack([np.broadcast_to(each, part.visits.shape).T for each in pair], axis=2)

    happens = by_machine((part.setup_time > 0, part.visits))
    return {name: by_machine(pair)[happens] for name, pair in pairs.items()}
