"""Find, copy and edit the schedule in a slot of the population."""

from typing import NamedTuple

from cpu_fallback.bundles import Genes, Rows, Scores, Tables
from cpu_fallback.toolkit.jit import Array, helper, inline
from cpu_fallback.toolkit.span import as_bytes, copy, prefetch

CACHE_LINE = 64
MOST_PREFETCHED = 4 * CACHE_LINE  # bytes of a row, after which the processor sees the pattern


class Schedule(NamedTuple):
    """One slot of a population."""

    order: Array  # [position]
    factory: Array  # [job]
    speed: Array  # [job][machine], then padding


@inline
def schedule_at(tables: Tables, genes: Genes | Rows, slot: int) -> Schedule:
    first, jobs, stride = slot * tables.jobs, tables.jobs, genes.stride
    return Schedule(
        genes.order[first:][:jobs],
        genes.factory[first:][:jobs],
        genes.speed[slot * stride :][:stride],
    )


@inline
def prefetch_row(row: Array) -> None:
    for offset in range(0, min(len(row), MOST_PREFETCHED), CACHE_LINE):
        prefetch(row, offset)
    prefetch(row, len(row) - 1)


@inline
def prefetch_schedule(tables: Tables, genes: Genes, slot: int) -> None:
    order, factory, speed = schedule_at(tables, genes, slot)
    prefetch_row(as_bytes(order))
    prefetch_row(factory)
    prefetch_row(speed)


@inline
def slot_at(slots: Array, position: int) -> int:
    """The slot at this position, whether or not it is marked as empty."""
    return max(slots[position], ~slots[position])


@inline
def clone(source: Schedule, target: Schedule) -> None:
    copy(source.order, target.order)
    copy(source.factory, target.factory)
    copy(source.speed, target.speed)


@inline
def clone_with_scores(
    tables: Tables, genes: Genes, scores: Scores, source: int, target: int
) -> None:
    clone(schedule_at(tables, genes, source), schedule_at(tables, genes, target))
    scores.makespan[target], scores.energy[target] = scores.makespan[source], scores.energy[source]
    scores.last_factory[target] = scores.last_factory[source]


@helper
def move_job(order: Array, source: int, target: int) -> None:
    """Take the job at `source` out, and put it back so that it stands at `target`."""
    job = order[source]
    for position in range(source, target):
        order[position] = order[position + 1]
    for position in range(source, target, -1):
        order[position] = order[position - 1]
    order[target] = job
