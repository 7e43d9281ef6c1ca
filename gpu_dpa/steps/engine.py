"""The steps behind `Engine`. They work on dense populations, in which row `i` is individual `i`.

Any array that comes from the user is checked by the step that reads it. A step that finds a fault
notes it in `faults`, and goes on with a value that is safe.
"""

from enum import IntEnum, IntFlag
from typing import NamedTuple

from gpu_dpa.steps.arrays import (
    LATE,
    Bytes,
    Double,
    Doubles,
    Genes,
    Int,
    Ints,
    Longs,
    Scores,
    Tables,
    Units,
)
from gpu_dpa.steps.common import Draws, Ranking, Work

# The scores of a row for which no evaluation was left. Any other row dominates it.
UNSCORED, UNSCORED_ENERGY = 2 * LATE, 2**62 - 1
NO_FAULT = 2**62
ANY_MOVE, MOVE_BY_ROW = -1, -2  # in place of the number of a local search


class Fault(IntEnum):
    """The entries of `faults`. Each holds the first index at which it was met, or NO_FAULT."""

    SCHEDULE = 0
    ROW = 1
    JOB = 2
    PLACE = 3
    MOVE = 4
    NUMBER = 5


class Pending(IntEnum):
    """Which rows have changed since they were scored."""

    NONE = 0
    MARKED = 1  # those that `Rows.marks` names
    ALL = 2


class GeneKinds(IntFlag):
    ORDER = 1
    FACTORY = 2
    SPEED = 4


class Rows(NamedTuple):
    """A population. It has the arrays of `Genes` and of `Scores`, under their names."""

    order: Ints
    factory: Bytes
    speed: Bytes
    makespan: Ints
    energy: Longs
    last_factory: Bytes
    marks: Ints  # (size,): `row` if it is pending, and `~row` if not. So it is a list of slots
    stride: Int
    size: Int
    pending: Int  # a `Pending`


class RowChoice(NamedTuple):
    """The rows, or the pairs, to which an operator is applied."""

    mask: Bytes  # of those that may be chosen
    is_masked: Int  # 0: all may
    chance: Int  # for each of those


class Removal(NamedTuple):
    """The job that each row is to place, and other jobs that its schedule lacks for now."""

    job: Longs  # (size,)
    absent: Longs  # (size, absent_count)
    absent_count: Int


