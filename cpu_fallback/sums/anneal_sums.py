"""Anneal orders, factories and speeds against energy plus a price on a weighted sum.

A sweep goes along all sequences at once, in the order of time. At each position it draws batches of
moves that change nothing earlier, and makes the first of a batch that passes Metropolis's test.
"""

import numpy as np

from cpu_fallback.bundles import Annealing, Bidders, Draws, Genes, Scores, Tables, Tariff
from cpu_fallback.common.normalisation import LATE, MAX_TICKS
from cpu_fallback.common.random import Purpose, draw, stream_of
from cpu_fallback.common.random32 import MEAN_EXPONENTIAL, STRIDE, draw32, draw32_below, exponential
from cpu_fallback.common.rules import UNBUFFERED
from cpu_fallback.common.shop import FLOW_TIME, MAKESPAN
from cpu_fallback.common.slots import Schedule, schedule_at
from cpu_fallback.sums.chain import (
    Prices,
    advance,
    earliest_factory,
    load_chain,
    mend_tails,
    prices_makespan,
    rest_of,
    rewind,
    sequence_of,
    store_order,
    time_job,
)
from cpu_fallback.sums.edits import (
    CHANGE_FACTORY,
    CHANGE_SPEED,
    NOWHERE,
    REORDER,
    Edit,
    no_shifts,
    only_if,
    reordering,
    speed_change,
    transfer,
)
from cpu_fallback.sums.scratch import Chain
from cpu_fallback.sums.trial import FIGURES, add_rises
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.simd import LANES, lane_numbers, lane_of, splat

CANDIDATES = 32
PULL = 1.03  # the most by which a pivot differs from the makespan
THRESHOLD = 4  # the draw of a candidate that gives it


@helper
def make_edit(
    tables: Tables, chain: Chain, schedule: Schedule, factory: int, edit: Edit, lane: int
) -> None:
    rest = sequence_of(tables, chain, factory)[chain.cursor[factory] :]
    out, at, job = lane_of(edit.out, lane), lane_of(edit.at, lane), lane_of(edit.job, lane)
    count, swap = chain.count[factory] - chain.cursor[factory], lane_of(edit.swap, lane)
    if swap != NOWHERE:
        rest[swap] = rest[0]
    # A sequence that gains or loses a job shifts as far as its end.
    source, target = min(out, count), min(at, count - 1 + (out == NOWHERE))
    for offset in range(source, target):
        rest[offset] = rest[offset + 1]
    for offset in range(source, target, -1):
        rest[offset] = rest[offset - 1]
    chain.count[factory] += (at != NOWHERE) - (out != NOWHERE)
    if at != NOWHERE:
        rest[at], schedule.factory[job] = job, factory
        time_job(tables, chain, schedule, job)


@helper
def try_batch(
    tables: Tables, chain: Chain, schedule: Schedule, prices: Prices, annealing: Annealing,
    factory: int, kind: int, key: Vector, temperature: float,
) -> None:  # fmt: skip
    rest, speed, other = rest_of(tables, chain, factory), schedule.speed, factory
    if len(rest) < 1 + (kind == REORDER):
        return
    if kind == CHANGE_FACTORY:
        other += 1 + lane_of(draw32_below(key, CANDIDATES, splat(tables.factories - 1)), 0)
        other -= tables.factories * (other >= tables.factories)
    horizon = annealing.horizon + (annealing.reach if kind == REORDER else 0)
    if UNBUFFERED and kind == CHANGE_SPEED:
        horizon = annealing.speed_horizon

    for first in range(0, CANDIDATES, LANES):
        candidate, shifts = first + lane_numbers(), no_shifts()
        own, possible = draw32(key + candidate * STRIDE, 0), candidate > 0
        edit = arriving = Edit(splat(0), splat(0), splat(rest[0]), splat(NOWHERE))
        if kind == REORDER:
            edit = reordering(own, rest, annealing.reach)
        elif kind == CHANGE_SPEED:
            shifts = speed_change(tables, own, factory, rest[0], speed)
            possible &= shifts.step != 0
        else:
            rests = rest, rest_of(tables, chain, other)
            eligible, edit, arriving = transfer(tables, own, (factory, other), rests)
            possible &= eligible

        for lane in range(LANES):
            chain.rises[lane] = 0.0
        for side in range(1 + (kind == CHANGE_FACTORY)):
            home, base = other if side else factory, chain.base[side * FIGURES :]
            tried = only_if(possible, arriving if side else edit)
            add_rises(
                tables, chain, prices, horizon, home, kind, tried, shifts, speed, base, first > 0
            )

        threshold = exponential(draw32(own, THRESHOLD))
        for lane in range(LANES):
            if lane_of(possible, lane) and chain.rises[lane] < temperature * lane_of(
                threshold, lane
            ):
                levels = speed[rest[0] * tables.machines :]
                levels[lane_of(shifts.machine, lane)] += lane_of(shifts.step, lane)
                levels[lane_of(shifts.other_machine, lane)] += lane_of(shifts.other_step, lane)
                make_edit(tables, chain, schedule, factory, edit, lane)
                if kind == CHANGE_FACTORY:
                    make_edit(tables, chain, schedule, other, arriving, lane)
                if prices_makespan(tables) and kind != CHANGE_SPEED:
                    for side in range(1 + (kind == CHANGE_FACTORY)):
                        mend_tails(tables, chain, speed, other if side else factory, horizon + 1)
                return


