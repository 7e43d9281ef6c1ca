"""An individual in the middle of a sweep: its sequences, and its machines at each cursor."""

from typing import NamedTuple

from cpu_fallback.bundles import Tables
from cpu_fallback.common.machines import append_to_all, clear_machines
from cpu_fallback.common.rules import SETUPS, UNBUFFERED
from cpu_fallback.common.shop import MAKESPAN, duration, weight_of, work_energy
from cpu_fallback.common.slots import Schedule
from cpu_fallback.common.timetable import find_tails, list_jobs
from cpu_fallback.sums.scratch import Chain
from cpu_fallback.toolkit.jit import Array, helper, inline
from cpu_fallback.toolkit.simd import LANES, lane_of, load, store

PRESSURE_ONE = 2**28  # of a job of weight 1 that pays every price
SQUARINGS = 5  # which raise a finish to the power that `finish_cost` takes


class Prices(NamedTuple):
    """Of a unit of energy, and of a tick of each sum."""

    energy: float
    flow: float
    tardiness: float
    excess: float  # past the cap on the makespan
    finish: float  # of a factory that ends at the pivot
    pivot: float
    is_firm: int  # whether only the time past the pivot has that price


@inline
def prices_makespan(tables: Tables) -> bool:
    """Whether this is the search for the makespan itself, as it is in a shop without buffers."""
    return UNBUFFERED and tables.objective == MAKESPAN


@inline
def finish_cost(prices: Prices, finish: int) -> float:
    """A high power, whose sum over the factories stands for the latest of them, but is smooth."""
    if prices.is_firm:
        return prices.finish * max(finish - prices.pivot, 0.0)
    share = finish / prices.pivot
    for _ in range(SQUARINGS):
        share *= share
    return prices.finish * prices.pivot / (1 << SQUARINGS) * share


@inline
def quantum_of(prices: Prices) -> float:
    """The price that a unit of pressure stands for."""
    return (prices.flow + prices.tardiness + prices.excess) / PRESSURE_ONE


@inline
def sequence_of(tables: Tables, chain: Chain, factory: int) -> Array:
    """With room for every job."""
    return chain.jobs[factory * (tables.jobs + 1) :]


@inline
def rest_of(tables: Tables, chain: Chain, factory: int) -> Array:
    return sequence_of(tables, chain, factory)[chain.cursor[factory] : chain.count[factory]]


@helper
def time_job(tables: Tables, chain: Chain, schedule: Schedule, job: int) -> int:
    """Note its durations and its work energy. Return the sum of the durations."""
    factory, row, total, energy = schedule.factory[job], job * tables.machines, 0, 0
    for machine in range(tables.machines):
        level = schedule.speed[row + machine]
        chain.ticks[row + machine] = ticks = duration(tables, factory, job, machine, level)
        total += max(ticks, 0)
        energy += work_energy(tables, factory, machine, level, max(ticks, 0))
    chain.work[job] = energy
    return total


@helper
def load_chain(tables: Tables, chain: Chain, schedule: Schedule) -> float:
    """Return the mean duration of an operation."""
    total = 0
    for factory in range(tables.factories):
        chain.count[factory] = len(
            list_jobs(schedule, factory, sequence_of(tables, chain, factory))
        )
    for job in range(tables.jobs):
        total += time_job(tables, chain, schedule, job)
    return total / (tables.jobs * tables.machines)


@helper
def store_order(tables: Tables, chain: Chain, order: Array) -> None:
    place = 0
    for factory in range(tables.factories):
        for position in range(chain.count[factory]):
            order[place] = sequence_of(tables, chain, factory)[position]
            place += 1


@inline
def copy_settled(tables: Tables, chain: Chain, factory: int, fetches: bool) -> None:
    """To `chain.machines`, or else from there."""
    machines, words = chain.machines, len(chain.machines.free)
    settled = chain.settled[factory * 4 * words :]
    for column in range(0, tables.machines * LANES, LANES):
        rows = machines.free, machines.first_start, machines.family, machines.last_end
        for part, row in enumerate(rows):
            if (part == 2 and not SETUPS) or (part == 3 and not UNBUFFERED):
                continue
            if fetches:
                store(row, column, load(settled, part * words + column))
            else:
                store(settled, part * words + column, load(row, column))
        if SETUPS and fetches:
            store(machines.setups, column, 0)


@helper
def rewind(tables: Tables, chain: Chain) -> None:
    clear_machines(tables, chain.machines)
    for factory in range(tables.factories):
        chain.cursor[factory] = chain.clock[factory] = 0
        copy_settled(tables, chain, factory, False)


@helper
def advance(tables: Tables, chain: Chain, prices: Prices, factory: int) -> int:
    """Settle the job at the factory's cursor, and return when it ends."""
    job = rest_of(tables, chain, factory)[0]
    copy_settled(tables, chain, factory, True)
    is_first = chain.cursor[factory] == 0
    end = lane_of(append_to_all(tables, chain.machines, chain.ticks, factory, job, is_first), 0)
    copy_settled(tables, chain, factory, False)
    chain.cursor[factory] += 1
    chain.clock[factory] = end
    rate = prices.flow + (prices.tardiness if end > tables.due_dates[job] else 0.0)
    rate = rate * weight_of(tables, job) + (prices.excess if end > tables.most_makespan else 0.0)
    chain.pressure[job] = int(rate / quantum_of(prices))
    return end


@inline
def mend_tails(tables: Tables, chain: Chain, speed: Array, factory: int, edited: int) -> None:
    """Of so many jobs from the cursor on."""
    rest = rest_of(tables, chain, factory)
    find_tails(tables, factory, rest, speed, chain.tails, min(edited, len(rest)), chain.frontier)


@inline
def earliest_factory(tables: Tables, chain: Chain) -> int:
    """Of those with jobs left. So all cursors stand at about the same time."""
    best = 2**62
    for factory in range(tables.factories):
        if chain.cursor[factory] < chain.count[factory]:
            best = min(best, chain.clock[factory] << 8 | factory)
    return best & 0xFF
