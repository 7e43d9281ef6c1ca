"""Note the front's objectives in a row of the convergence history."""

from cpu_fallback.bundles import Ranking, Scores
from cpu_fallback.toolkit.jit import Array


def record_history(
    scores: Scores, slots: Array, ranking: Ranking, most: int, row: Array,
    first: int, last: int,
) -> None:  # fmt: skip
    count = min(ranking.front_size[0], most)
    row[0], row[1] = scores.decoded[0], count
    for place in range(count):
        row[2 + 2 * place] = scores.makespan[slots[place]]
        row[3 + 2 * place] = scores.energy[slots[place]]
