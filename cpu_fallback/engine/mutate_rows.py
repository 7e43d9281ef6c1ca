"""Mutate the chosen rows."""

from cpu_fallback.bundles import Draws, RowChoice, Rows, Tables
from cpu_fallback.common.random import stream_of
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.engine.population import FACTORY_GENES, ORDER_GENES, SPEED_GENES, is_chosen, mark
from cpu_fallback.operators.mutation import change_a_factory, change_a_speed, swap_any_two


def mutate_rows(
    tables: Tables, draws: Draws, rows: Rows, choice: RowChoice, kinds: int, first: int, last: int
) -> None:
    for row in range(first, last):
        stream = stream_of(draws, row)
        chosen = is_chosen(choice, row, stream)
        mark(rows, row, chosen)
        if not chosen:
            continue
        order, factory, speed = schedule_at(tables, rows, row)
        if kinds & ORDER_GENES:
            swap_any_two(order, stream)
        if kinds & FACTORY_GENES:
            change_a_factory(tables, factory, stream)
        if kinds & SPEED_GENES:
            change_a_speed(tables, speed, stream)
