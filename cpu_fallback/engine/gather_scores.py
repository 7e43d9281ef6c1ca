"""Put the scores of two populations into one list for survival."""

from cpu_fallback.bundles import Rows, Scores
from cpu_fallback.toolkit.jit import Array


def gather_scores(
    leading: Rows, following: Rows, scores: Scores, slots: Array, first: int, last: int
) -> None:
    for row in range(first, last):
        later = row - leading.size
        scores.makespan[row] = leading.makespan[row] if later < 0 else following.makespan[later]
        scores.energy[row] = leading.energy[row] if later < 0 else following.energy[later]
        slots[row] = row