@helper
def even_speeds(tables: Tables, schedule: Schedule, at_top: bool) -> None:
    """Give every operation the top level, or else the mean."""
    operations, total = tables.jobs * tables.machines, 0
    for operation in range(operations):
        total += schedule.speed[operation]
    mean = (total + operations // 2) // operations
    for operation in range(operations):
        schedule.speed[operation] = tables.levels - 1 if at_top else mean


@inline
def pivot_for(tariff: Tariff, makespan: float, aim: float) -> float:
    """The finish at which the price holds. Near an aim, the price then draws a schedule to it."""
    if tariff.is_firm:
        return aim
    return min(max(aim, makespan / PULL), makespan * PULL) if aim else makespan


@inline
def prices_for(tables: Tables, tariff: Tariff, price: float, pivot: float) -> Prices:
    hard = price * tariff.lateness_factor + tariff.lateness_floor
    excess = hard if tables.most_makespan < MAX_TICKS else 0.0
    flow, tardiness, finish = 0.0, price, 0.0
    if prices_makespan(tables):
        tardiness, finish = hard, price / tables.factories
    elif tables.objective == FLOW_TIME:
        flow, tardiness = price, hard
    return Prices(tariff.energy, flow, tardiness, excess, finish, pivot, tariff.is_firm)


def anneal_sums(
    tables: Tables, genes: Genes, scores: Scores, draws: Draws, members: Bidders,
    annealing: Annealing, tariff: Tariff, archive: Array, first: int, last: int, scratch: Chain,
) -> None:  # fmt: skip
    if not UNBUFFERED and tables.objective == MAKESPAN and scores.makespan[archive[0]] < LATE:
        return
    chain, speed_tries = scratch, annealing.order_tries + annealing.speed_tries
    for item in range(first, last):
        slot, price = members.first_slot + item, members.price[item]
        schedule, makespan = schedule_at(tables, genes, slot), 1
        # Levels are read four bytes at a time, so these go on into the next slot.
        schedule = Schedule(schedule.order, schedule.factory, genes.speed[slot * genes.stride :])
        if tariff.energy == 0 or annealing.evens_speeds:
            even_speeds(tables, schedule, tariff.energy == 0)
        unit = load_chain(tables, chain, schedule) * (price * tariff.mean_weight + tariff.floor)
        key = splat(draw(stream_of(draws, slot), Purpose.LANE, 0) >> np.uint64(32))
        cooling = (annealing.last_heat - annealing.first_heat) / annealing.sweeps

        # Sweep -1 makes no move. It finds the makespan, or the pressures behind a horizon.
        looks_ahead = prices_makespan(tables) or tables.jobs > annealing.horizon
        for sweep in range(-looks_ahead, annealing.sweeps):
            pivot = pivot_for(tariff, float(makespan), float(scores.makespan[slot]))
            prices, makespan = prices_for(tables, tariff, price, pivot), 1
            temperature = (annealing.first_heat + cooling * (sweep + 1)) * unit / MEAN_EXPONENTIAL
            rewind(tables, chain)
            if prices_makespan(tables) and sweep >= 0:
                for factory in range(tables.factories):
                    mend_tails(tables, chain, schedule.speed, factory, tables.jobs)
            for position in range(tables.jobs):
                factory = earliest_factory(tables, chain)
                here = draw32(draw32(key, sweep), position)
                bits = lane_of(here, 0) & 0xFFFFFFFF
                # Transfers cost the most and gain the least, so some positions have none.
                tries = speed_tries + (annealing.transfer_tries if bits & 1 else 0)
                is_tried = sweep >= 0 and bits * annealing.one_in >> 32 == 0
                for attempt in range(tries if is_tried else 0):
                    kind = (attempt >= annealing.order_tries) + (attempt >= speed_tries)
                    try_batch(
                        tables, chain, schedule, prices, annealing, factory, kind,
                        draw32(here, attempt), temperature,
                    )  # fmt: skip
                # Its last job may have gone to another factory.
                end = advance(tables, chain, prices, earliest_factory(tables, chain))
                makespan = max(makespan, end)
        store_order(tables, chain, schedule.order)
