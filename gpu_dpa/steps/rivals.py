"""The steps that only the rival algorithms use: NSGA-II, MOEA/D, SPEA2 and BRCE."""

from typing import NamedTuple

from gpu_dpa.steps.arrays import Genes, Int, Ints, Scores, Tables
from gpu_dpa.steps.common import CERTAIN, Draws, Ranking, Work

MOST_REPLACED = 2  # schedules of MOEA/D that one child may replace


class Mating(NamedTuple):
    """How parents are chosen. Chances are out of `CERTAIN`."""

    neighbours: Int  # 0: two binary tournaments, which the earlier position wins
    local: Int  # otherwise, the chance that both come from the pair's own neighbourhood
    mutation: Int  # for each child
    crossover: Int = CERTAIN  # for each pair, whose children are otherwise copies


class Mate(NamedTuple):
    """Cross two parents for each pair of places in `offspring`, and mutate some children."""

    tables: Tables
    genes: Genes
    draws: Draws
    mating: Mating
    parents: Ints  # (population,) slots
    population: Int
    # Slots. Only the first `wanted` are marked as filled, or with neighbours the first of each
    # pair.
    offspring: Ints
    wanted: Int

    def work(self) -> Work:
        tables = self.tables
        return Work(len(self.offspring) // 2, tables.operations // 2 + 8 * tables.jobs)


class FindReplacements(NamedTuple):
    """Each child of MOEA/D names the first neighbours, from a random one on, that it improves."""

    scores: Scores
    draws: Draws
    ends: Ints  # slots, of which the first two are the ends of the front so far
    ranking: Ranking  # that found those
    children: Ints  # (2 * population,): subproblem i's child is at 2 * i
    # (population, MOST_REPLACED, 2): a subproblem or -1, and the child's value to it
    replacements: Ints
    population: Int  # subproblem i keeps its schedule in slot i
    neighbours: Int

    def work(self) -> Work:
        return Work(self.population, 8 * self.neighbours)


class ApplyReplacements(NamedTuple):
    """Each subproblem of MOEA/D takes a copy of the best child that improves it."""

    tables: Tables
    genes: Genes
    scores: Scores
    children: Ints
    replacements: Ints
    population: Int
    neighbours: Int

    def work(self) -> Work:
        return Work(self.population, self.tables.operations // 8 + 8 * self.neighbours)


class Spea2Selection(NamedTuple):
    """SPEA2's selection. Sort slots by fitness, then position, with those truncated last."""

    scores: Scores
    slots: Ints
    ranking: Ranking
    keep: Int
    nearest: Int  # k: density follows from the distance to the k-th nearest point

    def work(self) -> Work:
        return Work(1, len(self.slots) ** 2)


class UpdateArchive(NamedTuple):
    """Copy the front that leads `sources`, scores too, and mark the other targets as empty."""

    tables: Tables
    genes: Genes
    scores: Scores
    sources: Ints
    ranking: Ranking  # of the sources
    targets: Ints

    def work(self) -> Work:
        return Work(len(self.targets), self.tables.operations // 8 + self.tables.jobs)


class SearchArchive(NamedTuple):
    """Give each member of BRCE's archive one child. Mark all other places as empty."""

    tables: Tables
    genes: Genes
    scores: Scores
    draws: Draws
    ranking: Ranking
    members: Ints  # slots, with the front first
    children: Ints  # as many slots again
    moves: Int  # 0: a child is a plain copy

    def work(self) -> Work:
        tables = self.tables
        return Work(len(self.members), tables.operations // 4 + 2 * tables.jobs)
