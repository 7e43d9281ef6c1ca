"""The steps with which `dpa-plus` lowers a weighted sum over the jobs."""

from typing import NamedTuple

from gpu_dpa.steps.arrays import Double, Doubles, Genes, Int, Ints, Scores, Tables
from gpu_dpa.steps.common import Draws, Ranking, Work
from gpu_dpa.steps.plus import Territory

CANDIDATES = 32  # moves that are priced together. The first of them changes nothing
LADDER = 64  # prices, from the highest down


class Bidders(NamedTuple):
    """Individuals in neighbouring slots. Each minimises energy plus its price times the sum."""

    price: Doubles  # (size,): of a weighted tick, in units of energy
    first_slot: Int
    size: Int


class AssignPrices(NamedTuple):
    """Give each individual a place on the front, the schedule there, and the slope as its price.

    Individuals are never decoded in their own slots, so their first scores there hold their aims:
    the makespan at which each is to stay, or 0 for none.
    """

    tables: Tables
    scores: Scores
    draws: Draws
    members: Bidders
    sources: Ints  # (size,): written
    archive: Ints  # slots, with the front first
    ranking: Ranking
    territory: Territory
    ladder: Doubles  # (LADDER,): for the two ends, and where the front has no slope to trust
    ladder_chance: Int  # of taking the price from there all the same
    spread: Double  # a price lies at random within a factor of one more than this of the slope
    from_best: Int  # whether to take the schedule that is best at that slope, wherever it is
    leaders: Int  # the first so many take the end with the least sum
    aims: Int = False  # whether one that takes the slope aims at the makespan of its place
    deadline: Int = 0  # if there is one, all of those take the place there, and aim at it

    def work(self) -> Work:
        return Work(self.members.size, 4 * len(self.archive))


class Annealing(NamedTuple):
    """Sweeps along the sequences, while the heat falls linearly."""

    sweeps: Int
    one_in: Int  # so many positions, at random, get any tries
    evens_speeds: Int  # whether every operation first gets the schedule's mean level
    order_tries: Int  # at each position, and each with a batch of candidates
    speed_tries: Int
    transfer_tries: Int  # at about every second position
    reach: Int  # the most positions by which a job moves
    horizon: Int  # the jobs that are timed, past a move's reach. Delays to later ones are estimated
    speed_horizon: Int  # the same for a change of speed, in a shop without buffers
    first_heat: Double  # in mean operations
    last_heat: Double


class Tariff(NamedTuple):
    """What things cost beside the sum itself."""

    energy: Double  # 1, or 0 where only lateness counts. Then every speed is the fastest
    floor: Double  # a price of a tick that gives the anneal some heat, however low its own is
    mean_weight: Double
    lateness_factor: Double  # missing a hard date costs so many times the price,
    lateness_floor: Double  # and this much more
    is_firm: Int = False  # whether a factory pays for the time past its aim, and for no other


class AnnealSums(NamedTuple):
    """Anneal orders, factories and speeds. Under the makespan, the sum is the tardiness.

    Then it does nothing once the archive has a schedule that is on time.
    """

    tables: Tables
    genes: Genes
    scores: Scores
    draws: Draws
    members: Bidders
    annealing: Annealing
    tariff: Tariff
    archive: Ints

    def work(self) -> Work:
        return Work(
            self.members.size, self.annealing.sweeps * sweep_effort(self.tables, self.annealing)
        )


class RelaxDates(NamedTuple):
    """Write dates that the archive's least tardy schedule meets: its own ends, where it is late."""

    tables: Tables
    genes: Genes
    scores: Scores
    archive: Ints
    ranking: Ranking
    dates: Ints  # (jobs,), written

    def work(self) -> Work:
        return Work(1, 2 * self.tables.operations)


def sweep_effort(tables: Tables, annealing: Annealing) -> int:
    """In operations that a batch of candidates visits."""
    usual = tables.jobs // (2 * tables.factories) + 2
    near, far = (min(annealing.horizon + reach, usual) + 2 for reach in (0, annealing.reach))
    timed = annealing.order_tries * far + annealing.transfer_tries * near
    timed += annealing.speed_tries * (min(annealing.speed_horizon, usual) + 2)
    return (timed * tables.jobs // annealing.one_in + tables.jobs) * (tables.machines + 3)
