"""The steps of `dpa-plus`. A thread on CUDA, or a vector lane on the CPU, owns an individual."""

from enum import IntEnum
from typing import NamedTuple

from gpu_dpa.arrays import Genes, Int, Ints, Long, Longs, Scores, Tables
from gpu_dpa.steps import Draws, Ranking, Work

MOST_HELD = 4  # jobs that one move takes out
ALONG_ONE = 2**16


class Role(IntEnum):
    """How a member of the elite chooses its deadline."""

    SPREAD = -1  # in its own stretch of the front
    PROBE = -2  # at or just below a known point
    FASTEST = -3
    LEANEST = -4


class Crew(NamedTuple):
    """Individuals in neighbouring slots, from `first_slot` on."""

    deadline: Ints  # (size,), in ticks
    gear: Ints  # (size,)
    first_slot: Int


class Gears(NamedTuple):
    """Nominal speeds, at which an order is judged before its own speeds are chosen.

    Gear 0 is the sprint: every speed the fastest. See algorithms/plus/gears.py.
    """

    gears: Int
    along: Ints  # [gear]: its place on the front, from 0 (fastest) to ALONG_ONE
    level: Ints  # [gear][factory][machine]: the mean speed level, out of 2**16
    ticks: Ints  # [gear][factory][job][machine]
    load: Ints  # [gear][factory][job]: the job's ticks, averaged over machines by their power
    rigidity: Ints  # [gear]: how much the longest path counts against the mean one, out of 256
    shift: Ints  # [gear]: 2**shift is about its makespan
    mean_ticks: Ints  # [gear]: of one operation
    mean_cost: Longs  # [gear]: of one job
    noise: Ints  # [gear]: on each position's makespan, in 16ths of a mean operation, or the job's
    prices: Ints  # [gear][factory][4]: of load, span, load times path, and lateness
    counts_gaps: (
        Ints  # [gear]: 1 if its span is the machines' mean time switched on, not its finish
    )
    idle_share: Ints  # [factory][machine]: of the factory's idle power, out of 2**30


class Rates(NamedTuple):
    """Energy as the sweeps see it: 32 bits an operation. See algorithms/plus/rates.py."""

    energy: Ints  # [is the factory's first job][factory][machine][level]
    patience: Ints  # [factory][machine]: ticks for which it idles on one unit of heat
    ease: Ints  # [factory][machine]: how far its idle power is below the price of time, as a log
    time_price: Int  # of a typical factory's tick. Logs are base 2, in 16ths
    late_price: Ints  # [factory]: of a tick past the deadline, in whole energy units


class Moves(NamedTuple):
    """A run of moves. In each, all individuals draw the same row of the menu."""

    menu: Ints  # [row][3]: jobs out of one factory, jobs out of another, and whether they cross
    rows: Int
    moves: Int
    noise: Int  # added to the gear's


class Assign(NamedTuple):
    """Give each individual a deadline, a gear, and a schedule near that deadline to start from."""

    gears: Gears
    scores: Scores
    draws: Draws
    crew: Crew
    sources: Ints  # (size,): written
    archive: Ints  # slots, with the front first
    ranking: Ranking
    explorers: Ints  # slots whose orders the elite may take; their scores are up to date
    explorer_count: Int
    recruits: Int  # the chance of starting from an explorer, which for an explorer is itself
    roles: Ints  # (size,): a gear for an explorer, or one of the roles in `Role`
    size: Int
    deadline: Int  # the user's, or below zero

    def work(self) -> Work:
        return Work(self.size, 2 * len(self.archive))


class Explore(NamedTuple):
    """Anneal orders and factories against the estimate, and give them their gears' speeds."""

    tables: Tables
    gears: Gears
    genes: Genes
    draws: Draws
    crew: Crew
    moves: Moves
    heat: Int  # in 2**-16 of a job's mean cost

    def work(self) -> Work:
        tables = self.tables
        cost = (self.moves.moves + 2) * tables.operations // tables.factories
        return Work(len(self.crew.gear), cost, lineup_words(tables) + 3 * tables.factories)


class Sweeps(NamedTuple):
    """A run of sweeps, each one backward and one forward, while heat and blur fall in lines."""

    pairs: Int
    first_heat: Int
    last_heat: Int
    first_blur: Int  # in 2**-16 of a typical operation
    last_blur: Int
    loose: Int  # the chance that the first pair ignores how long machines stay on
    settle: Int  # pairs that follow with no heat: one that speeds up, then others that slow down


class Refine(NamedTuple):
    """Anneal each factory's speeds under the deadline, then try moves that refit them."""

    tables: Tables
    gears: Gears
    rates: Rates
    genes: Genes
    draws: Draws
    crew: Crew
    sweeps: Sweeps
    moves: Moves
    refit: Sweeps  # after each move
    tolerance: Long  # the mean rise in energy that a move may cause

    def work(self) -> Work:
        tables = self.tables
        passes = 2 * self.sweeps.pairs + self.moves.moves * 4 * self.refit.pairs // tables.factories
        return Work(len(self.crew.gear), 2 * (passes + 2) * tables.operations, refine_words(tables))


def refine_words(tables: Tables) -> int:
    """A lineup, each factory's cost, and five more sheets. No step needs more."""
    return lineup_words(tables) + 2 * tables.factories + 5 * sheet_words(tables)


def sheet_words(tables: Tables) -> int:
    """A word for each operation that a factory could hold, with a border and room to overrun."""
    return (tables.jobs + MOST_HELD + 2) * (tables.machines + 4)


def lineup_words(tables: Tables) -> int:
    """Each factory's jobs and their count, two trial lists, the held jobs, and two sheets."""
    lists = tables.factories * (tables.jobs + 1) + 2 * (tables.jobs + MOST_HELD) + MOST_HELD
    return lists + 2 * sheet_words(tables) + 2 * (tables.machines + 4)
