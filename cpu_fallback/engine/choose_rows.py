"""List the chosen rows as slots, and mark them as pending."""

from cpu_fallback.bundles import Draws, RowChoice, Rows
from cpu_fallback.common.random import stream_of
from cpu_fallback.engine.population import is_chosen, mark
from cpu_fallback.toolkit.jit import Array


def choose_rows(
    draws: Draws, rows: Rows, choice: RowChoice, slots: Array, first: int, last: int
) -> None:
    for row in range(first, last):
        chosen = is_chosen(choice, row, stream_of(draws, row))
        mark(rows, row, chosen)
        slots[row] = row if chosen else ~row
