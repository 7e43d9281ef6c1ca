"""Anneal one factory's speeds under a deadline, for eight individuals at a time.

`paths` holds heads on one side of the operation being visited and tails on the other, so the
longest path through it, at any speed, costs two additions. A sweep turns the one into the other.

Paths are blurred at first: nearly equal ones add up, and the deadline is a slope and not a wall.
An operation then feels the price of time around it, and not just whether it fits. The blur
shrinks to nothing as the heat falls. docs/dpa-plus.md gives the rule.
"""

from typing import NamedTuple

import numpy as np

from cpu_fallback.dice import STRIDE, exponential, roll, scramble
from cpu_fallback.lineup import NEVER, fetch_row
from cpu_fallback.random import CERTAIN, Purpose, below
from cpu_fallback.shop import by_level, idle_power
from cpu_fallback.toolkit.jit import Array, Bundle, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    COLUMNS,
    LANES,
    add_products,
    float_bits,
    gather,
    highest,
    load,
    maximum,
    minimum,
    multiply_high,
    multiply_high_signed,
    no_totals,
    splat,
    store,
    where,
)

MAX_TICKS = 2**29
MOST_BLUR = 2**24
LEAP_EVERY = 8  # one pair in so many may skip levels, past one that is a poor bargain


class Sheet(NamedTuple):
    """A factory's operations, each array as [position + 1][machine + 1][lane].

    Only `paths` uses the border: zeros, but for the machines' own deadlines in the last row.
    """

    slowest: Array  # doubled, ready to be multiplied by a pace
    level: Array
    ticks: Array
    paths: Array
    factory: int
    count: Vector
    deadline: Vector
    grain: Vector  # the ticks of a typical operation, by which blur is measured


@inline
def cell_at(tables: Bundle, position: int, machine: int) -> int:
    return int(((position + 1) * (tables.machines + COLUMNS) + machine + 1) * LANES)


@helper
def fill_sheet(tables: Bundle, sheet: Sheet, jobs: Array, speed: Array, starts: Vector) -> None:
    """Load the listed jobs with their levels."""
    machines, few_levels = tables.machines, tables.levels <= LANES
    for machine in range(machines):
        store(sheet.paths, cell_at(tables, -1, machine), 0)
    for position in range(highest(sheet.count)):
        busy, row = sheet.count > position, cell_at(tables, position, 0)
        first = (load(jobs, position * LANES) & busy) * machines
        table = first + sheet.factory * tables.jobs * machines
        fetch_row(tables.slowest, table, busy, machines, sheet.slowest, row)
        store(sheet.paths, row - LANES, 0)
        store(sheet.paths, row + machines * LANES, 0)
        levels = splat(0)
        for machine in range(machines):
            levels = levels >> 8 if machine % COLUMNS else gather(speed, machine, starts + first)
            cell = row + machine * LANES
            slowest, level = load(sheet.slowest, cell) << 1, levels & 0xFF
            ticks = multiply_high(slowest, by_level(tables.pace, 0, level, few_levels))
            store(sheet.slowest, cell, slowest)
            store(sheet.level, cell, level)
            store(sheet.ticks, cell, ticks)


@helper
def keep_levels(
    tables: Bundle, sheet: Sheet, jobs: Array, count: int, lane: int, speed: Array
) -> None:
    for position in range(count):
        first, row = (
            jobs[position * LANES + lane] * tables.machines,
            cell_at(tables, position, 0),
        )
        for machine in range(tables.machines):
            speed[first + machine] = sheet.level[row + machine * LANES + lane]


@inline
def blurred_maximum(one: Vector, other: Vector, blur: Vector) -> Vector:
    """`blur * log2(2 ** (one / blur) + 2 ** (other / blur))`, in three straight pieces."""
    larger = maximum(one, other)
    apart = larger - minimum(one, other)
    return larger + maximum(maximum(blur - (apart >> 1), (5 * blur - apart) >> 3), 0)


@helper
def find_paths(tables: Bundle, sheet: Sheet, blur: Vector) -> None:
    """Heads. Past a lane's last job they are passed down unchanged."""
    width = cell_at(tables, 0, -1)
    for position in range(highest(sheet.count)):
        busy, row, head = sheet.count > position, cell_at(tables, position, 0), splat(0)
        for cell in range(row, row + tables.machines * LANES, LANES):
            above = load(sheet.paths, cell - width)
            head = blurred_maximum(head, above, blur) + load(sheet.ticks, cell)
            store(sheet.paths, cell, where(busy, head, above))


class Plan(NamedTuple):
    """How one sweep goes."""

    onward: int  # 1 or -1
    heat: int
    blur: Vector
    up: int  # the two changes of level that an operation is offered
    down: int


