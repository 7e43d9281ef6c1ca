"""Indicators and tests, against cases that were worked out on paper."""

import math

import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from gpu_dpa.run.indicators import hypervolume_and_igd
from gpu_dpa.studies.statistics import friedman, holm, wilcoxon_pairs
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
