"""Check a user's schedules, decode them in integers, and convert to the user's units."""

from cpu_fallback.check import places_every_job, reject
from cpu_fallback.decode import GROUP, decode_group, group_in, scratch_words, stage_speeds
from cpu_fallback.jit import ZERO, Array, Bundle, step
from cpu_fallback.simd import lane_of, total_of

__all__ = ["GROUP", "evaluate", "scratch_words"]


@step
def evaluate(
    tables: Bundle, units: Bundle, genes: Bundle, objectives: Array, invalid: Array,
    scratch: Array, first: int, last: int,
) -> None:  # fmt: skip
    group = group_in(tables, scratch)
    seen = group.speed[-tables.jobs :]
    for start in range(first, last, GROUP):
        lanes = ZERO
        for row in range(start, min(start + GROUP, last)):
            levels_exist = stage_speeds(tables, genes.speed[row], group, lanes) < tables.levels
            if levels_exist and places_every_job(
                tables, genes.order[row], genes.factory[row], seen
            ):
                group.slots[lanes] = row
                lanes += 1
            else:
                reject(objectives, invalid, row)
        if lanes == 0:
            continue
        makespan, energy, _ = decode_group(tables, genes, group, lanes)
        for lane in range(lanes):
            row = group.slots[lane]
            ticks, energy_units = lane_of(makespan, lane), total_of(energy, lane)
            objectives[row, 0] = ticks * units.time_numerator / units.time_denominator
            objectives[row, 1] = energy_units * units.energy_numerator / units.energy_denominator
