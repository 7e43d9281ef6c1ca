"""Cross the pairs of parents that the user names."""

from cpu_fallback.bundles import Draws, RowChoice, Rows, Tables
from cpu_fallback.common.random import stream_of
from cpu_fallback.common.slots import Schedule, schedule_at
from cpu_fallback.engine.population import (
    BAD_ROW,
    FACTORY_GENES,
    ORDER_GENES,
    SPEED_GENES,
    checked_index,
    copy_row,
    is_chosen,
)
from cpu_fallback.operators.crossover import cross
from cpu_fallback.operators.scratch import CrossoverScratch
from cpu_fallback.toolkit.jit import Array, inline
from cpu_fallback.toolkit.span import copy


@inline
def inherit(parent: Schedule, child: Schedule, kinds: int) -> None:
    """Give a child its parent's genes of these kinds."""
    if kinds & ORDER_GENES:
        copy(parent.order, child.order)
    if kinds & FACTORY_GENES:
        copy(parent.factory, child.factory)
    if kinds & SPEED_GENES:
        copy(parent.speed, child.speed)


def cross_pairs(
    tables: Tables, draws: Draws, parents: Rows, pairs: Array, choice: RowChoice, kinds: int,
    children: Rows, faults: Array, first: int, last: int, scratch: CrossoverScratch,
) -> None:  # fmt: skip
    for pair in range(first, last):
        stream = stream_of(draws, pair)
        daughter, son = 2 * pair, 2 * pair + 1
        mother = checked_index(pairs, daughter, parents.size, faults, BAD_ROW)
        father = checked_index(pairs, son, parents.size, faults, BAD_ROW)
        if not is_chosen(choice, pair, stream):
            copy_row(tables, parents, mother, children, daughter)
            copy_row(tables, parents, father, children, son)
            continue
        couple = schedule_at(tables, parents, mother), schedule_at(tables, parents, father)
        offspring = schedule_at(tables, children, daughter), schedule_at(tables, children, son)
        cross(couple, offspring, stream, scratch)
        inherit(couple[0], offspring[0], ~kinds)
        inherit(couple[1], offspring[1], ~kinds)
        children.marks[daughter], children.marks[son] = daughter, son
