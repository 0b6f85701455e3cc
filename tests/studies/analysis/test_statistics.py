import math

import numpy as np
import pytest
from scipy import stats

from kanban_problem import Estimate
from studies import wording
from studies.analysis.comparison import statistics


@pytest.mark.parametrize("gaps", [[1.5, -0.2, 3, 0.7, 2.2, -1, 4], [1, 1, -1, 2, 0, 2, 3], [1] * 6])
def test_the_signed_rank_test_matches_scipy(gaps):
    expected = stats.wilcoxon(gaps, method=stats.PermutationMethod()).pvalue
    assert statistics.signed_rank(np.array(gaps)) == pytest.approx(expected)


def test_equal_results_are_no_evidence():
    assert statistics.signed_rank(statistics.differences([1, math.inf], [1, math.inf])) == 1


def test_never_getting_there_ranks_last():
    first, second = statistics.differences([math.inf, 0], [0, 50])
    assert first > -second == 50


def test_holm_by_hand():
    assert statistics.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_a_median_is_beyond_reach_if_most_runs_are():
    assert statistics.median([1, None, None]).value is None
    assert statistics.median([1, 3, None]).value == 3


@pytest.mark.parametrize(
    ("mean", "half_width", "text"),
    [
        (25.13912, 0.0213, "25.139 ± 0.021"),
        (22697.4, 133, "22,697 ± 133"),
        (4, 0, "4"),
        (0.5, None, "0.5"),
        (-4e18, 7.9e18, "-4e+18 ± 7.9e+18"),
    ],
)
def test_figures_are_rounded_to_their_intervals(mean, half_width, text):
    assert wording.interval(Estimate(mean, half_width)) == text


@pytest.mark.parametrize("runs", [6, 9, 10, 20, 51])
def test_a_medians_interval_covers_the_true_median(runs):
    samples = np.random.default_rng(1).exponential(size=(runs, 20_000))
    _, low, high = statistics.median_band(samples)
    assert np.mean((low <= math.log(2)) & (math.log(2) <= high)) >= 0.95
    expected = stats.quantile_test(samples[:, 0]).confidence_interval()
    assert (low[0], high[0]) == tuple(expected)


@pytest.mark.parametrize("runs", [1, 2, 5])
def test_a_median_of_few_runs_has_no_interval(runs):
    assert dict(statistics.median(range(runs))) == {
        "value": (runs - 1) / 2,
        "low": None,
        "high": None,
    }
