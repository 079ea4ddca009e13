import numpy as np
import pytest

from analysis.ssvep.steady import _p_values, compare_with_steady


def test_drawing_stops_at_the_match_that_rules_out_significance():
    """Of 40 surrogates, two may match. The first statistic is matched by the 3rd and the 10th, the second by none."""
    surrogates = np.zeros((40, 2))
    surrogates[[2, 9], 0] = 2
    assert _p_values(iter([np.ones(2), *surrogates]), 40) == pytest.approx([2 / 10, 1 / 41])


def test_in_noise_each_p_is_two_matches_over_the_number_drawn():
    trials = np.random.default_rng(0).normal(size=(6, 14, 256))
    drawn = np.array([2 / compare_with_steady(each, 128, tags=[16], n_jobs=1).p_peak for each in trials])
    np.testing.assert_allclose(drawn, drawn.round())
    assert (drawn.round() % 2).any()  # stopping at the first match would give only even numbers


def test_the_steady_twin_keeps_hum_that_is_too_faint_to_show():
    """Otherwise everyone's average has hum that its twin lacks, and a study finds that as modulation."""
    phases = 2 * np.pi * 50 * np.arange(500) / 250
    trials = 0.04 * np.cos(phases) + np.random.default_rng(0).normal(size=(4, 500))
    twin = compare_with_steady(trials, 250, n_jobs=1).waveform
    at_50_hz = np.hanning(500) * np.exp(1j * phases)
    assert twin @ at_50_hz == pytest.approx(trials.mean(axis=0) @ at_50_hz, rel=0.02)
