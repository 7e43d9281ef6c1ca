"""Read a planner's own plan: a row for each job, in order, with its factory and any speeds."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.formats.grid import Grid
from gpu_dpa.formats.options import Notes, listed
from gpu_dpa.formats.tables.headers import Kind, header_of, kind_of
from gpu_dpa.formats.tables.keys import filled_down, spelling
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.formats.vocabulary import Topic, is_about, words_of
from gpu_dpa.instance import Instance, names_of

Plan = tuple[
    NDArray[Any], NDArray[Any], NDArray[Any]
]  # order, factory and speed, as for `evaluate`
TITLES_OF_AN_ORDER = {"position", "sequence", "seq", "rank", "pos", "order"}


def plan_in(grid: Grid, instance: Instance, notes: Notes) -> Plan:
    factories, jobs, machines = names_of(instance)
    if not grid.rows:
        raise InputError("the plan has no rows")
    known = set(map(spelling, jobs))
    first = next(
        (n for n, row in enumerate(grid.rows) if not known.isdisjoint(map(spelling, row.cells))), 0
    )
    # Rows between the header and that one name no job, and are reported.
    kinds = ({*map(kind_of, row.cells)} for row in grid.rows[:first])
    top = max((n for n, own in enumerate(kinds) if own & {Kind.JOB, Kind.LABEL}), default=first - 1)
    table = Table(grid, grid.rows[top] if top >= 0 else None, grid.rows[top + 1 :])
    of_machines = {
        c: m
        for c in table.columns
        for m, name in enumerate(machines)
        if _names(table.title(c), name)
    }
    free = [c for c in table.columns if c not in of_machines and table.kind(c) is not Kind.SPEED]
    job = _column(table, free, "job", jobs, (Kind.JOB, Kind.LABEL))
    order = _indices(table, job, table.cells(job), "job", jobs)
    _check_each_once(table, job, order, jobs)
    free.remove(job)

    homes = np.zeros(instance.jobs, np.intp)
    if instance.factories > 1 or table.of_kind(Kind.FACTORY):
        free.remove(column := _column(table, free, "factory", factories, (Kind.FACTORY,)))
        homes[order] = _indices(
            table, column, filled_down(table.cells(column)), "factory", factories
        )
    for column in free:
        _check_unused(table, column, homes[order])
    if free:
        notes.caution(f"columns left out of the plan: {table.names(free)}")
    if instance.eligible is not None:
        for row in np.flatnonzero(~instance.eligible[homes[order], order])[:1]:
            raise grid.fault(
                table.rows[row],
                None,
                f"{factories[homes[order[row]]]} cannot make {jobs[order[row]]}",
            )
    levels = np.zeros((instance.jobs, instance.machines), np.uint8)
    levels[order] = _levels(table, of_machines, instance, order, homes[order], notes)
    return order, homes, levels


def _names(title: str, machine: str) -> bool:
    """`Cut`, `Cut speed` or `Speed of Cut`. A bare number is too likely to be something else."""
    if header_of(title).unit:  # the plan is a sorted copy of the orders, with their times
        return False
    words = [word for word in words_of(title) if word not in ("speed", "of", "on")]
    return bool(words) and words in (words_of(machine), ["m", machine], ["machine", machine])


def _column(
    table: Table, free: list[int], what: str, names: Sequence[str], kinds: tuple[Kind, ...]
) -> int:
    """Of those that hold such names, the one whose header says so."""
    known = set(map(spelling, names))
    found = [c for c in free if known.intersection(map(spelling, table.cells(c)))]
    found = (
        [c for c in found if table.kind(c) is kinds[0]]
        or [c for c in found if table.kind(c) in kinds]
        or found
    )
    if not found:
        raise InputError(f"no column names each row's {what}, which is one of {listed(names)}")
    if len(found) > 1:
        raise InputError(
            f"{table.names(found)} could each name the {what}: head the right one "
            f"{what.capitalize()}"
        )
    return found[0]


def _indices(
    table: Table, column: int, cells: list[str], what: str, names: Sequence[str]
) -> NDArray[np.intp]:
    known = {spelling(name): index for index, name in enumerate(names)} | {
        name: index for index, name in enumerate(names)
    }
    found = np.array([known.get(cell, known.get(spelling(cell), -1)) for cell in cells])
    for row in np.flatnonzero(found < 0)[:1]:
        raise table.grid.fault(
            table.rows[row], table.name(column), f"the instance has no {what} {cells[row]!r}"
        )
    return found


def _check_each_once(
    table: Table, column: int, order: NDArray[np.intp], jobs: Sequence[str]
) -> None:
    seen, firsts = np.unique(order, return_index=True)
    for row in np.setdiff1d(np.arange(len(order)), firsts)[:1]:
        raise table.grid.fault(
            table.rows[row], table.name(column), f"{jobs[order[row]]} is in the plan twice"
        )
    if missing := [jobs[job] for job in np.setdiff1d(np.arange(len(jobs)), seen)]:
        raise InputError(f"the plan lacks {listed(missing)}: it needs a row for every job")


def _check_unused(table: Table, column: int, homes: NDArray[np.intp]) -> None:
    """The rows give the order, so a column that gives another must not be passed over."""
    title, cells = table.title(column), table.cells(column)
    if "speed" in words_of(title):
        raise table.fault(column, "this names no machine: head it Speed, or with a machine's name")
    if TITLES_OF_AN_ORDER.intersection(words_of(title)) or is_about(title, Topic.BEGIN):
        keys = (
            cells if np.isnan(table.values[:, column]).any() else table.values[:, column].tolist()
        )
        for home in set(homes.tolist()):
            own = [key for key, each in zip(keys, homes, strict=True) if each == home]
            if own != sorted(own):
                raise table.fault(
                    column, "the rows are not in this order: sort them by it, or take it out"
                )


def _levels(
    table: Table,
    of_machines: dict[int, int],
    instance: Instance,
    order: NDArray[np.intp],
    homes: NDArray[np.intp],
    notes: Notes,
) -> NDArray[np.intp]:
    """A row's own speed holds on the machines that have a choice, unless they have a column."""
    has_speed = np.broadcast_to(
        True if instance.has_speed is None else instance.has_speed, instance.processing_power.shape
    )[homes]
    has_choice, wanted = has_speed.sum(axis=2) > 1, np.full(has_speed.shape[:2], np.nan)
    general = [column for column in table.of_kind(Kind.SPEED) if column not in of_machines]
    if len(general) > 1 or len(set(of_machines.values())) < len(of_machines):
        raise InputError("two columns give the same speeds")
    for column in general:
        wanted = np.where(
            has_choice, table.numbers([column]).matrix(blank=np.nan, dash=np.nan), np.nan
        )
    for column, machine in of_machines.items():
        own = table.numbers([column]).matrix(blank=np.nan, dash=np.nan)[:, 0]
        wanted[:, machine] = np.where(np.isnan(own), wanted[:, machine], own)
    if general or of_machines:
        notes.say(f"speeds, from the columns {table.names([*general, *of_machines])}")
    if (np.isnan(wanted) & has_choice).any():
        notes.say("where the plan gives no speed, it is 1")
    usual = np.where(has_choice, 1, instance.speeds[has_speed.argmax(axis=2)])
    wanted = np.where(np.isnan(wanted), usual, wanted)
    fits = np.isclose(wanted[..., None], instance.speeds, rtol=1e-9, atol=0) & has_speed
    visits = True if instance.skipped is None else ~instance.skipped[homes, order]
    for row, machine in np.argwhere(~fits.any(axis=2) & visits)[:1]:
        speeds = listed([f"{speed:g}" for speed in instance.speeds[has_speed[row, machine]]])
        raise table.grid.fault(
            table.rows[row],
            None,
            f"{names_of(instance)[2][machine]} has no speed {wanted[row, machine]:g}, only "
            f"{speeds}: give one in a column that is headed Speed, or with the machine's name",
        )
    return np.asarray(fits.argmax(axis=2))
