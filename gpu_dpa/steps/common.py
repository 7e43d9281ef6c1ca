"""The steps that several algorithms share, and those of DPA."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple, Protocol

from gpu_dpa.steps.arrays import (
    Doubles,
    Genes,
    Int,
    Ints,
    Long,
    Longs,
    RealTables,
    Scores,
    Tables,
    Units,
)

CERTAIN = 2**16  # chances are counted out of this


class Work(NamedTuple):
    """How a step divides among threads or warps."""

    items: int  # that do not depend on each other
    cost: int  # of one item, roughly, in operations visited


class Step(Protocol):
    def work(self) -> Work: ...

    def __iter__(self) -> Iterator[Any]: ...


class Draws(NamedTuple):
    """With an individual and a purpose, the key of every random number."""

    seed: Long
    generation: Long


class StartRule(IntEnum):
    """How the first part of a start is made."""

    DNEH = 0  # ready for `Dneh`, with speeds that are spread over the range
    RANDOM = 3
    BALANCED = 4  # each job, in a random order, goes to the factory with the least work so far


class Randomise(NamedTuple):
    """Fill the first `population` slots: a leading part, fastest, slowest, then all random."""

    tables: Tables
    genes: Genes
    draws: Draws
    longest_first: Ints  # (jobs,): the order in which DNEH takes the jobs
    start_rule: Int  # a `StartRule`
    part: Int  # individuals in each of the first three parts
    population: Int

    def work(self) -> Work:
        return Work(self.population, self.tables.operations)


class Partial(NamedTuple):
    """Schedules that DNEH is building. The jobs placed so far lead the order, by factory."""

    bounds: Ints  # (slots, factories + 1): where each factory's jobs start in the order
    completions: Ints  # (slots, operations)
    tails: Ints  # (slots, operations)
    first_slot: Int
    slots: Int


class Dneh(NamedTuple):
    """Place the jobs at positions `start` to `stop` of each order."""

    tables: Tables
    genes: Genes
    draws: Draws
    partial: Partial
    start: Int
    stop: Int

    def work(self) -> Work:
        cost = 3 * (self.stop - self.start) * self.stop * self.tables.machines
        return Work(self.partial.slots, cost)


class Policy(NamedTuple):
    """How a generation of DPA chooses its operators."""

    guide: Int  # the chance that an individual does not cross
    dual: Int  # 0: there is one population
    local_search: Int  # 0: the elite mutates


class Breed(NamedTuple):
    """Give the individual at position `i` one or two children, at `population + 2 * i`."""

    tables: Tables
    genes: Genes
    scores: Scores
    draws: Draws
    policy: Policy
    slots: Ints  # (3 * population,): individuals, best first, then room for children
    elite: Ints  # (1,): the size of the elite population
    population: Int

    def work(self) -> Work:
        tables = self.tables
        cost = tables.operations // 2 + 8 * tables.jobs
        return Work(self.population, cost)


class AdjustSpeeds(NamedTuple):
    """Slow down or speed up each of these schedules."""

    tables: Tables
    genes: Genes
    draws: Draws
    slots: Ints
    slowing: Int = CERTAIN // 2  # the chance of slowing down

    def work(self) -> Work:
        return Work(len(self.slots), 6 * self.tables.operations)


class Decode(NamedTuple):
    """Score these slots."""

    tables: Tables
    genes: Genes
    scores: Scores
    slots: Ints

    def work(self) -> Work:
        return Work(len(self.slots), self.tables.operations // 2)


class Ranking(NamedTuple):
    """What survival reports."""

    source: Ints  # (len(slots),): the position that each slot had before
    front_size: Ints  # (1,): the slots that nothing dominates, which now lead the list
    # (len(slots),): each place's rank in the high word, and its inverted crowding in the low.
    # Only `Survive` writes it.
    standing: Longs


class Survive(NamedTuple):
    """Sort slots by rank, then crowding, then position.

    Only as many fronts are ranked as it takes to fill `keep` places. Repeats and the other fronts
    follow in the order of their positions, and then the empty slots.
    """

    scores: Scores
    slots: Ints
    ranking: Ranking
    keep: Int

    def work(self) -> Work:
        return Work(1, len(self.slots))


class Resize(NamedTuple):
    """Grow the population whose children survived more often."""

    ranking: Ranking
    elite: Ints
    population: Int

    def work(self) -> Work:
        return Work(1, self.population)


class CopyIndividuals(NamedTuple):
    """Copy each source slot into its target slot, which is then no longer marked as empty."""

    tables: Tables
    genes: Genes
    sources: Ints
    targets: Ints

    def work(self) -> Work:
        return Work(len(self.targets), self.tables.operations // 8 + self.tables.jobs)


class RecordHistory(NamedTuple):
    """Write the evaluations so far, a count, and that many of the front's objective pairs."""

    scores: Scores
    slots: Ints  # with the front first
    ranking: Ranking
    most: Int
    row: Longs  # (2 + 2 * most,)

    def work(self) -> Work:
        return Work(1, self.most)


class Evaluate(NamedTuple):
    """Check a user's schedules and decode them. For tables that are exact."""

    tables: Tables
    units: Units
    genes: Genes
    objectives: Doubles  # (rows, 2); NaN where a row is not a schedule
    tardiness: Doubles  # (rows,); weighted, and written only with due dates
    flow_time: Doubles  # (rows,); weighted, and written only if it is the objective
    invalid: Ints  # (1,): set to 1 if there is such a row

    def work(self) -> Work:
        return Work(len(self.objectives), self.tables.operations // 2)


class Measure(NamedTuple):
    """As `Evaluate`, but in float64 from the user's own numbers."""

    tables: Tables
    real: RealTables
    genes: Genes
    objectives: Doubles
    tardiness: Doubles
    flow_time: Doubles
    invalid: Ints

    def work(self) -> Work:
        return Work(len(self.objectives), 3 * self.tables.operations)
