"""Tests on complex amplitudes, which use phase as well as size (Victor and Mast 1991; Baker 2021).

Each test compares two sums of squares and products of the real and imaginary parts: the effect's, and the error's. If
the error is as large in every direction, only their traces matter, which is the "circ" test. If not, their whole
matrices are compared, which is Hotelling's T² or MANOVA.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import helmert
from scipy.special import fdtrc

from analysis.common.errors import InputError
from analysis.common.results import Result
from analysis.common.types import Array
from analysis.ssvep.intervals import ALPHA, as_observations
from analysis.ssvep.spectrum import Complex

_FLAT = 1e-12  # Of the error's smaller variance over its larger: the values lie on a line.
_TRUSTED_DF = 9
"""With fewer, errors that lie along a line by chance make the general test too bold, so it may only raise the p."""


@dataclass(frozen=True)
class CircularTest(Result):
    """The outcome of `t2circ` or `anova_circ`.

    Attributes
    ----------
    test : str
        Which test gave `f`: "T²circ" or "ANOVA²circ"; "Hotelling's T²" or "MANOVA" where the error is not circular;
        or "F" for values on one line, such as real numbers.
    f, df, p : float, (int, int), float
        The F ratio, its degrees of freedom, and its p. Values that do not vary give NaN.
    effect_size : float
        Mahalanobis's D: the mean difference in standard deviations of the differences, like Cohen's dz. For more than
        two conditions, its root mean square over all pairs.
    condition_index : float
        The error's standard deviation in its widest direction over that in its narrowest; 1 is circular.
    p_circular : float
        How often circular errors give an index as large.
    """

    test: str
    f: float
    df: tuple[int, int]
    p: float
    effect_size: float
    condition_index: float
    p_circular: float

    def _summary(self) -> str:
        return f"{self.test}: F{self.df} = {self.f:.3g}, p {self.p:.2g}, D {self.effect_size:.2f}"

    def _columns(self) -> dict[str, list[object]]:
        return {**super()._columns(), "df_effect": [self.df[0]], "df_error": [self.df[1]]}


def t2circ(a: ArrayLike, b: ArrayLike | None = None, *, fall_back: bool = True) -> CircularTest:
    """Test whether complex amplitudes differ from zero, or from others that they are paired with.

    Parameters
    ----------
    a : complex array, shape (n_observations,)
        One for each trial or participant. A cos(2πft + φ) is written A exp(iφ).
    b : complex array, shape (n_observations,), optional
        The same participants in another condition.
    fall_back : bool
        Use Hotelling's T² if the condition index shows, at p < 0.05, that the error is not circular. With fewer than
        ten observations, it is used only if its p is the larger.

    Returns
    -------
    CircularTest
        T²circ has (2, 2n − 2) degrees of freedom, and Hotelling's T² has (2, n − 2).

    Notes
    -----
    T²circ assumes that the values scatter equally in every direction of the complex plane. The condition index checks
    that: it is their standard deviation in their widest direction over that in their narrowest.

    References
    ----------
    Victor and Mast (1991), A new statistic for steady-state evoked potentials.
    """
    z = as_observations(a, ndim=1)
    if b is not None:
        if len(other := as_observations(b, ndim=1)) != len(z):
            raise InputError(f"a has {len(z)} values and b has {len(other)}. Give one pair for each participant.")
        z = z - other
    return _test(z[:, None], ("T²circ", "Hotelling's T²"), fall_back)


def anova_circ(values: ArrayLike, *, fall_back: bool = True) -> CircularTest:
    """Test whether complex amplitudes differ between conditions that every participant saw.

    Parameters
    ----------
    values : complex array, shape (n_participants, n_conditions)
        A cos(2πft + φ) is written A exp(iφ). With two conditions, this is the paired `t2circ`.
    fall_back : bool
        Use MANOVA (Wilks's Λ) if the condition index shows, at p < 0.05, that the error is not circular. Where
        (n − 1)(k − 1) is under nine, it is used only if its p is the larger.

    Returns
    -------
    CircularTest
        ANOVA²circ has (2(k − 1), 2(n − 1)(k − 1)) degrees of freedom, for n participants and k conditions.

    References
    ----------
    Baker (2021), Statistical analysis of periodic data in neuroscience.
    """
    z = as_observations(values, ndim=2)
    return _test(z @ helmert(z.shape[1]).T, ("ANOVA²circ", "MANOVA"), fall_back)


def _test(contrasts: Complex, names: tuple[str, str], fall_back: bool) -> CircularTest:
    """Whether `contrasts[observation, contrast]`, which are orthonormal, have means of zero."""
    n, q = contrasts.shape
    means, df = contrasts.mean(axis=0), (n - 1) * q
    effect, error = n * _products(means), _products(contrasts - means)
    narrow, wide = np.linalg.eigvalsh(error).tolist()
    if wide <= _FLAT**2 * np.trace(effect):
        return CircularTest(names[0], math.nan, (2 * q, 2 * df), *[math.nan] * 4)
    index = math.sqrt(wide / narrow) if narrow > _FLAT * wide else math.inf
    p_circular = (2 / (index + 1 / index)) ** (df - 1)
    f = float(np.trace(effect) / np.trace(error)) * df / q

    def outcome(name: str, f: float, dfs: tuple[int, int], squared_distance: float) -> CircularTest:
        return CircularTest(name, f, dfs, float(fdtrc(*dfs, f)), math.sqrt(squared_distance), index, p_circular)

    if fall_back and np.linalg.eigvalsh(effect + error)[0] <= _FLAT * np.trace(effect + error):
        return outcome("F", f, (q, df), f / n)
    circular = outcome(names[0], f, (2 * q, 2 * df), 2 * f / n)
    if not fall_back or p_circular >= ALPHA or index == math.inf:
        return circular
    roots = np.linalg.eigvals(np.linalg.solve(error, effect)).real
    power = min(q, 2)  # Rao's F for Wilks's Λ, which is exact for two variables
    dfs = (2 * q, power * (df - 1))
    f = (float(np.prod(1 + roots)) ** (1 / power) - 1) * dfs[1] / dfs[0]
    general = outcome(names[1], f, dfs, float(roots.sum()) * df / (n * q))
    return general if df >= _TRUSTED_DF or general.p > circular.p else circular


def _products(z: Complex) -> Array:
    """The sums of squares and products of the real and imaginary parts."""
    parts = np.stack([z.real.ravel(), z.imag.ravel()])
    return parts @ parts.T
