"""The judgement of whether new samples of a time are slower than old ones."""

import math

import pytest
from scipy.stats import mannwhitneyu

from gpu_dpa.diagnostics import slowdown

STEADY = (100, 101, 99, 100, 102, 98, 100, 101)
NOISY = (70, 130, 85, 115, 100, 145, 60, 100)


def scaled(samples, factor):
    return [sample * factor for sample in samples]


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        (STEADY, STEADY, "ok"),
        (STEADY, scaled(STEADY, 0.5), "ok"),
        (STEADY, scaled(STEADY, 1.05), "ok"),
        (STEADY, scaled(STEADY, 1.15), "slower"),
        (NOISY, scaled(NOISY, 1.15), "unclear"),
        (NOISY, scaled(NOISY, 3), "slower"),
        (STEADY, (*STEADY[1:], 900), "ok"),
        ((*STEADY[1:], 900), scaled(STEADY, 1.2), "slower"),
        ([100] * 5, [110] * 5, "ok"),
        ([100], scaled(STEADY, 1.15), "slower"),
        ([100], scaled(NOISY, 1.15), "unclear"),
    ],
)
def test_a_verdict_allows_for_the_spread(old, new, verdict):
    assert slowdown.change(old, new).verdict(0.1) == verdict


@pytest.mark.parametrize("sizes", [(5, 5), (8, 8), (5, 12), (30, 9)])
def test_the_interval_ends_where_the_rank_sum_test_changes_its_answer(sizes):
    old, new = ([2 + math.sin(size * i + j) for i in range(size)] for j, size in enumerate(sizes))
    found = slowdown.change(old, new)
    for end, side, outwards in ((found.least, "greater", -1e-9), (found.most, "less", 1e-9)):
        outside, inside = (
            mannwhitneyu(new, scaled(old, 1 + end + step), alternative=side, method="exact").pvalue
            for step in (outwards, -outwards)
        )
        assert outside <= 0.01 < inside
