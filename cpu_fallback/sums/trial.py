"""Price the candidates' edits of one factory, by running its jobs from the cursor on."""

from cpu_fallback.bundles import Tables
from cpu_fallback.common.machines import (
    append_in_factory,
    append_to_all,
    fetch_setups,
    fetch_ticks,
    lane_family,
    last_ends,
)
from cpu_fallback.common.rules import SETUPS, SKIPS
from cpu_fallback.common.shop import (
    NO_FAMILY,
    lane_duration,
    lane_finish,
    lane_release_date,
    lane_setup_energy,
    lane_standby_energy,
    lane_tardiness,
    lane_weight,
    lane_work_energy,
    release_date,
    setup_row,
    weight_of,
)
from cpu_fallback.common.timetable import job_on, neighbour_at
from cpu_fallback.sums.chain import (
    Prices,
    copy_settled,
    finish_cost,
    prices_makespan,
    quantum_of,
    rest_of,
)
from cpu_fallback.sums.edits import CHANGE_FACTORY, NOWHERE, REORDER, Edit, Shifts
from cpu_fallback.sums.scratch import Chain
from cpu_fallback.toolkit.jit import Array, Vector, helper, inline
from cpu_fallback.toolkit.simd import (
    FEW_ENTRIES,
    LANES,
    add_products,
    gather,
    highest,
    lane_of,
    load,
    maximum,
    no_totals,
    splat,
    store,
    total_of,
    where,
)

OFFSETS = NOWHERE - 1  # a mask that leaves nothing of NOWHERE
PRESSURE_SAMPLE = 128  # the most jobs past the horizon that are looked at
FIGURES = 5  # energy, flow time, tardiness, excess, and the machines' ends or their finish


@inline
def time_guest(
    tables: Tables, chain: Chain, factory: int, edit: Edit, shifts: Shifts, speed: Array
) -> Vector:
    """Write the durations of each edit's job in this factory, and return its work energy."""
    energy, row, few = no_totals(), edit.job * tables.machines, tables.levels <= FEW_ENTRIES
    table = tables.slowest[factory * tables.jobs * tables.machines :]
    for machine in range(tables.machines):
        level = (gather(speed, machine, row) & 0xFF) + (shifts.step & (shifts.machine == machine))
        level += shifts.other_step & (shifts.other_machine == machine)
        ticks = lane_duration(
            tables, factory, machine, gather(table, machine, row) << 1, level, few
        )
        store(chain.guest_ticks, machine * LANES, ticks)
        own = ticks & (edit.at != NOWHERE)
        energy = lane_work_energy(tables, factory, machine, level, own, few, energy)
    return energy


@inline
def append_edited(
    tables: Tables, chain: Chain, factory: int, kind: int, edit: Edit, timed: Array, step: int
) -> tuple[Vector, Vector, Vector]:
    """Run each lane's own job at this offset. Return it, whether there is one, and its end."""
    machines, is_new = chain.machines, edit.at == step
    ticks, setups = machines.next_ticks, machines.next_setups
    source = step + (edit.at < step)  # a comparison that holds gives -1
    source -= source >= edit.out
    is_listed = source < len(timed)
    source &= is_listed & (edit.swap != step)
    busy = is_new | is_listed
    job = where(is_new, edit.job, gather(timed, 0, source) if len(timed) > 0 else edit.job)
    fetch_ticks(tables, chain.ticks, job * tables.machines, busy, ticks)
    if kind != REORDER and highest(is_new & 1):
        for column in range(0, tables.machines * LANES, LANES):
            store(
                ticks, column, where(is_new, load(chain.guest_ticks, column), load(ticks, column))
            )
    if SETUPS:
        family = lane_family(tables, job, busy)
        if not SKIPS:  # a lane that waits keeps its family, and needs no set-up
            family = where(busy, family, load(machines.family, 0))
        fetch_setups(tables, machines, splat(factory), family, ticks, setups, False)
        for column in range(0, tables.machines * LANES, LANES):
            store(setups, column, load(setups, column) & busy)
    release, is_first = lane_release_date(tables, job) & busy, chain.cursor[factory] + step == 0
    return job, busy, append_in_factory(tables, machines, factory, release, is_first)


