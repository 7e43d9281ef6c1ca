"""The steps of `dpa-plus`. In the two anneals, a block or a vector lane owns an individual."""

from enum import IntEnum
from typing import NamedTuple

from gpu_dpa.steps.arrays import Genes, Int, Ints, Long, Longs, Scores, Tables
from gpu_dpa.steps.common import Draws, Ranking, Work

MOST_HELD = 4  # room for the jobs that a move takes out. It also spaces the move's random draws
WHOLE_FRONT = 2**16


class Role(IntEnum):
    """How a member of the elite chooses its deadline."""

    SPREAD = -1  # in its own share of the territory
    PROBE = -2  # at or just below a known point
    FASTEST = -3
    LEAST_ENERGY = -4


class Subpopulation(NamedTuple):
    """Individuals in neighbouring slots, from `first_slot` on."""

    deadline: Ints  # (size,), in ticks. For an explorer, this is its target
    profile: Ints  # (size,)
    first_slot: Int


class Territory(NamedTuple):
    """An island's part of the front, in places from 0 (fastest) to WHOLE_FRONT."""

    first_place: Int
    places: Int


class SpeedProfiles(NamedTuple):
    """Nominal speeds, at which an order is judged before its own speeds are chosen.

    Profile 0 is makespan-only, with every speed the fastest. See algorithms/plus/speed_profiles.py.
    """

    size: Int
    front_place: Ints  # [profile]: its place on the front, from 0 (fastest) to WHOLE_FRONT
    level: Ints  # [profile][factory][machine]: the mean speed level, out of 2**16
    ticks: Ints  # [profile][factory][job][machine], padded with operations that do nothing
    # [profile][factory][job]: the job's ticks, averaged over machines by their power; MAX_TICKS
    # where the factory cannot make it
    load: Ints
    # [profile]: how much the longest path counts against the mean one, out of 256
    finish_weight: Ints
    shift: Ints  # [profile]: 2**shift is about its makespan
    mean_ticks: Ints  # [profile]: of one operation
    mean_cost: Longs  # [profile]: of one job
    noise: Ints  # [profile]: added to each position's price, in 16ths of an operation's length
    prices: Ints  # [profile][factory][4]: of load, span, load times path, and lateness
    rule_prices: Ints  # [profile][factory][2]: of a machine's mean set-up time, and of tardiness
    counts_gaps: Ints  # [profile]: 1 if its span is the machines' mean time on, not its finish
    idle_share: Ints  # [factory][machine]: of the factory's idle power, out of 2**30


class Rates(NamedTuple):
    """Energy as the sweeps see it: 32 bits an operation. See algorithms/plus/rates.py."""

    energy: Ints  # [is the factory's first job][factory][machine][level]
    idle_ticks: Ints  # [factory][machine]: ticks for which it idles on one unit of temperature
    idle_discount: Ints  # [factory][machine]: the log of the price of time over its idle power
    time_price: Int  # of a typical factory's tick. Logs are base 2, in 16ths
    late_price: Ints  # [factory]: of a tick past the deadline, in whole energy units
    most_tardiness: Int  # of one job, that is priced. With more, a cost could pass 63 bits


class Moves(NamedTuple):
    """A run of moves. In each, all individuals draw the same row of the menu."""

    menu: Ints  # [row][3]: jobs out of one factory, jobs out of another, and whether they cross
    rows: Int
    moves: Int
    noise: Int  # added to the profile's


class Assign(NamedTuple):
    """Give each individual a deadline, a profile, and a schedule near the deadline to start on."""

    profiles: SpeedProfiles
    scores: Scores
    draws: Draws
    members: Subpopulation
    sources: Ints  # (size,): written
    archive: Ints  # slots, with the front first
    ranking: Ranking
    explorers: Ints  # slots whose orders the elite may take; their scores are up to date
    explorer_count: Int
    explorer_chance: Int  # of starting from an explorer. An explorer then keeps its own schedule
    roles: Ints  # (size,): a profile for an explorer, or one of the roles in `Role`
    size: Int
    territory: Territory  # over which the elite spreads
    deadline: Int  # the user's, or below zero

    def work(self) -> Work:
        return Work(self.size, 2 * len(self.archive))


class Explore(NamedTuple):
    """Anneal orders and factories against the estimate, and give them their profiles' speeds."""

    tables: Tables
    profiles: SpeedProfiles
    genes: Genes
    draws: Draws
    members: Subpopulation
    moves: Moves
    temperature: Int  # in 2**-16 of a job's mean cost
    costs: Longs  # (size,), written: the estimate of each at its end

    def work(self) -> Work:
        tables = self.tables
        cost = (self.moves.moves + 2) * tables.operations // tables.factories
        return Work(len(self.members.profile), cost)


class Compete(NamedTuple):
    """Pair off explorers at random, and make the worse of each pair a copy of the better.

    The lower deadline wins, since a makespan-only explorer lowers its own with each record. Then
    the lower cost does.
    """

    tables: Tables
    genes: Genes
    draws: Draws
    members: Subpopulation
    costs: Longs  # (size,)
    period: Int  # a pair is a multiple of this apart, so that it has one profile
    size: Int

    def work(self) -> Work:
        return Work(self.size, self.tables.operations // 8 + self.tables.jobs)


class Sweeps(NamedTuple):
    """Pairs of sweeps, backward and then forward, while temperature and smoothing fall linearly."""

    pairs: Int
    first_temperature: Int
    last_temperature: Int
    first_smoothing: Int  # in 2**-16 of a typical operation
    last_smoothing: Int
    ignores_idling: Int  # the chance that the first pair ignores how long machines stay on
    # pairs that follow at no temperature: one that speeds up, then others that slow
    cold_pairs: Int


class Refine(NamedTuple):
    """Anneal each factory's speeds under the deadline, then try moves that refit them."""

    tables: Tables
    profiles: SpeedProfiles
    rates: Rates
    genes: Genes
    draws: Draws
    members: Subpopulation
    sweeps: Sweeps
    moves: Moves
    refit: Sweeps  # after each move
    move_temperature: Long  # the mean rise in energy that a move may cause

    def work(self) -> Work:
        tables = self.tables
        passes = 2 * self.sweeps.pairs + self.moves.moves * 4 * self.refit.pairs // tables.factories
        return Work(len(self.members.profile), 2 * (passes + 2) * tables.operations)
