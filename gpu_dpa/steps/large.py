"""The steps that `dpa-plus` adds for large factories. docs/large-instances.md gives the methods."""

from typing import NamedTuple

from gpu_dpa.steps.arrays import Genes, Int, Ints, Tables
from gpu_dpa.steps.common import Work
from gpu_dpa.steps.plus import SpeedProfiles, Subpopulation

PRICE_ONE = 2**16
KNOTS = 64  # into which `Market.marginal` divides the utilisations from 0 to 1


class Market(NamedTuple):
    """The prices of machines' time. A load or a duration here is in ticks at the top speed."""

    # [factory][machine][KNOTS + 1]: the energy that one more tick of load needs, by utilisation
    marginal: Ints
    stretch: Ints  # [profile]: its horizon over that of the makespan-only profile, out of 256
    surcharges: Ints  # [profile][factory][machine]: for a load that reaches the horizon. Updated
    horizon: Ints  # (1,): the time that the makespan-only profile gives each machine. Updated


class PriceFactories(NamedTuple):
    """One pass in which each job in turn goes to the factory where its priced work is least.

    A profile's schedule is in the slot of the same number. The makespan-only profile moves the
    horizon that the others read, so it must have a pass to itself.
    """

    tables: Tables
    profiles: SpeedProfiles
    genes: Genes
    market: Market
    first_profile: Int
    size: Int
    stiffness: Int  # the rise in a price for a rise in utilisation, out of 256

    def work(self) -> Work:
        return Work(self.size, self.tables.factories * self.tables.operations)


class Dispatch(NamedTuple):
    """Give some jobs of each order to the factories that would end them first, at the top speeds.

    The orders are in the first slots.
    """

    tables: Tables
    genes: Genes
    work_weights: Ints  # [slot]: how often the job's own work and set-ups are added to its end
    free: Ints  # [slot][factory][machine]: when its last operation ends. Updated
    families: Ints  # likewise: of its last job
    start: Int  # the positions of those jobs
    stop: Int

    def work(self) -> Work:
        tables = self.tables
        cost = (self.stop - self.start) * (tables.factories + 1) * tables.machines
        return Work(len(self.work_weights), cost)


class PaceMachines(NamedTuple):
    """Give each machine the mix of two speeds at which its load just fills the deadline."""

    tables: Tables
    genes: Genes
    members: Subpopulation
    # [factory][machine][rung]: the levels worth mixing, from the cheapest. The fastest repeats
    ladders: Ints

    def work(self) -> Work:
        tables = self.tables
        cost = tables.jobs + 3 * tables.operations // tables.factories
        return Work(len(self.members.deadline) * tables.factories, cost)
