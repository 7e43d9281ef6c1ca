"""Copy the rows that the user picks."""

from cpu_fallback.bundles import Rows, Tables
from cpu_fallback.engine.population import BAD_ROW, checked_index, copy_row
from cpu_fallback.toolkit.jit import Array


def take_rows(
    tables: Tables, source: Rows, picks: Array, target: Rows, faults: Array, first: int, last: int
) -> None:
    for row in range(first, last):
        pick = checked_index(picks, row, source.size, faults, BAD_ROW)
        copy_row(tables, source, pick, target, row)
