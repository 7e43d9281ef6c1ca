"""The start by dispatch rules, for large instances with dates, set-ups or skips."""

import heapq
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Algorithm
from gpu_dpa.algorithms.plus.summary import Summary
from gpu_dpa.steps.arrays import Tables, padded
from gpu_dpa.steps.fixed_point import SPARE

# With 0 a job goes where it ends first. With more it may wait for a factory that suits it.
WORK_WEIGHTS = 0, 2, 8, 32
BY_DUE_DATE = 8  # the slot of that order, with the third weight
VISITS_AT_ONCE = 2**20  # for each schedule, between readings of the clock

Order = NDArray[np.intp]


def dispatch(run: Algorithm, rules: list[Order], out_of_time: Callable[[], bool]) -> None:
    """Fill the first 16 slots: each of the four orders, with each of the four weights."""
    backend, tables = run.backend, run.tables
    orders = np.tile(rules, (len(WORK_WEIGHTS), 1)).astype(np.int32)
    backend.overwrite(run.pool.genes.order[: len(orders)], orders)
    weights = backend.upload(np.repeat(WORK_WEIGHTS, len(rules)).astype(np.int32))
    cells = tables.factories * tables.machines
    free, families = (backend.zeros(len(orders) * cells, np.int32) for _ in range(2))
    at_once = max(1, VISITS_AT_ONCE // cells)
    for start in range(0, tables.jobs, at_once):
        if out_of_time():
            return  # jobs that were not placed keep their random factories
        stop = min(tables.jobs, start + at_once)
        backend.run(steps.Dispatch(tables, run.pool.genes, weights, free, families, start, stop))


def dispatch_orders(tables: Tables, summary: Summary) -> list[Order]:
    """By due date, by release date, by family, and by due date among the jobs that are released."""
    due, release = tables.due_dates[: tables.jobs], tables.release_dates[: tables.jobs]
    family = _family_ranks(tables)[tables.family[: tables.jobs]]
    by_due_date, by_release = np.lexsort((family, release, due)), np.lexsort((family, due, release))
    work = summary.slowest * summary.pace[:, None, :, -1]
    busiest = (summary.share[..., None] * work).sum(axis=1).max()
    urgency = np.lexsort((release, family, due)).argsort()
    return [
        by_due_date,
        by_release,
        np.lexsort((release, due, family)),
        _most_urgent_first(by_release, release, urgency, busiest / tables.jobs),
    ]


def orders_for_sums(tables: Tables, summary: Summary) -> list[Order]:
    """By due date; by length over weight, of all jobs and of those released; and by a blend."""
    due, release = tables.due_dates[: tables.jobs], tables.release_dates[: tables.jobs]
    by_due_date, by_release, _, _ = dispatch_orders(tables, summary)
    work = summary.share[..., None] * summary.slowest * summary.pace[:, None, :, -1]
    length, interval = work.sum(axis=(0, 2)), work.sum(axis=1).max() / tables.jobs
    shortest = np.argsort(length / tables.weights, kind="stable")
    blend = np.lexsort((due, by_due_date.argsort() + shortest.argsort()))
    released = (
        _most_urgent_first(by_release, release, each.argsort(), interval)
        for each in (shortest, blend)
    )
    return [by_due_date, shortest, *released]


def _family_ranks(tables: Tables) -> Order:
    """Each family is followed by the one, of those left, to which it is quickest to change."""
    shape = -1, tables.families, tables.families, padded(tables.machines)
    changes = tables.setup_ticks[:-SPARE].reshape(shape).sum(axis=(0, 3), dtype=np.int64)
    ranks, family = np.zeros(tables.families, np.intp), 0
    for rank in range(1, tables.families):
        left = 1 + np.flatnonzero(ranks[1:] == 0)
        family = left[changes[family, left].argmin()]
        ranks[family] = rank
    return ranks


def _most_urgent_first(
    by_release: Order, release: NDArray[np.int32], urgency: Order, interval: float
) -> Order:
    """The shop takes a job at each interval, and waits only if none is released."""
    waiting, clock = by_release[::-1].tolist(), 0.0
    dates, ranks = release.tolist(), urgency.tolist()
    released: list[tuple[int, int]] = []
    order = []
    while waiting or released:
        if not released:
            clock = max(clock, dates[waiting[-1]])
        while waiting and dates[waiting[-1]] <= clock:
            job = waiting.pop()
            heapq.heappush(released, (ranks[job], job))
        order.append(heapq.heappop(released)[1])
        clock += interval
    return np.array(order)
