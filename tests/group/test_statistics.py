from itertools import product

import numpy as np
import pytest
from scipy import ndimage, stats

from analysis.common.errors import InputError
from analysis.group import cluster_test
from analysis.group.drawing import outline
from analysis.group.statistics import confirmed_by, max_t_test


def masses(differences):
    """Maris and Oostenveld's clusters, plainly."""
    n = len(differences)
    t = differences.mean(axis=0) / differences.std(axis=0, ddof=1) * np.sqrt(n)
    found = []
    for sign in (1, -1):
        labels, count = ndimage.label(sign * t > stats.t.ppf(0.975, n - 1))
        found += [t[labels == label].sum() for label in range(1, count + 1)]
    return np.array(sorted(found, key=abs, reverse=True))


def flipped(differences):
    return (np.einsum("p,p...->p...", signs, differences) for signs in product((1, -1), repeat=len(differences)))


@pytest.mark.parametrize("shape", [(30,), (9, 12)])
def test_clusters_and_their_p_are_those_of_trying_every_sign(shape):
    differences = np.random.default_rng(1).normal(size=(7, *shape))
    differences[..., 1:4] += 1.5
    differences[..., 7:9] -= 2
    differences[3, ..., 2] = np.nan
    largest = np.array([np.abs(masses(each)).max(initial=0) for each in flipped(differences)])
    expected = masses(differences)

    test = cluster_test(differences)
    assert test.masses == pytest.approx(expected)
    assert test.p == pytest.approx([np.mean(largest >= abs(mass) - 1e-9) for mass in expected])
    assert test.masses == pytest.approx([test.t[test.labels == label + 1].sum() for label in range(len(expected))])
    assert test.n_permutations == 64
    assert np.isnan(test.t[..., 2]).all()
    assert not test.labels[..., 2].any()


def test_the_largest_t_corrects_over_tags():
    differences = np.random.default_rng(2).normal([1.5, 0.3, 0], size=(8, 3))
    differences[0, 2] = np.nan
    largest = np.array([np.abs(stats.ttest_1samp(each[:, :2], 0).statistic).max() for each in flipped(differences)])
    t, p = max_t_test(differences, n_permutations=2000, seed=0)
    assert t == pytest.approx(stats.ttest_1samp(differences, 0).statistic, nan_ok=True)
    assert p == pytest.approx([*(np.mean(largest >= abs(each) - 1e-9) for each in t[:2]), np.nan], nan_ok=True)


def test_one_study_in_twenty_has_a_false_cluster_in_smooth_skewed_noise():
    noise = ndimage.gaussian_filter(np.random.default_rng(0).exponential(size=(200, 2, 12, 8, 8)), 1, axes=(-2, -1))
    found = [cluster_test(a - b, n_permutations=20, seed=n).significant.any() for n, (a, b) in enumerate(noise)]
    assert stats.binomtest(sum(found), len(found), 0.05).pvalue > 0.01


def test_the_seed_decides_the_permutations():
    differences = np.random.default_rng(3).normal(0.25, size=(25, 40))
    first, again, other = (cluster_test(differences, n_permutations=100, seed=seed).p.tolist() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("value", [0, 0.1, np.nan, np.inf])
def test_a_map_that_is_the_same_in_everyone_is_not_tested(value):
    test = cluster_test(np.full((8, 3, 4), value))
    assert np.isnan(test.t).all()
    assert not test.significant.any()


@pytest.mark.parametrize(("shape", "n_permutations"), [((1, 5), 2000), ((8,), 2000), ((8, 5), 10)])
def test_what_cannot_be_tested_is_refused(shape, n_permutations):
    with pytest.raises(InputError, match="Give"):
        cluster_test(np.ones(shape), n_permutations=n_permutations)


def test_complex_differences_and_a_negative_seed_are_refused():
    differences = np.random.default_rng(0).normal(1, size=(8, 5))
    with pytest.raises(InputError, match="real numbers"):
        cluster_test(differences * 1j)
    with pytest.raises(InputError, match="seed is -1"):
        cluster_test(differences, seed=-1)


def test_an_outline_runs_along_the_cells_own_edges():
    sides = outline(np.array([[False, True, True], [False] * 3]), np.array([0, 1, 2, 4]), np.array([10, 20, 40]))
    assert sorted(sides.reshape(-1, 4).tolist()) == [
        *([1, 10, 1, 20], [1, 10, 2, 10], [1, 20, 2, 20]),
        *([2, 10, 4, 10], [2, 20, 4, 20], [4, 10, 4, 20]),
    ]


def test_a_cluster_is_confirmed_only_by_one_of_its_own_sign_in_its_own_place():
    noise = np.random.default_rng(0).normal(size=(10, 30))
    effects = 3 * np.repeat([[1, 0, 1, 0, 1, 0], [1, 0, -1, 0, 0, 0]], 5, axis=1)
    test, other = (cluster_test(noise + each) for each in effects)
    assert test.significant[[2, 12, 22]].all()
    assert confirmed_by(test, other).significant[[2, 12, 22]].tolist() == [True, False, False]
