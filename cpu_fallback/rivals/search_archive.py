"""BRCE's archive search: each member of the archive gets one of five moves."""

from cpu_fallback.bundles import Draws, Genes, Ranking, Scores, Tables
from cpu_fallback.common.random import Purpose, below, stream_of
from cpu_fallback.common.slots import clone, schedule_at, slot_at
from cpu_fallback.operators.local_search import SEARCHES, search_locally
from cpu_fallback.operators.mutation import swap_any_two
from cpu_fallback.operators.scratch import LocalSearchScratch
from cpu_fallback.toolkit.jit import Array


def search_archive(
    tables: Tables, genes: Genes, scores: Scores, draws: Draws, ranking: Ranking, members: Array,
    children: Array, moves: int, first: int, last: int, scratch: LocalSearchScratch,
) -> None:  # fmt: skip
    for item in range(first, last):
        member, slot = slot_at(members, item), slot_at(children, item)
        if item >= ranking.front_size[0]:
            members[item], children[item] = ~member, ~slot
            continue
        children[item], child = slot, schedule_at(tables, genes, slot)
        clone(schedule_at(tables, genes, member), child)
        stream = stream_of(draws, item)
        move = below(stream, Purpose.SEARCH, 0, SEARCHES + 1)
        if moves and move == SEARCHES:
            swap_any_two(child.order, stream)
        elif moves:
            search_locally(tables, child, scores.last_factory[member], move, stream, scratch)
