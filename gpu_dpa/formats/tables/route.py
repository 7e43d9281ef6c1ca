"""The order in which jobs visit the machines of a long table."""

import re
from collections.abc import Hashable, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import TypeVar

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.options import listed, typed_flag
from gpu_dpa.formats.tables.keys import KeyColumn
from gpu_dpa.formats.tables.table import IF_IT_SKIPS, Table

Item = TypeVar("Item", bound=Hashable)
NUMBERED = re.compile(r"(\D*)(\d{1,9})", re.ASCII)
ONE_ROUTE = "gpu-dpa schedules flow shops, in which all jobs visit the machines in the same order"


def chosen_route(machine: KeyColumn, wanted: list[str | int]) -> list[int]:
    names, route = machine.names or [], [str(name).strip() for name in wanted]
    if len(set(route)) < len(route) or not set(route) <= set(names) or not route:
        raise InputError(f"--machines must list some of {listed(names)}, each once")
    return list(map(names.index, route))


def common_order(routes: Sequence[Sequence[Item]]) -> list[Item] | None:
    """One of which each route is a part, if there is any."""
    sorter = TopologicalSorter[Item]()
    for route in routes:
        sorter.add(route[0])
        for earlier, later in pairwise(route):
            sorter.add(later, earlier)
    try:
        return list(sorter.static_order())
    except CycleError:
        return None


def route_by_steps(
    table: Table,
    step: int,
    factory: KeyColumn,
    job: KeyColumn,
    machine: KeyColumn,
    *,
    may_skip: bool,
) -> list[int]:
    steps = table.numbers([step]).matrix()[:, 0]
    visits = _visits(factory, job, steps)
    routes = [tuple(machine.of_row[rows].tolist()) for rows in visits]
    first, names, order = routes[0], machine.names or [], common_order(list(dict.fromkeys(routes)))
    for rows, route in zip(visits, routes, strict=True):
        row, who = table.rows[rows[0]], job.of(job.of_row[rows[0]])
        if len(set(steps[rows].tolist())) < len(rows):
            raise table.grid.fault(row, table.name(step), f"{who} has two rows for one step")
        if (route != first and not (may_skip and order)) or len(set(route)) < len(route):
            ours, theirs = (listed([names[index] for index in each]) for each in (route, first))
            other = f", but {job.of(job.of_row[visits[0][0]])} visits {theirs}" * (route != first)
            cause = "That is a job shop, unless a row is wrong or missing"
            message = f"{who} visits {ours}{other}. {cause}: {ONE_ROUTE}"
            raise table.grid.fault(
                row, table.name(step), message + f". {IF_IT_SKIPS}" * bool(order)
            )
    return order or list(first)


def route_by_rows(factory: KeyColumn, job: KeyColumn, machine: KeyColumn) -> list[int]:
    """With no step column, the evidence is the order of the rows and the machines' numbers."""
    names = machine.names or []
    visits = _visits(factory, job, np.arange(len(job.of_row)))
    routes = list(dict.fromkeys(tuple(machine.of_row[rows].tolist()) for rows in visits))
    if order := common_order(routes):
        routes = [tuple(order)]
    has_one_order = len(routes) == 1
    parts = [found.groups() for name in names if (found := NUMBERED.fullmatch(name))]
    if len(parts) == len(names) and len({prefix for prefix, _ in parts}) == 1:
        by_number = tuple(sorted(range(len(names)), key=lambda index: int(parts[index][1])))
        as_text = tuple(sorted(range(len(names)), key=names.__getitem__))
        is_shuffled = any(rows[-1] - rows[0] >= len(rows) for rows in visits) and not has_one_order
        if is_shuffled or routes in ([by_number], [as_text]):
            return list(by_number)
        routes.append(by_number)
    elif has_one_order:
        return list(routes[0])

    flags = [
        typed_flag("--machines", ",".join(names[index] for index in route))
        for route in (routes[0], routes[-1])
    ]
    flags = list(dict.fromkeys(flags))
    if has_one_order:
        raise InputError(
            f"the rows list the machines out of their numbers' order: give {' or '.join(flags)}"
        )
    raise InputError(
        f"the jobs list the machines in differing orders. If those are their routes, this is a job "
        f"shop: {ONE_ROUTE}. Otherwise give that order with --machines, as in {flags[-1]}"
    )


def _visits(factory: KeyColumn, job: KeyColumn, order: np.ndarray) -> list[np.ndarray]:
    """The rows of each job in each factory, in this order."""
    owner = factory.of_row * job.size + job.of_row
    rows = np.lexsort((order, owner))
    return np.split(rows, np.flatnonzero(np.diff(owner[rows])) + 1)
