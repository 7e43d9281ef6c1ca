"""Move one job of each chosen row to a position in a factory's sequence."""

from cpu_fallback.bundles import Draws, Removal, RowChoice, Rows, Tables
from cpu_fallback.common.random import stream_of
from cpu_fallback.common.shop import can_make
from cpu_fallback.common.slots import move_job, schedule_at
from cpu_fallback.engine.population import (
    BAD_JOB,
    BAD_PLACE,
    checked_index,
    is_chosen,
    mark,
    note_fault,
)
from cpu_fallback.engine.removal import list_remaining
from cpu_fallback.engine.scratch import RemovalScratch
from cpu_fallback.operators.local_search import place_of
from cpu_fallback.toolkit.jit import Array


def insert_jobs(
    tables: Tables, draws: Draws, rows: Rows, choice: RowChoice, removal: Removal,
    factories: Array, positions: Array, faults: Array, first: int, last: int,
    scratch: RemovalScratch,
) -> None:  # fmt: skip
    for row in range(first, last):
        chosen = is_chosen(choice, row, stream_of(draws, row))
        mark(rows, row, chosen)
        if not chosen:
            continue
        schedule = schedule_at(tables, rows, row)
        job = checked_index(removal.job, row, tables.jobs, faults, BAD_JOB)
        factory = checked_index(factories, row, tables.factories, faults, BAD_PLACE)
        sequence = list_remaining(tables, schedule, factory, removal, row, faults, scratch)
        position = checked_index(positions, row, len(sequence) + 1, faults, BAD_PLACE)
        if not can_make(tables, factory, job):
            note_fault(faults, BAD_PLACE, row)
            continue

        here, following = place_of(schedule.order, job), tables.jobs
        if position < len(sequence):
            following = place_of(schedule.order, sequence[position])
        move_job(schedule.order, here, following - (following > here))
        schedule.factory[job] = factory
