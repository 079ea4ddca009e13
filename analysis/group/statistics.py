"""Tests of paired differences that flip each participant's sign, through MNE."""

from __future__ import annotations

from dataclasses import dataclass, replace

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import stats

from analysis.common.errors import InputError
from analysis.common.results import Columns, Result, long_form
from analysis.common.signals import as_floats, check_count
from analysis.common.types import Array

ALPHA = 0.05
N_PERMUTATIONS = 2000
FEWEST_PARTICIPANTS = 6
"""With fewer, no two-tailed p can reach `ALPHA`: the smallest is 2 / 2^n."""


@dataclass(frozen=True, eq=False)
class ClusterTest(Result):
    """Clusters of a map, numbered from 1 by falling mass.

    Attributes
    ----------
    difference
        The mean difference in each cell; NaN where the cell was not tested.
    t
        The paired t in each cell, likewise.
    labels
        Each cell's cluster, or 0.
    masses
        Each cluster's sum of t, which is negative for a decrease.
    p
        Each cluster's p, corrected over the whole map.
    threshold
        The |t| that a cell must pass to join a cluster.
    n_permutations
        How many there were: fewer than asked for if that is all there are.
    """

    difference: Array
    t: Array
    labels: NDArray[np.int_]
    masses: Array
    p: Array
    threshold: float
    n_permutations: int

    @property
    def significant(self) -> NDArray[np.bool_]:
        """The cells of the clusters with a p of 0.05 or less."""
        return np.isin(self.labels, 1 + np.flatnonzero(self.p <= ALPHA))

    def _summary(self) -> str:
        cells = " × ".join(map(str, self.t.shape))
        return f"{cells} cells, {len(self.p)} clusters, {np.sum(self.p <= ALPHA)} with p ≤ {ALPHA}"

    def _columns(self) -> Columns:
        axes = {f"axis_{number}": np.arange(size) for number, size in enumerate(self.t.shape)}
        cluster_p = np.r_[np.nan, self.p][self.labels]
        return long_form(axes, difference=self.difference, t=self.t, cluster=self.labels, cluster_p=cluster_p)


def cluster_test(differences: Array, *, n_permutations: int = N_PERMUTATIONS, seed: int = 0) -> ClusterTest:
    """Test paired differences between maps against zero, by the mass of their clusters, in both directions.

    Parameters
    ----------
    differences : array, shape (n_participants, ...)
        Cells that share a side are neighbours. A cell that is NaN in anyone, or the same in everyone, is not tested.
    n_permutations : int
        How many patterns of signs to try. If there are no more than that, all are tried.
    seed : int
        Fixes the patterns.

    Returns
    -------
    ClusterTest
        Its maps have the shape of one participant's.

    Notes
    -----
    It calls MNE's `permutation_cluster_1samp_test`, with the two-tailed threshold of t for p < 0.05. There are 2ⁿ⁻¹
    distinct patterns of signs for n participants: ten give 512, and so a smallest p of 0.002.

    References
    ----------
    Maris and Oostenveld (2007), Nonparametric statistical testing of EEG- and MEG-data.
    """
    differences, tested = _prepare(differences, n_permutations, seed)
    n = len(differences)
    threshold = float(stats.t.isf(ALPHA / 2, n - 1))
    t, labels = mne.stats.ttest_1samp_no_p(differences), np.zeros(tested.shape, dtype=np.int_)
    masses = p = np.empty(0)
    if (np.abs(t[tested]) > threshold).any():
        _, clusters, p, _ = mne.stats.permutation_cluster_1samp_test(
            differences, threshold, n_permutations, exclude=~tested, out_type="mask", rng=seed, verbose="error"
        )
        masses = np.array([t[cells].sum() for cells in clusters])
        order = np.argsort(-np.abs(masses), kind="stable")
        for label, index in enumerate(order, start=1):
            labels[clusters[index]] = label
        masses, p = masses[order], p[order]
    mean, t = (np.where(tested, each, np.nan) for each in (differences.mean(axis=0), t))
    return ClusterTest(mean, t, labels, masses, p, threshold, min(n_permutations, 2 ** (n - 1)))


def confirmed_by(test: ClusterTest, other: ClusterTest) -> ClusterTest:
    """`test`, in which no cluster is surer than the surest of `other` that overlaps it with the same sign."""
    p = test.p.copy()
    for index, mass in enumerate(test.masses):
        met = np.setdiff1d(other.labels[test.labels == index + 1], [0]) - 1
        p[index] = max(p[index], other.p[met][other.masses[met] * mass > 0].min(initial=1))
    return replace(test, p=p)


def max_t_test(differences: Array, *, n_permutations: int, seed: int) -> tuple[Array, Array]:
    """t and two-tailed p for each column of `differences[participant, column]`, corrected over the columns."""
    differences, tested = _prepare(differences, n_permutations, seed)
    t, p = np.full((2, len(tested)), np.nan)
    if tested.any():
        t[tested], p[tested], _ = mne.stats.permutation_t_test(
            differences[:, tested], n_permutations, rng=seed, verbose="error"
        )
    return t, p


def check_permutations(n_permutations: int) -> None:
    """Refuse a number with which nothing could be significant, or that would never finish."""
    if not 1 / ALPHA <= n_permutations <= 1_000_000:
        raise InputError(f"{n_permutations} permutations will not do. Give {1 / ALPHA:g} to 1,000,000.")


def _prepare(differences: Array, n_permutations: int, seed: int) -> tuple[Array, NDArray[np.bool_]]:
    """The differences, with harmless numbers in the cells that have no t; and the cells that have one."""
    check_permutations(n_permutations)
    check_count("seed", seed)
    differences = as_floats(differences, "The differences")
    if differences.ndim < 2 or len(differences) < 2:
        raise InputError(f"Give differences as [participant, ...], for two or more. These are {differences.shape}.")
    known = np.where(np.isfinite(differences).all(axis=0), differences, 0)
    tested = known.std(axis=0) > 1e-6 * np.abs(known).max(axis=0)
    return np.where(tested, known, np.indices(known.shape)[0]), tested
