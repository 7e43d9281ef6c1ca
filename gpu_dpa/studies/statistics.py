"""Tests on scores with a row for each block and a column for each entry. Higher is better."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Scores = NDArray[np.float64]
LEVEL = 0.05  # of significance
BETTER, SAME, WORSE = VERDICTS = "better", "same", "worse"


class PairedTest(NamedTuple):
    first: int
    second: int
    wins: int  # blocks in which the first is better
    ties: int
    losses: int
    p: float
    holm: float


def friedman(scores: Scores) -> tuple[Scores, float]:
    """Each entry's mean rank, where 1 is best, and the p-value, with the correction for ties."""
    # SciPy's own function refuses two entries, and divides by zero where all are tied.
    ranks = stats.rankdata(-scores, axis=1)
    blocks, entries = ranks.shape
    centred = ranks - (entries + 1) / 2
    spread = np.square(centred).sum()
    if spread == 0:
        return ranks.mean(axis=0), 1.0
    statistic = (entries - 1) * np.square(centred.sum(axis=0)).sum() / spread
    return ranks.sum(axis=0) / blocks, float(stats.chi2.sf(statistic, entries - 1))


def wilcoxon_pairs(scores: Scores) -> list[PairedTest]:
    """The two-sided signed-rank test for every pair of entries. Ties are dropped."""
    pairs = []
    for first, second in combinations(range(scores.shape[1]), 2):
        advantage = scores[:, first] - scores[:, second]
        p = (
            float(stats.wilcoxon(advantage[advantage != 0]).pvalue)
            if np.count_nonzero(advantage) > 1
            else 1.0
        )
        counts = (int((np.sign(advantage) == sign).sum()) for sign in (1, 0, -1))
        pairs.append(PairedTest(first, second, *counts, p=p, holm=p))  # type: ignore[misc]
    corrected = holm([pair.p for pair in pairs])
    return [pair._replace(holm=p) for pair, p in zip(pairs, corrected, strict=True)]


def rank_sum(scores: Scores, control: Scores) -> tuple[str | None, float | None]:
    """The verdict of the two-sided rank-sum test on two sets of runs, and its p-value.

    There is none where the runs are too few for any outcome to be significant.
    """
    if not can_tell_apart(len(scores), len(control)):
        return None, None
    if np.ptp(np.concatenate([scores, control])) == 0:
        return SAME, 1.0
    wins, p = stats.mannwhitneyu(scores, control)
    is_ahead = 2 * wins > len(scores) * len(control)
    return SAME if p >= LEVEL else BETTER if is_ahead else WORSE, float(p)


def can_tell_apart(runs: int, other_runs: int) -> bool:
    return 2 / math.comb(runs + other_runs, runs) < LEVEL


def fewest_blocks(entries: int) -> int:
    """With which a signed-rank test can be significant after Holm's correction over all pairs."""
    return math.floor(math.log2(2 * math.comb(entries, 2) / LEVEL)) + 1


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    stepped = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    return list(map(float, np.minimum(np.maximum.accumulate(stepped), 1)[np.argsort(order)]))