@inline
def join_tails(tables: Tables, chain: Chain, factory: int, rest: Array, timed: int) -> Vector:
    """The factory's finish. If jobs remain, every machine is taken to work until then."""
    machines = chain.machines
    finish = lane_finish(tables, machines.free)
    if timed < len(rest):
        under = neighbour_at(rest, timed, 1)
        for machine in range(tables.machines):
            job = job_on(tables, factory, rest, under, machine)
            if job >= 0:
                path = load(machines.free, machine * LANES)
                if SETUPS:  # from each lane's own last family on this machine
                    arriving = setup_row(tables, factory, NO_FAMILY, tables.family[job]) + machine
                    path += gather(
                        tables.setup_ticks, arriving, load(machines.family, machine * LANES)
                    )
                finish = maximum(finish, path + chain.tails[job * tables.machines + machine])
        for machine in range(tables.machines):
            store(machines.last_end, machine * LANES, finish)
    return finish


@helper
def add_rises(
    tables: Tables, chain: Chain, prices: Prices, horizon: int, factory: int, kind: int, edit: Edit,
    shifts: Shifts, speed: Array, base: Array, has_base: bool,
) -> None:  # fmt: skip
    """Add what each lane's edit costs to `chain.rises`. Lane 0 gives the base, if there is none."""
    machines, rest = chain.machines, rest_of(tables, chain, factory)
    timed = rest[: min(len(rest), horizon)]
    energy = flow = tardiness = excess = ends = no_totals()
    if kind != REORDER:
        energy = time_guest(tables, chain, factory, edit, shifts, speed)
    copy_settled(tables, chain, factory, True)

    # Past the last offset that any lane has edited, all of them run the same jobs.
    # Where some gain a job or lose one, those with fewer wait for the others there. They keep
    # at least one job, so that a factory's first job is always among these.
    furthest = maximum(maximum(edit.out & OFFSETS, edit.at & OFFSETS), edit.swap & OFFSETS)
    edited = timed[: max(highest(furthest), int(kind == CHANGE_FACTORY)) + 1]
    for step in range(len(edited) + (kind == CHANGE_FACTORY)):
        job, busy, end = append_edited(tables, chain, factory, kind, edit, edited, step)
        weight = lane_weight(tables, job) & busy
        flow = add_products(flow, end - lane_release_date(tables, job), weight)
        tardiness = add_products(tardiness, lane_tardiness(tables, job, end), weight)
        excess = add_products(excess, maximum(end - tables.most_makespan, 0), busy & 1)
    for step in range(len(edited), len(timed)):
        own = timed[step]
        end = append_to_all(tables, machines, chain.ticks, factory, own, False)
        flow = add_products(flow, end - release_date(tables, own), weight_of(tables, own))
        late = maximum(end - tables.due_dates[own], 0)
        tardiness = add_products(tardiness, late, weight_of(tables, own))
        excess = add_products(excess, maximum(end - tables.most_makespan, 0), 1)

    energy = lane_setup_energy(tables, factory, machines.setups, energy)
    if prices_makespan(tables):
        ends = add_products(ends, join_tails(tables, chain, factory, rest, len(timed)), 1)
    energy = lane_standby_energy(tables, factory, machines.first_start, last_ends(machines), energy)
    pressure, stride = 0, 1 + (len(rest) - len(timed)) // PRESSURE_SAMPLE
    for position in range(len(timed), 0 if prices_makespan(tables) else len(rest), stride):
        pressure += chain.pressure[rest[position]] * min(stride, len(rest) - position)
    for machine in range(tables.machines if pressure else 0):
        ends = add_products(ends, load(machines.free, machine * LANES), 1)
    delay_price = pressure * quantum_of(prices) / tables.machines

    for lane in range(LANES):
        out, own_energy = lane_of(edit.out, lane), total_of(energy, lane)
        if kind != REORDER and out != NOWHERE:
            own_energy -= chain.work[rest[out]]
        figures = (
            own_energy,
            total_of(flow, lane),
            total_of(tardiness, lane),
            total_of(excess, lane),
            total_of(ends, lane),
        )
        for figure in range(FIGURES if lane == 0 and not has_base else 0):
            base[figure] = figures[figure]
        rise = prices.energy * (figures[0] - base[0]) + prices.flow * (figures[1] - base[1])
        rise += prices.tardiness * (figures[2] - base[2]) + prices.excess * (figures[3] - base[3])
        delay = delay_price * (figures[4] - base[4])
        if prices_makespan(tables):
            delay = finish_cost(prices, figures[4]) - finish_cost(prices, base[4])
        chain.rises[lane] += rise + delay
