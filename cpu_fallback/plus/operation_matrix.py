"""A factory's operations, for a vector of individuals: loading them, and their exact cost."""

from typing import NamedTuple

from cpu_fallback.bundles import Rates, Tables
from cpu_fallback.common.machines import (
    clear_machines,
    fetch_setups,
    fetch_ticks,
    lane_family,
    run_job,
)
from cpu_fallback.common.rules import DUE_DATES, MACHINE_SPEEDS, SETUPS
from cpu_fallback.common.scratch import Machines
from cpu_fallback.common.shop import (
    lane_due_margin,
    lane_duration,
    lane_finish,
    lane_release_date,
    lane_setup_energy,
    lane_standby_energy,
    lane_work_energy,
    top_level,
)
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    COLUMNS,
    FEW_ENTRIES,
    LANES,
    add_products,
    gather,
    highest,
    lane_of,
    load,
    maximum,
    minimum,
    no_totals,
    splat,
    store,
)


class OperationMatrix(NamedTuple):
    """A factory's operations, each array as [position + 1][machine + 1][lane].

    Only paths use the border. A job's row begins with its release date and ends with its due
    margin, the first row is zeros, and the last holds the machines' own deadlines.
    """

    jobs: Array  # [position][lane]
    slowest: Array  # doubled, ready to be multiplied by a pace
    level: Array
    ticks: Array
    setups: Array  # before each operation
    paths: Array  # as the machine's neighbours see them: a skipped cell repeats the one behind it
    job_paths: Array  # as the job's do. Unless jobs skip machines, this is the same array
    pitch: int  # from one position to the next
    factory: int
    count: Vector
    deadline: Vector
    mean_ticks: Vector  # the ticks of a typical operation, by which smoothing is measured


@inline
def cell_at(matrix: OperationMatrix, position: int, machine: int) -> int:
    return (position + 1) * matrix.pitch + (machine + 1) * LANES


@helper
def fill_matrix(
    tables: Tables, matrix: OperationMatrix, states: Machines, speed: Array, starts: Vector
) -> None:
    """Load the listed jobs with their levels."""
    machines, factory, few_levels = tables.machines, matrix.factory, tables.levels <= FEW_ENTRIES
    for machine in range(machines):
        store(matrix.paths, cell_at(matrix, -1, machine), 0)
        if SETUPS:
            store(matrix.setups, cell_at(matrix, highest(matrix.count), machine), 0)
    if SETUPS:
        clear_machines(tables, states)
    for position in range(highest(matrix.count)):
        busy, row = matrix.count > position, cell_at(matrix, position, 0)
        job, own = load(matrix.jobs, position * LANES) & busy, matrix.slowest[row:]
        fetch_ticks(tables, tables.slowest, (factory * tables.jobs + job) * machines, busy, own)
        if SETUPS:
            family = lane_family(tables, job, busy)
            fetch_setups(tables, states, splat(factory), family, own, matrix.setups[row:], False)
        store(matrix.job_paths, row - LANES, lane_release_date(tables, job))
        store(
            matrix.job_paths, row + machines * LANES, lane_due_margin(tables, job, matrix.deadline)
        )
        levels, first = splat(0), starts + job * machines
        for machine in range(machines):
            levels = levels >> 8 if machine % COLUMNS else gather(speed, machine, first)
            cell = row + machine * LANES
            slowest, level = load(matrix.slowest, cell) << 1, levels & 0xFF
            if MACHINE_SPEEDS:
                level = minimum(level, top_level(tables, factory, machine))
            store(matrix.slowest, cell, slowest)
            store(matrix.level, cell, level)
            store(
                matrix.ticks,
                cell,
                lane_duration(tables, factory, machine, slowest, level, few_levels),
            )


@helper
def keep_levels(tables: Tables, matrix: OperationMatrix, lane: int, speed: Array) -> None:
    for position in range(lane_of(matrix.count, lane)):
        first = matrix.jobs[position * LANES + lane] * tables.machines
        row = cell_at(matrix, position, 0)
        for machine in range(tables.machines):
            speed[first + machine] = matrix.level[row + machine * LANES + lane]


@helper
def matrix_cost(tables: Tables, rates: Rates, matrix: OperationMatrix, states: Machines) -> Vector:
    """The factory's exact energy, and the price of any lateness."""
    factory, cost, few_levels = matrix.factory, no_totals(), tables.levels <= FEW_ENTRIES
    clear_machines(tables, states)
    for position in range(highest(matrix.count)):
        busy, row = matrix.count > position, cell_at(matrix, position, 0)
        job, ticks = load(matrix.jobs, position * LANES) & busy, matrix.ticks[row:]
        setups = matrix.setups[row:] if SETUPS else ticks
        late = run_job(tables, states, job, busy, ticks, setups, position == 0)
        if DUE_DATES:
            cost = add_products(
                cost, minimum(late, rates.most_tardiness), rates.late_price[factory]
            )
        for machine in range(tables.machines):
            level, own = load(matrix.level, row + machine * LANES), load(ticks, machine * LANES)
            cost = lane_work_energy(tables, factory, machine, level, own, few_levels, cost)
    cost = lane_setup_energy(tables, factory, states.setups, cost)
    cost = lane_standby_energy(tables, factory, states.first_start, states.free, cost)
    late = maximum(lane_finish(tables, states.free) - matrix.deadline, 0)
    return add_products(cost, late, rates.late_price[factory])
