"""Copy a front, with its scores, into another list of slots."""

from cpu_fallback.bundles import Genes, Ranking, Scores, Tables
from cpu_fallback.common.slots import clone_with_scores, slot_at
from cpu_fallback.toolkit.jit import Array


def update_archive(
    tables: Tables, genes: Genes, scores: Scores, sources: Array, ranking: Ranking, targets: Array,
    first: int, last: int,
) -> None:  # fmt: skip
    for item in range(first, last):
        target, in_front = slot_at(targets, item), item < ranking.front_size[0]
        targets[item] = target if in_front else ~target
        if in_front:
            clone_with_scores(tables, genes, scores, sources[item], target)
