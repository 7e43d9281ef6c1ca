"""Write objectives in the user's units."""

import numpy as np

from cpu_fallback.bundles import Rows, Units
from cpu_fallback.engine.population import NO_FAULT, UNSCORED, time_in
from cpu_fallback.toolkit.jit import Array


def convert_scores(
    units: Units, rows: Rows, is_measured: int, objectives: Array, faults: Array,
    first: int, last: int,
) -> None:  # fmt: skip
    has_fault = False
    for fault in range(len(faults)):
        has_fault |= faults[fault] != NO_FAULT
    for row in range(first, last):
        makespan = time_in(units, rows.makespan[row])
        energy = rows.energy[row] * units.energy_numerator / units.energy_denominator
        if is_measured:
            makespan, energy = objectives[2 * row], objectives[2 * row + 1]
        if rows.makespan[row] == UNSCORED:
            makespan = energy = np.inf
        if has_fault:
            makespan = energy = np.nan
        objectives[2 * row], objectives[2 * row + 1] = makespan, energy
