"""Write ranks and crowding distances by row."""

import numpy as np

from cpu_fallback.bundles import Ranking
from cpu_fallback.selection.survive import CROWDING_BITS, LOW_WORD, UNRANKED
from cpu_fallback.toolkit.jit import Array


def report_ranks(
    ranking: Ranking, order: Array, ranks: Array, crowding: Array, first: int, last: int
) -> None:
    for place in range(first, last):
        row, rank = ranking.source[place], ranking.standing[place] >> 32
        room = LOW_WORD - (ranking.standing[place] & LOW_WORD)
        order[place] = row
        if rank == UNRANKED:
            ranks[row], crowding[row] = len(order), 0.0
        else:
            ranks[row] = rank
            crowding[row] = np.inf if room == LOW_WORD else room / 2**CROWDING_BITS
