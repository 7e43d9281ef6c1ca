"""A dense population, as `Engine` holds it: which rows are pending, and which an operator takes."""

import numpy as np

from cpu_fallback.bundles import RowChoice, Rows, Tables, Units
from cpu_fallback.common.random import CERTAIN, Purpose, below
from cpu_fallback.common.slots import clone, schedule_at
from cpu_fallback.toolkit.atomic import observe, replace
from cpu_fallback.toolkit.jit import Array, helper, inline

MAX_TICKS = 2**29
UNSCORED = 2 * (MAX_TICKS + 1)  # the makespan of a row for which no evaluation was left
NO_FAULT = 2**62
BAD_SCHEDULE, BAD_ROW, BAD_JOB, BAD_PLACE, BAD_MOVE, BAD_NUMBER = range(6)
NONE_PENDING, MARKED_PENDING, ALL_PENDING = range(3)
ORDER_GENES, FACTORY_GENES, SPEED_GENES = 1, 2, 4


@inline
def is_pending(rows: Rows, row: int) -> bool:
    return rows.marks[row] >= 0 if rows.pending == MARKED_PENDING else rows.pending == ALL_PENDING


@inline
def mark(rows: Rows, row: int, changed: bool) -> None:
    """A step that may change rows calls this once for every row."""
    rows.marks[row] = row if changed or is_pending(rows, row) else ~row


@inline
def is_chosen(choice: RowChoice, index: int, stream: np.uint64) -> bool:
    if choice.is_masked and not choice.mask[index]:
        return False
    return below(stream, Purpose.GUIDE, 0, CERTAIN) < choice.chance


@inline
def time_in(units: Units, ticks: int) -> float:
    return ticks * units.time_numerator / units.time_denominator


@helper
def note_fault(faults: Array, fault: int, index: int) -> None:
    """Keep the least index, whichever thread finds it."""
    known = observe(faults, fault)
    while index < known and not replace(faults, fault, known, index):
        known = observe(faults, fault)


@inline
def checked_index(values: Array, index: int, count: int, faults: Array, fault: int) -> int:
    """The user's `values[index]` if it is below `count`. Otherwise note a fault, and give 0."""
    if 0 <= values[index] < count:
        return values[index]
    note_fault(faults, fault, index)
    return 0


@inline
def copy_row(tables: Tables, source: Rows, row: int, target: Rows, to: int) -> None:
    clone(schedule_at(tables, source, row), schedule_at(tables, target, to))
    target.makespan[to], target.energy[to] = source.makespan[row], source.energy[row]
    target.last_factory[to] = source.last_factory[row]
    target.marks[to] = to if is_pending(source, row) else ~to
