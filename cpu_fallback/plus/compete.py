"""Explorers meet in pairs, and the worse one becomes a copy of the other."""

from cpu_fallback.bundles import Draws, Genes, Subpopulation, Tables
from cpu_fallback.common.random import EVERYONE, Purpose, below, stream_of
from cpu_fallback.common.slots import clone, schedule_at
from cpu_fallback.toolkit.jit import Array


def compete(
    tables: Tables, genes: Genes, draws: Draws, members: Subpopulation, costs: Array, period: int,
    size: int, first: int, last: int,
) -> None:  # fmt: skip
    deadlines, shared = members.deadline, stream_of(draws, EVERYONE)
    for item in range(first, last):
        column = item % period
        rows = (size - 1 - column) // period + 1
        row_sum = below(shared, Purpose.MATE, column, rows)
        rival = (row_sum + rows - item // period) % rows * period + column
        if rival <= item:
            continue
        advantage = deadlines[rival] - deadlines[item]
        wins = advantage > 0 or (advantage == 0 and costs[item] <= costs[rival])
        winner, loser = (item, rival) if wins else (rival, item)
        source = schedule_at(tables, genes, members.first_slot + winner)
        clone(source, schedule_at(tables, genes, members.first_slot + loser))
        deadlines[loser] = deadlines[winner]
