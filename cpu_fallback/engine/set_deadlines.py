"""Turn the user's deadlines into ticks."""

from cpu_fallback.engine.population import BAD_NUMBER, MAX_TICKS, note_fault
from cpu_fallback.toolkit.jit import Array


def set_deadlines(
    times: Array, ticks_in_a_unit: float, rounding: int, deadlines: Array, faults: Array,
    first: int, last: int,
) -> None:  # fmt: skip
    for row in range(first, last):
        if times[row] != times[row]:
            note_fault(faults, BAD_NUMBER, row)
        ticks = times[row] * ticks_in_a_unit - rounding
        deadlines[row] = MAX_TICKS if ticks >= MAX_TICKS else int(ticks) if ticks > 0 else 0
