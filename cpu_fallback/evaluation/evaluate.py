"""Check a user's schedules, decode them in integers, and convert to the user's units."""

from cpu_fallback.bundles import Genes, Tables, Units
from cpu_fallback.common.rules import DUE_DATES, DUE_DATES_BIT, SWITCHES
from cpu_fallback.common.shop import FLOW_TIME
from cpu_fallback.evaluation.check import are_schedules, reject
from cpu_fallback.evaluation.decode import decode_group
from cpu_fallback.evaluation.decode_short import decode_short_group, fill_short_tables
from cpu_fallback.evaluation.scratch import EvaluateScratch
from cpu_fallback.toolkit.jit import Array
from cpu_fallback.toolkit.simd import LANES, lane_numbers, lane_of, no_totals, store, total_of
from cpu_fallback.toolkit.width import ROW_LANES

LEAST_SHORT_ROWS, SHORT_ROWS_A_FACTORY = 32, 8  # which pay for filling the short tables


def evaluate(
    tables: Tables, units: Units, genes: Genes, objectives: Array, tardiness: Array,
    flow_time: Array, invalid: Array, first: int, last: int, scratch: EvaluateScratch,
) -> None:  # fmt: skip
    group, short, seen = scratch
    is_large = last - first >= max(LEAST_SHORT_ROWS, SHORT_ROWS_A_FACTORY * tables.factories)
    fits = not SWITCHES and is_large and fill_short_tables(tables, short)
    for start in range(first, last, LANES):
        stop, lanes = min(start + LANES, last), 0
        if are_schedules(tables, genes, start, stop, seen):
            store(group.slots, 0, start + lane_numbers())
            lanes = stop - start
        for row in range(start + lanes, stop):
            if are_schedules(tables, genes, row, row + 1, seen):
                group.slots[lanes] = row
                lanes += 1
            else:
                reject(objectives, invalid, row)
        if lanes == 0:
            continue
        is_short = fits and lanes == LANES and stop * genes.stride + ROW_LANES <= len(genes.speed)
        late = flow = no_totals()
        if not SWITCHES and is_short:
            makespan, energy = decode_short_group(tables, genes, short, group)
        else:
            makespan, energy, late, flow, _ = decode_group(tables, genes, group, lanes, LANES)
        for lane in range(lanes):
            row = group.slots[lane]
            ticks, energy_units = lane_of(makespan, lane), total_of(energy, lane)
            energy_units += short.work_energy[lane] if is_short else 0
            objectives[2 * row] = ticks * units.time_numerator / units.time_denominator
            objectives[2 * row + 1] = (
                energy_units * units.energy_numerator / units.energy_denominator
            )
            if DUE_DATES and tables.rules & DUE_DATES_BIT:
                tardiness[row] = total_of(late, lane) * units.sum_numerator / units.sum_denominator
            if DUE_DATES and tables.objective == FLOW_TIME:
                flow_time[row] = total_of(flow, lane) * units.sum_numerator / units.sum_denominator
