"""Choose each job's factory by the prices of the machines' time, which follow their loads."""

from typing import NamedTuple

from cpu_fallback.bundles import Genes, Market, SpeedProfiles, Tables
from cpu_fallback.common.normalisation import MAX_TICKS
from cpu_fallback.common.profiles import MAKESPAN_ONLY
from cpu_fallback.common.shop import can_make, padded
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.large.scratch import Quotes
from cpu_fallback.toolkit.jit import Array, helper, inline

PRICE_ONE = 2**16  # also a utilisation of 1
LEAST_PRICE, TOP_PRICE = 2**10, 2**24
KNOTS, KNOT_BITS = 64, 10
MOST_HORIZONS = 64  # a longer load or duration is priced as this many
NEWTON_STEPS = 4


class Terms(NamedTuple):
    """What a pass holds fixed."""

    horizon: int
    inverse: int  # 2**48 over it
    stiffness: int
    counts_energy: bool
    surcharges: Array  # [factory][machine]


@inline
def terms_at(market: Market, profile: int, cells: int, horizon: int, stiffness: int) -> Terms:
    horizon = min(max(horizon, 1), MAX_TICKS)
    surcharges = market.surcharges[profile * cells :]
    return Terms(horizon, 2**48 // horizon, stiffness, profile != MAKESPAN_ONLY, surcharges)


@inline
def utilisation(terms: Terms, ticks: int) -> int:
    return min(ticks, MOST_HORIZONS * terms.horizon) * terms.inverse >> 32


@inline
def quote(market: Market, terms: Terms, cell: int, quotes: Quotes) -> None:
    """Price one machine by its load."""
    used, energy = utilisation(terms, quotes.loads[cell]), 0
    quotes.scarcity[cell] = terms.surcharges[cell] + (terms.stiffness * (used - PRICE_ONE) >> 8)
    if terms.counts_energy:
        knot, fraction = divmod(min(used, PRICE_ONE - 1), 1 << KNOT_BITS)
        curve = market.marginal[cell * (KNOTS + 1) + knot :]
        energy = curve[0] + ((curve[1] - curve[0]) * fraction >> KNOT_BITS)
    quotes.energy[cell] = max(energy, LEAST_PRICE)


@helper
def clearing_horizon(market: Market, terms: Terms, quotes: Quotes) -> int:
    """One step of Newton's method, towards the horizon at which time costs 1 on average."""
    cells, total, scarce = len(quotes.loads), 0, 0
    for cell in range(cells):
        quote(market, terms, cell, quotes)
        total += max(quotes.scarcity[cell], 0)
        scarce += quotes.scarcity[cell] > 0
    slope = max(scarce, 1) * terms.stiffness
    factor = max(slope * PRICE_ONE + (total - cells * PRICE_ONE) * 256, 0) // slope
    return terms.horizon * min(max(factor, 3 * PRICE_ONE // 4), 2 * PRICE_ONE) >> 16


@inline
def priced_work(
    tables: Tables, terms: Terms, quotes: Quotes, factory: int, ticks: Array, is_home: bool
) -> int:
    """Each price is taken half way between the machine's load without the job and with it."""
    cost, stiffness = 0, -terms.stiffness if is_home else terms.stiffness
    for machine in range(tables.machines):
        cell, own = factory * tables.machines + machine, ticks[machine]
        scarcity = quotes.scarcity[cell] + (stiffness * utilisation(terms, own) >> 9)
        cost += own * (quotes.energy[cell] + min(max(scarcity, 0), TOP_PRICE))
    return cost


@inline
def top_ticks(tables: Tables, profiles: SpeedProfiles, factory: int, job: int) -> Array:
    return profiles.ticks[(factory * tables.jobs + job) * padded(tables.machines) :]


@helper
def reassign(
    tables: Tables, profiles: SpeedProfiles, market: Market, terms: Terms, homes: Array,
    quotes: Quotes,
) -> None:  # fmt: skip
    for job in range(tables.jobs):
        home, least, best = homes[job], 2**62, 0
        for factory in range(tables.factories):
            if can_make(tables, factory, job):
                ticks = top_ticks(tables, profiles, factory, job)
                cost = priced_work(tables, terms, quotes, factory, ticks, factory == home)
                if cost < least or (cost == least and factory == home):
                    least, best = cost, factory
        homes[job] = best
        for side in range(2 * (best != home)):
            factory, sign = (best, 1) if side else (int(home), -1)
            ticks = top_ticks(tables, profiles, factory, job)
            for machine in range(tables.machines):
                quotes.loads[factory * tables.machines + machine] += sign * ticks[machine]
                quote(market, terms, factory * tables.machines + machine, quotes)


def price_factories(
    tables: Tables, profiles: SpeedProfiles, genes: Genes, market: Market, first_profile: int,
    size: int, stiffness: int, first: int, last: int, scratch: Quotes,
) -> None:  # fmt: skip
    quotes, cells = scratch, tables.factories * tables.machines
    for profile in range(first_profile + first, first_profile + last):
        homes = schedule_at(tables, genes, profile).factory
        for cell in range(cells):
            quotes.loads[cell] = 0
        for job in range(tables.jobs):
            ticks = top_ticks(tables, profiles, homes[job], job)
            for machine in range(tables.machines):
                quotes.loads[homes[job] * tables.machines + machine] += ticks[machine]

        horizon = market.horizon[0] * market.stretch[profile] >> 8
        terms = terms_at(market, profile, cells, horizon, stiffness)
        for _ in range(NEWTON_STEPS if profile == MAKESPAN_ONLY and stiffness else 0):
            horizon = clearing_horizon(market, terms, quotes)
            terms = terms_at(market, profile, cells, horizon, stiffness)
            market.horizon[0] = terms.horizon
        for cell in range(cells):
            quote(market, terms, cell, quotes)

        reassign(tables, profiles, market, terms, homes, quotes)
        for cell in range(cells):
            scarcity = min(max(quotes.scarcity[cell], 0), TOP_PRICE)
            terms.surcharges[cell] = (terms.surcharges[cell] + scarcity) >> 1
