"""Each subproblem of MOEA/D takes a copy of the best child that improves it."""

from cpu_fallback.bundles import Genes, Scores, Tables
from cpu_fallback.common.slots import clone_with_scores
from cpu_fallback.rivals.neighbourhood import MOST_REPLACED
from cpu_fallback.toolkit.jit import Array

NOT_REPLACED = 2**62


def apply_replacements(
    tables: Tables, genes: Genes, scores: Scores, children: Array, replacements: Array,
    population: int, neighbours: int, first: int, last: int,
) -> None:  # fmt: skip
    for subproblem in range(first, last):
        start, stop = max(subproblem - neighbours, 0), min(subproblem + neighbours, population)
        best = NOT_REPLACED
        for index in range(MOST_REPLACED * start, MOST_REPLACED * stop):
            if replacements[2 * index] == subproblem:
                best = min(best, replacements[2 * index + 1] << 32 | index // MOST_REPLACED)
        if best != NOT_REPLACED:
            clone_with_scores(tables, genes, scores, children[2 * (best & 0xFFFFFFFF)], subproblem)
