"""Copy rows of two populations, which are counted through as one."""

from cpu_fallback.bundles import Rows, Tables
from cpu_fallback.engine.population import copy_row
from cpu_fallback.toolkit.jit import Array


def merge_rows(
    tables: Tables, leading: Rows, following: Rows, picks: Array, target: Rows,
    first: int, last: int,
) -> None:  # fmt: skip
    for row in range(first, last):
        if picks[row] < leading.size:
            copy_row(tables, leading, picks[row], target, row)
        else:
            copy_row(tables, following, picks[row] - leading.size, target, row)
