from itertools import permutations

import numpy as np
from scipy import stats

from analysis.components.significance import _null_skewness, false_discovery_rates, permutation_p, unit_rows


def test_p_and_skewness_match_every_permutation():
    rng = np.random.default_rng(0)
    rows = unit_rows(rng.exponential(size=(3, 7)))
    null = np.array([rows @ rows[:, order].T for order in permutations(range(7))])
    size = np.abs(rows @ rows.T)
    exact = np.mean(np.abs(null) >= size - 1e-12, axis=0)
    np.testing.assert_allclose(permutation_p(rows, size, n_surrogates=20_000, rng=rng), exact, atol=0.012)
    np.testing.assert_allclose(_null_skewness(rows), stats.skew(null), atol=1e-10)


def test_p_beyond_the_surrogates_matches_many_more_shuffles():
    rng = np.random.default_rng(0)
    rows = unit_rows(rng.exponential(size=(2, 100)))
    null = np.abs(rng.permuted(np.tile(rows[0], (100_000, 1)), axis=1) @ rows[1])
    size = np.full((2, 2), np.quantile(null, 1 - 3e-4))
    assert 1.5e-4 < permutation_p(rows, size, n_surrogates=100, rng=rng)[0, 1] < 6e-4


def test_the_false_discovery_rate_counts_each_pair_once_over_all_signals():
    def matrix(a, b):
        return [[np.nan, a, b], [a, np.nan, np.nan], [b, np.nan, np.nan]]

    adjusted = false_discovery_rates(np.array([matrix(0.001, 0.03), matrix(0.02, 0.5)]))
    np.testing.assert_allclose(adjusted, [matrix(0.004, 0.04), matrix(0.04, 0.5)])
