"""Check a user's schedules, and score them in float64 from the user's own numbers.

Energy is summed job by job on each machine, then machine by machine, then factory by factory.
The kernel keeps the same order, and so rounds alike.
"""

import numpy as np

from cpu_fallback.check import places_every_job, reject
from cpu_fallback.jit import Array, Bundle, helper, step
from cpu_fallback.shop import list_jobs


@helper
def measure_factory(
    tables: Bundle, real: Bundle, factory: int, sequence: Array, speed: Array, sums: Array
) -> tuple[float, float]:
    machines = tables.machines
    free, used = sums[:machines], sums[machines : 2 * machines]
    times, power = real.times[factory], real.processing_power[factory]
    idle = real.idle_power[factory]
    for machine in range(machines):
        free[machine] = used[machine] = 0.0
    end = 0.0
    for position in range(len(sequence)):
        job, end = sequence[position], 0.0
        counts_wait = position > 0 or tables.idle_to_makespan
        for machine in range(machines):
            level = speed[job * machines + machine]
            time = times[job, machine] / real.speeds[level]
            start = max(end, free[machine])
            wait = start - free[machine] if counts_wait else 0.0
            used[machine] += power[machine, level] * time + idle[machine] * wait
            free[machine] = end = start + time
    energy = 0.0
    for machine in range(machines):
        wait = end - free[machine] if tables.idle_to_makespan else 0.0
        energy += used[machine] + idle[machine] * wait
    return end, energy


@step
def measure(
    tables: Bundle, real: Bundle, genes: Bundle, objectives: Array, invalid: Array,
    scratch: Array, first: int, last: int,
) -> None:  # fmt: skip
    sums, jobs = scratch[: 4 * tables.machines].view(np.float64), scratch[4 * tables.machines :]
    for row in range(first, last):
        order, factory_of, speed = genes.order[row], genes.factory[row], genes.speed[row]
        highest = np.uint8(0)
        for operation in range(len(speed)):
            highest = max(highest, speed[operation])
        if highest >= tables.levels or not places_every_job(tables, order, factory_of, jobs):
            reject(objectives, invalid, row)
            continue
        makespan = energy = 0.0
        for factory in range(tables.factories):
            sequence = jobs[: list_jobs(order, factory_of, factory, jobs)]
            end, used = measure_factory(tables, real, factory, sequence, speed, sums)
            makespan, energy = max(makespan, end), energy + used
        objectives[row, 0], objectives[row, 1] = makespan, energy
