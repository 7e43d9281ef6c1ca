"""Indicators and tests, against cases that were worked out on paper."""

import math

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from gpu_dpa.run.indicators import coverage, hypervolume_and_igd, spreads
from gpu_dpa.studies.statistics import fewest_blocks, friedman, holm, rank_sum, wilcoxon_pairs
from gpu_dpa.studies.tables import Best, ReportTable, to_latex, to_markdown
from tests.support.shops import seeds


def scored(*fronts):
    return hypervolume_and_igd([np.array(front, float) for front in fronts])


def test_indicators_of_fronts_that_share_a_scale():
    # Scaled, these are (0, 1), (0.5, 0.5), (1, 0); then (0.5, 0.75) alone; then a repeated (1, 1).
    scores = scored([(10, 500), (20, 300), (30, 100)], [(20, 400)], [(30, 500), (30, 500)])
    assert scores[:, 0] == pytest.approx([0.5 * 0.1 + 0.5 * 0.6 + 0.1 * 1.1, 0.6 * 0.35, 0.01])
    assert scores[:, 1] == pytest.approx([0, (0.5 + 0.25 + 0.75) / 3, (2 + math.sqrt(0.5)) / 3])


def test_indicators_where_an_objective_does_not_vary():
    np.testing.assert_allclose(scored([(5, 7)], [(5, 7)]), [[1.21, 0], [1.21, 0]])
    np.testing.assert_allclose(scored([(5, 7)], [(6, 7)]), [[1.21, 0], [0.11, 1]])


def test_friedman_with_and_without_ties():
    # Rank sums 4, 8 and 12 give a statistic of 8, and with two degrees of freedom p is exp(-8 / 2).
    ranks, p = friedman(np.array([[3, 2, 1]] * 4))
    assert (ranks.tolist(), p) == ([1, 2, 3], pytest.approx(math.exp(-4)))
    # Rank sums 2.5, 3.5 and 6 give 3.25, over a correction for the tie of 1 - 6 / 48.
    ranks, p = friedman(np.array([[2, 2, 1], [3, 2, 1]]))
    assert (ranks.tolist(), p) == ([1.25, 1.75, 3], pytest.approx(math.exp(-3.25 / 0.875 / 2)))
    assert friedman(np.ones((5, 3)))[1] == 1
    assert friedman(np.array([[2, 1]] * 4))[1] == pytest.approx(math.erfc(math.sqrt(2)))


@given(seeds)
def test_friedman_agrees_with_scipy(seed):
    scores = np.random.default_rng(seed).integers(0, 4, (9, 4))
    assert friedman(scores)[1] == pytest.approx(stats.friedmanchisquare(*scores.T).pvalue)


def test_wilcoxon_and_holm():
    lead = np.array([-1, 2, 3, 4, 5, 6, 0])
    first, tied, last = wilcoxon_pairs(np.column_stack([lead, 0 * lead, lead]))
    # Of the 64 ways to sign six ranks, two have a negative sum of at most 1, and two the reverse.
    assert first[2:] == (5, 1, 1, pytest.approx(4 / 64), pytest.approx(12 / 64))
    assert last[2:] == (1, 1, 5, pytest.approx(4 / 64), pytest.approx(12 / 64))
    assert tied[2:] == (0, 7, 0, 1, 1)
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_names_stay_text_in_tables():
    table = ReportTable("t", "100%", ("20_5_2", "a|b"), [["[x] $&", Best(0.5)], ["_y_", None]])
    assert to_markdown(table).splitlines() == [
        r"| 20_5_2 | a\|b |",
        "| --- | --: |",
        r"| \[x\] \$\& | **0.5000** |",
        r"| \_y\_ | - |",
    ]
    for line in (r"20\_5\_2 & a\textbar{}b \\", r"{[}x{]} \$\& & \textbf{0.5000} \\", r"{100\%}"):
        assert line in to_latex(table)


def test_the_c_metric_counts_points_that_are_equalled_or_dominated():
    one, other = np.array([(1, 9), (3, 5), (6, 2)]), np.array([(0, 20), (3, 5), (4, 4), (7, 3)])
    assert (coverage(one, other), coverage(other, one)) == (2 / 4, 1 / 3)
    assert (coverage(one, one[:0]), coverage(one[:0], one)) == (1, 0)


def test_spread_is_zero_for_even_gaps_that_reach_both_ends():
    # On a line of length 4: gaps of 1 and 3 differ from their mean by 2; the next lacks 2 of the 4.
    fronts = ([0, 2, 4], [0, 1, 4], [1, 2, 3], [2], [])
    points = [np.array([(x, 4 - x) for x in front], float).reshape(-1, 2) for front in fronts]
    assert spreads(points) == pytest.approx([0, 0.5, 0.5, 1, np.nan], nan_ok=True)


def test_the_rank_sum_test_has_a_direction_and_needs_enough_runs():
    low, high = np.arange(4.0), np.arange(4.0) + 9
    # Two of the 70 ways to choose four of eight ranks are this extreme.
    assert rank_sum(high, low) == ("better", pytest.approx(2 / 70))
    assert (rank_sum(low, high)[0], rank_sum(low, low + 0.5)[0]) == ("worse", "same")
    assert (rank_sum(0 * low, 0 * low), rank_sum(high[:3], low[:3])) == (("same", 1), (None, None))


@pytest.mark.parametrize(("entries", "needed"), [(2, 6), (3, 7), (4, 8), (5, 9), (6, 10)])
def test_the_instances_that_significance_needs(entries, needed):
    def least_p(blocks):
        scores = np.outer(np.arange(1, blocks + 1), np.arange(entries))
        return min(pair.holm for pair in wilcoxon_pairs(scores))

    assert fewest_blocks(entries) == needed
    assert least_p(needed) < 0.05 <= least_p(needed - 1)