def _copying(tables: Tables, rows: Rows) -> Work:
    return Work(rows.size, tables.operations // 16 + tables.jobs // 4)


class AdmitRows(NamedTuple):
    """Check schedules and copy them into a population, which may be where they are already."""

    tables: Tables
    given: Genes
    search_level: Bytes  # [factory][machine][given level]
    translates: Int  # 0: the given levels are a search's
    rows: Rows
    faults: Longs

    def work(self) -> Work:
        return Work(self.rows.size, self.tables.operations)


class TakeRows(NamedTuple):
    """Copy the rows that the user picks, with their scores."""

    tables: Tables
    source: Rows
    picks: Longs  # (target.size,)
    target: Rows
    faults: Longs

    def work(self) -> Work:
        return _copying(self.tables, self.target)


class MergeRows(NamedTuple):
    """Copy rows of two populations, which are counted through as one."""

    tables: Tables
    leading: Rows
    following: Rows
    picks: Ints  # at least (target.size,)
    target: Rows

    def work(self) -> Work:
        return _copying(self.tables, self.target)


class DrawUniform(NamedTuple):
    """Numbers from 0 up to 1."""

    draws: Draws
    numbers: Doubles

    def work(self) -> Work:
        return Work(self.numbers.size, 4)


class HoldTournaments(NamedTuple):
    """Draw places in `standings`. The earliest wins, or else the row with the least fitness."""

    draws: Draws
    standings: Ints  # rows, best first
    population: Int
    entrants: Int
    fitness: Doubles  # (population,)
    by_fitness: Int
    winners: Longs  # written: a row for each tournament
    faults: Longs

    def work(self) -> Work:
        return Work(self.winners.size, 4 * self.entrants)


class CrossPairs(NamedTuple):
    """Child `i` starts as parent `pairs[i]`. Then chosen pairs exchange these kinds of genes."""

    tables: Tables
    draws: Draws
    parents: Rows
    pairs: Longs  # (children.size,)
    choice: RowChoice
    kinds: Int  # a `GeneKinds`
    children: Rows
    faults: Longs

    def work(self) -> Work:
        return Work(self.children.size // 2, self.tables.operations // 2 + 8 * self.tables.jobs)


class MutateRows(NamedTuple):
    """Give each chosen row one mutation of each of these kinds."""

    tables: Tables
    draws: Draws
    rows: Rows
    choice: RowChoice
    kinds: Int

    def work(self) -> Work:
        return Work(self.rows.size, 8)


class SearchRows(NamedTuple):
    """Give each chosen row one move on its critical path."""

    tables: Tables
    draws: Draws
    rows: Rows
    choice: RowChoice
    move: Int  # the number of a local search, ANY_MOVE or MOVE_BY_ROW
    moves: Longs  # (size,), for the last of these
    faults: Longs

    def work(self) -> Work:
        return Work(self.rows.size, self.tables.operations + 8 * self.tables.jobs)


class ChooseRows(NamedTuple):
    """List the chosen rows as slots, for a step that is about to change them."""

    draws: Draws
    rows: Rows
    choice: RowChoice
    slots: Ints  # (size,), written

    def work(self) -> Work:
        return Work(self.rows.size, 4)


class SetDeadlines(NamedTuple):
    """Turn the user's times into the most ticks that are surely within them."""

    times: Doubles
    ticks_in_a_unit: Double
    rounding: Int  # the most ticks by which a true completion is later than the tables say
    deadlines: Ints  # written
    faults: Longs

    def work(self) -> Work:
        return Work(len(self.times), 2)


class TimeOperations(NamedTuple):
    """Write each operation's completion and slack, and whether it is critical."""

    tables: Tables
    units: Units
    rows: Rows
    completions: Doubles  # (size, jobs, machines), as are the other two
    slack: Doubles
    critical: Bytes

    def work(self) -> Work:
        return Work(self.rows.size, 4 * self.tables.operations)


class PriceInsertions(NamedTuple):
    """Write each factory's finish with the job at each position. An item is a row's factory."""

    tables: Tables
    units: Units
    rows: Rows
    removal: Removal
    prices: Doubles  # (size, factories, jobs); infinity where the job cannot go
    faults: Longs

    def work(self) -> Work:
        tables = self.tables
        cost = 4 * tables.operations // tables.factories + 2 * tables.jobs
        return Work(self.rows.size * tables.factories, cost)


class InsertJobs(NamedTuple):
    """Move each chosen row's job to a position that `PriceInsertions` has priced."""

    tables: Tables
    draws: Draws
    rows: Rows
    choice: RowChoice
    removal: Removal
    factories: Longs  # (size,)
    positions: Longs  # (size,)
    faults: Longs

    def work(self) -> Work:
        return Work(self.rows.size, 4 * self.tables.jobs)


class ConvertScores(NamedTuple):
    """Write objectives in the user's units. All are NaN while there is a fault to report."""

    units: Units
    rows: Rows
    is_measured: Int  # 1 where `objectives` has them already, as the scores do not tell them
    objectives: Doubles  # (size, 2)
    faults: Longs

    def work(self) -> Work:
        return Work(self.rows.size, 4)


class GatherScores(NamedTuple):
    """Make two populations ready for `Survive`, as one."""

    leading: Rows
    following: Rows
    scores: Scores  # written
    slots: Ints  # written

    def work(self) -> Work:
        return Work(len(self.slots), 1)


class ScaleObjectives(NamedTuple):
    """Make the user's objectives ready for `Survive`, as whole numbers in the same proportions."""

    objectives: Doubles  # (len(slots), 2)
    scores: Scores  # written
    slots: Ints  # written
    faults: Longs

    def work(self) -> Work:
        return Work(1, len(self.slots))


class ReportRanks(NamedTuple):
    """Write what `Survive` has found, in the user's terms."""

    ranking: Ranking
    order: Longs  # [place]
    ranks: Longs  # [row]
    crowding: Doubles  # [row]

    def work(self) -> Work:
        return Work(len(self.order), 2)
