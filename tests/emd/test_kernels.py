"""The compiled kernels against SciPy, and against the method written out plainly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline, PchipInterpolator
from scipy.signal import find_peaks

from analysis import masking_emd
from analysis.emd.ends import extend
from analysis.emd.sifting import BLOCK
from analysis.emd.splines import evaluate, find_extrema, fit_pchip, fit_spline, workspace


def extrema(x):
    padded, times, values = workspace(3, len(x))
    padded[:] = np.nan
    padded[: len(x)] = x
    count = find_extrema(padded, len(x), times, values)
    return times[:count], values[:count]


def plain_envelope(x):
    peaks = find_peaks(x)[0]
    a, b, c = np.polyfit([-1, 0, 1], x[peaks + np.array([[-1], [0], [1]])], 2)
    t, y, last = peaks - b / (2 * a), c - b**2 / (4 * a), len(x) - 1
    start, stop = np.polyval(np.polyfit(t[:2], y[:2], 1), 0), np.polyval(np.polyfit(t[-2:], y[-2:], 1), last)
    spline = CubicSpline([0, *t, last], [max(start, x[0]), *y, max(stop, x[-1])], bc_type="natural")
    return spline(np.arange(len(x)))


def plain_sift(x, n_sifts):
    for _ in range(n_sifts):
        x = x - (plain_envelope(x) - plain_envelope(-x)) / 2
    return x


@given(st.lists(st.tuples(st.integers(-3, 3), st.sampled_from([1, 1, 2, 3, 70, 130])), min_size=3, max_size=60))
def test_a_plateau_is_one_extremum_at_its_middle(runs):
    x = np.repeat(*zip(*runs, strict=True)).astype(float)
    plateaus = [find_peaks(sign * x, plateau_size=1)[1] for sign in (1, -1)]
    middles = np.sort(np.concatenate([(found["left_edges"] + found["right_edges"]) / 2 for found in plateaus]))
    np.testing.assert_allclose(extrema(x)[0], middles, atol=0.5)


def test_extrema_are_found_between_samples():
    times, values = extrema(np.sin(2 * np.pi * np.arange(200) / 17.3))
    np.testing.assert_allclose(times, 17.3 * (0.25 + np.arange(len(times)) / 2), atol=0.01)
    np.testing.assert_allclose(np.abs(values), 1, atol=1e-3)


@pytest.mark.parametrize("count", [3, 4, 9, 3000])
def test_curves_match_scipy(count):
    rng = np.random.default_rng(count)
    times, values = np.cumsum([0, *rng.uniform(0.6, 20, count - 1)]), rng.normal(size=count)
    samples = np.arange(int(times[-1]) + 1)
    knots, (curve,) = workspace(6, count), workspace(1, len(samples))
    knots[0, :count], knots[1, :count] = times, values

    fit_spline(knots, count)
    evaluate(knots, count, curve)
    np.testing.assert_allclose(curve[samples], CubicSpline(times, values, bc_type="natural")(samples), atol=1e-9)

    fit_pchip(knots, count)
    evaluate(knots, count, curve)
    inner = samples[(samples >= times[1]) & (samples <= times[-2])]
    np.testing.assert_allclose(curve[inner], PchipInterpolator(times, values)(inner), atol=1e-9)


@pytest.mark.parametrize(
    ("recipe", "n_sifts", "n_phases", "n"),
    [("adaptive", 10, 4, 1000), ("adaptive", 3, 1, 1000), ("juan2021", 5, 3, 1000), ("adaptive", 10, 1, 3 * BLOCK + 5)],
)
def test_masking_matches_a_plain_transcription(recipe, n_sifts, n_phases, n):
    x, masks = np.random.default_rng(0).normal(size=n), [200, 90, 40]
    modes = masking_emd(x, 1000, masks=masks, n_sifts=n_sifts, n_phases=n_phases, recipe=recipe)
    for imf, hz in zip(modes.imfs, masks, strict=True):
        amplitude = 20 * x.std() if recipe == "adaptive" else 2 * plain_sift(x, n_sifts).std()
        waves = [amplitude * np.cos(2 * np.pi * (hz * np.arange(n) / 1000 + k / n_phases)) for k in range(n_phases)]
        expected = np.mean([plain_sift(x + wave, n_sifts) - wave for wave in waves], axis=0)
        np.testing.assert_allclose(imf, expected, atol=1e-4)
        x = x - expected


@pytest.mark.parametrize("stride", [1, 8])
def test_prediction_continues_tones(stride):
    n, t = 100 * stride, np.arange(1200 * stride) / (250 * stride)
    x = 2 + np.sin(2 * np.pi * 4.3 * t) + 0.5 * np.cos(2 * np.pi * 31 * t)
    np.testing.assert_allclose(extend(x[n:-n], n, stride), x, atol=0.05)
