"""One local search for each chosen row."""

from cpu_fallback.bundles import Draws, RowChoice, Rows, Tables
from cpu_fallback.common.random import Purpose, below, stream_of
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import find_completions, finish_time, list_jobs
from cpu_fallback.engine.population import (
    BAD_MOVE,
    UNSCORED,
    checked_index,
    is_chosen,
    is_pending,
    mark,
)
from cpu_fallback.operators.local_search import SEARCHES, search_locally
from cpu_fallback.operators.scratch import LocalSearchScratch
from cpu_fallback.toolkit.jit import Array, helper

ANY_MOVE, MOVE_BY_ROW = -1, -2


@helper
def last_factory_of(tables: Tables, rows: Rows, row: int, scratch: LocalSearchScratch) -> int:
    """The first of the factories that end last. The scores tell, unless the row has changed."""
    schedule, last, latest = schedule_at(tables, rows, row), rows.last_factory[row], -1
    if not is_pending(rows, row) and rows.makespan[row] != UNSCORED:
        for job in range(tables.jobs):
            if schedule.factory[job] == last:
                return last

    jobs, completions, _, _, frontier = scratch
    for factory in range(tables.factories):
        sequence = list_jobs(schedule, factory, jobs)
        find_completions(tables, factory, sequence, schedule.speed, completions, 0, frontier)
        finish = finish_time(tables, factory, sequence, completions) if len(sequence) else -1
        if finish > latest:
            last, latest = factory, finish
    return last


def search_rows(
    tables: Tables, draws: Draws, rows: Rows, choice: RowChoice, move: int, moves: Array,
    faults: Array, first: int, last: int, scratch: LocalSearchScratch,
) -> None:  # fmt: skip
    for row in range(first, last):
        stream = stream_of(draws, row)
        chosen = is_chosen(choice, row, stream)
        if chosen:
            search = below(stream, Purpose.SEARCH, 0, SEARCHES) if move == ANY_MOVE else move
            if move == MOVE_BY_ROW:
                search = checked_index(moves, row, SEARCHES, faults, BAD_MOVE)
            factory = last_factory_of(tables, rows, row, scratch)
            search_locally(tables, schedule_at(tables, rows, row), factory, search, stream, scratch)
        mark(rows, row, chosen)
