"""Parts of scratch that several steps have. toolkit/parts.py says how scratch is declared."""

from typing import NamedTuple

from cpu_fallback.bundles import Tables
from cpu_fallback.toolkit.parts import Ints
from cpu_fallback.toolkit.width import COLUMNS

MOST_BUCKETS = 1024  # of a sort. More would scatter keys over more lines than the nearest cache has


class Frontier(NamedTuple):
    """A factory's machines, after the jobs that have passed so far. Each part is [machine]."""

    free: Ints  # when its last operation ends
    family: Ints  # of its last job


def frontier_for(tables: Tables) -> Frontier:
    return Frontier(free=tables.machines, family=tables.machines)


class Machines(NamedTuple):
    """The same, with a schedule in each lane. Each part is a row, which is [machine][lane]."""

    free: Ints  # when its last operation ends
    first_start: Ints
    family: Ints  # of its last job. Unless jobs skip machines, only the first machine's is kept
    setups: Ints  # all the time that it has spent on them
    next_ticks: Ints  # room for the job at hand
    next_setups: Ints
    last_end: Ints  # kept only without buffers, where `free` is when the last job leaves


def row_words(tables: Tables, lanes: int) -> int:
    """Machines are fetched four at a time, so a row has room for a few more."""
    return (tables.machines + COLUMNS) * lanes


def machines_for(tables: Tables, lanes: int) -> Machines:
    return Machines._make([row_words(tables, lanes)] * len(Machines._fields))


class Buckets(NamedTuple):
    """For a sort."""

    ends: Ints  # [bucket]
    pending: Ints  # the start and the stop of each stretch that is still to be sorted


def buckets_for(keys: int) -> Buckets:
    """A stretch has at least two keys."""
    return Buckets(ends=MOST_BUCKETS, pending=keys)
