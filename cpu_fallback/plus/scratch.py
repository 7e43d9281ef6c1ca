"""The scratch of the two anneals. toolkit/parts.py says how scratch is declared.

A thread works on a vector of individuals at a time, so the lane is the last index of nearly every
part. A move changes one or two factories, which are its sides. It is made on trial lists, and
reaches the individual's own lists only if it is accepted.
"""

from typing import NamedTuple

from cpu_fallback.bundles import Explore, Refine, Tables
from cpu_fallback.common.scratch import Machines, machines_for, row_words
from cpu_fallback.toolkit.parts import Ints, Longs

MOST_HELD = 4  # jobs that a move may take out
BORDER_ROWS = 2  # of a matrix: one before the first job, and one after the last


def _longest_trial(tables: Tables) -> int:
    """A lane whose move is not possible still inserts the jobs that it pretended to take out."""
    return tables.jobs + MOST_HELD


def _matrix_words(tables: Tables, lanes: int) -> int:
    """A matrix is [position][machine][lane], for the longest list that a factory could have."""
    return (_longest_trial(tables) + BORDER_ROWS) * row_words(tables, lanes)


class Sequences(NamedTuple):
    """Each individual's jobs, and all that a move needs."""

    side_pitch: int  # from one trial list to the other
    row_pitch: int  # from one position of a matrix to the next
    jobs: Ints  # [factory][lane][position]: the individual's own lists
    counts: Ints  # [factory][lane]: their lengths
    trial: Ints  # [side][position][lane]: the lists that a move would leave
    held: Ints  # [index][lane]: the jobs that the move has taken out
    # These three matrices are of the trial list into which a job is being inserted.
    ticks: Ints  # at the speeds of the individual's profile
    tails: Ints
    setups: Ints  # that follow each operation. It is empty in a build without set-ups
    free_for_new: Ints  # [machine][lane]: when it would be set up for that job
    machines: Machines


def _sequences_for(tables: Tables, lanes: int) -> Sequences:
    side_pitch, matrix = _longest_trial(tables) * lanes, _matrix_words(tables, lanes)
    return Sequences(
        side_pitch,
        row_pitch=row_words(tables, lanes),
        jobs=tables.factories * lanes * tables.jobs,
        counts=tables.factories * lanes,
        trial=2 * side_pitch,
        held=MOST_HELD * lanes,
        ticks=matrix,
        tails=matrix,
        setups=matrix if tables.builds_setups else 0,
        free_for_new=row_words(tables, lanes),
        machines=machines_for(tables, lanes),
    )


class FactoryStates(NamedTuple):
    """What an explorer knows of its factories. Each part is [factory][lane]."""

    finish: Ints
    load: Ints
    span: Ints
    setups: Ints
    tardiness: Longs


class ExploreScratch(NamedTuple):
    sequences: Sequences
    states: FactoryStates


def explore_scratch(step: Explore, lanes: int) -> ExploreScratch:
    states = [step.tables.factories * lanes] * len(FactoryStates._fields)
    return ExploreScratch(_sequences_for(step.tables, lanes), FactoryStates._make(states))


class RefineScratch(NamedTuple):
    """After a move, `refine` fits new speeds to each side in turn, and compares their cost.

    The matrices are those of an `OperationMatrix`. Each side keeps its own levels until the move is
    accepted or refused. The other matrices serve both sides, as only their cost is needed later.
    Set-ups go in `sequences.setups`, with which the insertions have finished by then.
    """

    sequences: Sequences
    costs: Longs  # [factory][lane]: its present energy, with the price of any lateness
    first_levels: Ints
    second_levels: Ints
    slowest: Ints
    ticks: Ints
    paths: Ints
    job_paths: Ints  # empty in a build without skips, where `paths` serves as both


def refine_scratch(step: Refine, lanes: int) -> RefineScratch:
    tables, matrix = step.tables, _matrix_words(step.tables, lanes)
    return RefineScratch(
        _sequences_for(tables, lanes),
        costs=tables.factories * lanes,
        first_levels=matrix,
        second_levels=matrix,
        slowest=matrix,
        ticks=matrix,
        paths=matrix,
        job_paths=matrix if tables.builds_skips else 0,
    )