@inline
def sweep_with(
    tables: Bundle, rates: Bundle, sheet: Sheet, plan: Plan, key: Vector, few_levels: bool
) -> None:
    onward, heat, blur, up, down = plan
    machines, levels, longest = tables.machines, tables.levels, highest(sheet.count)
    right, under = onward * LANES, onward * cell_at(tables, 0, -1)
    for visited in range(longest):
        position = visited if onward > 0 else longest - 1 - visited
        machine = 0 if onward > 0 else machines - 1
        cell, counter = cell_at(tables, position, machine), key + position * machines * STRIDE
        table = (((position == 0) * tables.factories + sheet.factory) * machines + machine) * levels
        busy, path = sheet.count > position, splat(0)
        for _ in range(machines):
            bits = scramble(counter)
            slowest, level = load(sheet.slowest, cell), load(sheet.level, cell)
            tried = maximum(minimum(level + where(bits, up, down), levels - 1), 0)
            ticks = load(sheet.ticks, cell)
            new_ticks = multiply_high(slowest, by_level(tables.pace, 0, tried, few_levels))
            rate = by_level(rates.energy, table, tried, few_levels)
            rate -= by_level(rates.energy, table, level, few_levels)

            # Of the two levels, the slower one wins if it saves energy and has the room it needs.
            hastens, longer = new_ticks < ticks, maximum(ticks, new_ticks)
            saving = (exponential(bits) * heat - multiply_high_signed(slowest, rate)) ^ hastens
            width = minimum(longer - minimum(ticks, new_ticks), blur) | 1
            worth = ((float_bits(maximum(saving, 1)) - float_bits(width)) >> 19) - rates.time_price
            needed = where(saving > 0, longer - worth * (blur >> 4), NEVER)

            before = load(sheet.paths, cell - under)
            start = blurred_maximum(path, before, blur)
            beyond = blurred_maximum(
                load(sheet.paths, cell + right), load(sheet.paths, cell + under), blur
            )
            kept = (needed > sheet.deadline - beyond - start) ^ hastens
            ticks = where(kept, ticks, new_ticks)
            path = start + ticks
            store(sheet.level, cell, where(kept, level, tried))
            store(sheet.ticks, cell, ticks)
            store(sheet.paths, cell, where(busy, path, before))
            cell, table, counter = cell + right, table + onward * levels, counter + STRIDE


@helper
def sweep(tables: Bundle, rates: Bundle, sheet: Sheet, plan: Plan, key: Vector) -> None:
    """Offer each operation another level."""
    if tables.levels <= LANES:
        sweep_with(tables, rates, sheet, plan, key, True)
    else:
        sweep_with(tables, rates, sheet, plan, key, False)


@inline
def set_machine_deadlines(
    tables: Bundle, rates: Bundle, sheet: Sheet, plan: Plan, loose: bool, key: Vector
) -> None:
    """Price the time for which each machine stays on: it must end soon after it does now."""
    machines, longest = tables.machines, highest(sheet.count)
    for machine in range(machines):
        decides = machines - 1 if tables.idle_to_makespan else machine
        patience = rates.patience[sheet.factory * machines + decides]
        allowance = exponential(roll(key, decides)) * plan.heat + 1
        slack = minimum(allowance, np.uint32(MAX_TICKS) // np.uint32(patience)) * patience
        slack += (plan.blur >> 4) * rates.ease[sheet.factory * machines + decides]
        spare = sheet.deadline - load(sheet.paths, cell_at(tables, longest - 1, decides))
        store(
            sheet.paths,
            cell_at(tables, longest, machine),
            (maximum(spare, slack) - slack) & (loose - 1),
        )


@inline
def along(first: int, last: int, pair: int, pairs: int) -> int:
    return first - (first - last) * pair // max(pairs - 1, 1)


@inline
def blur_of(sheet: Sheet, share: int) -> Vector:
    return minimum(multiply_high(sheet.grain, share << 16), MOST_BLUR)


@helper
def relax(
    tables: Bundle, rates: Bundle, sheet: Sheet, sweeps: Bundle, shared: np.uint64, key: Vector
) -> None:
    for pair in range(sweeps.pairs + sweeps.settle):
        heat, blur, up = 0, splat(0), 1 if pair == sweeps.pairs else -1
        down = up
        if pair < sweeps.pairs:
            heat = along(sweeps.first_heat, sweeps.last_heat, pair, sweeps.pairs)
            blur = blur_of(sheet, along(sweeps.first_blur, sweeps.last_blur, pair, sweeps.pairs))
            leaps = below(shared, Purpose.SPEED, 2 * pair, LEAP_EVERY) == 0
            up = 1 + leaps * below(shared, Purpose.SPEED, 2 * pair + 1, tables.levels - 1)
            down = -up
        if pair == 0 or pair == sweeps.pairs:
            find_paths(tables, sheet, blur)
        loose = pair == 0 and below(shared, Purpose.ADJUSTMENT, 0, CERTAIN) < sweeps.loose
        for half in range(2):
            plan = Plan(2 * half - 1, heat, blur, up, down)
            if half == 0:
                set_machine_deadlines(tables, rates, sheet, plan, loose, roll(key, 3 * pair))
            sweep(tables, rates, sheet, plan, roll(key, 3 * pair + 1 + half))


@helper
def sheet_cost(tables: Bundle, rates: Bundle, sheet: Sheet) -> Vector:
    """The factory's exact energy, and the price of any lateness."""
    machines, factory, longest = tables.machines, sheet.factory, highest(sheet.count)
    cost, few_levels = no_totals(), tables.levels <= LANES
    for position in range(longest):
        head = splat(0)
        for machine in range(machines):
            cell, table = cell_at(tables, position, machine), factory * machines + machine
            level, ticks = load(sheet.level, cell), load(sheet.ticks, cell)
            head = maximum(head, load(sheet.paths, cell_at(tables, position - 1, machine))) + ticks
            store(sheet.paths, cell, head)
            power = by_level(tables.net_power, table * tables.levels, level, few_levels)
            cost = add_products(cost, ticks, power)
    finish = load(sheet.paths, cell_at(tables, longest - 1, machines - 1))
    for machine in range(machines if longest else 0):
        span = finish
        if not tables.idle_to_makespan:
            span = load(sheet.paths, cell_at(tables, longest - 1, machine))
            span -= load(sheet.paths, cell_at(tables, 0, machine - 1))
        cost = add_products(cost, span, idle_power(tables, factory, machine))
    return add_products(cost, maximum(finish - sheet.deadline, 0), rates.late_price[factory])
