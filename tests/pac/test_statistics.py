import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.pac import PacSettings, comodulogram
from analysis.pac.surrogates import draw_shuffles, significance
from analysis.synthetic.yin import von_mises_pac
from tests.pac.signals import SFREQ, coupled, noise


@given(
    n_samples=st.integers(2, 5000),
    surrogates=st.sampled_from(["random_blocks", "fixed_blocks"]),
    block=st.floats(1e-4, 10),
)
def test_a_shuffle_uses_every_sample_once(n_samples, surrogates, block):
    settings = PacSettings(n_surrogates=4, surrogates=surrogates, block=block)
    first, *others = draw_shuffles(n_samples, SFREQ, settings, seed=0)
    assert len(others) == 4
    np.testing.assert_array_equal([first, *np.sort(others)], [np.arange(n_samples)] * 5)


def test_random_blocks_leave_no_pieces_side_by_side():
    _, *sources = draw_shuffles(2000, SFREQ, PacSettings(), seed=0)
    assert np.median([np.sum(np.diff(source) != 1) for source in sources]) == 8


def test_the_papers_blocks_are_sixty_of_50_ms():
    shuffles = draw_shuffles(3000, SFREQ, PacSettings(surrogates="fixed_blocks"), seed=0)
    np.testing.assert_array_equal(np.diff(shuffles.edges), np.full((101, 60), 50))


def test_statistics_by_hand():
    """The first cell tops its surrogates, but by less than a surrogate of the second tops the rest."""
    maps = np.array([[4, 1, 7, np.nan], [3, 9, 7, 0], [2, 1, 7, 0], [1, 1, 7, 0]])
    z, p, p_corrected = significance(maps)
    np.testing.assert_allclose(z, [2, -1 / np.sqrt(3), np.nan, np.nan])
    np.testing.assert_allclose(p, [1 / 4, 1, 1, np.nan])
    np.testing.assert_allclose(p_corrected, [2 / 4, 1, 1, np.nan])


def test_the_correction_is_exact_for_exchangeable_maps():
    rng = np.random.default_rng(0)
    false = [(significance(rng.exponential(size=(40, 30)))[2] <= 0.05).any() for _ in range(2000)]
    assert np.mean(false) == pytest.approx(0.05, abs=0.015)


def test_a_seed_fixes_the_surrogates():
    a, again, b = (comodulogram(coupled(), SFREQ, seed=seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(a.z, again.z)
    np.testing.assert_array_equal(a.values.round(12), b.values.round(12))
    assert not np.allclose(a.z, b.z, equal_nan=True)


def noise_p(exponent, n_signals, **options):
    signals = (noise(exponent, 750, seed) for seed in range(n_signals))
    maps = [comodulogram(x, 250, window=(0.5, 2.5), seed=seed, **options) for seed, x in enumerate(signals)]
    return np.array([pac.p[np.isfinite(pac.p)] for pac in maps]), np.array([pac.significant.any() for pac in maps])


@pytest.mark.parametrize("exponent", [0, 1], ids=["white", "1/f"])
@pytest.mark.parametrize("method", ["tort", "mpmi", "pcmi", "sje", "wpmi"])
def test_noise_is_rejected_at_the_stated_rate(method, exponent):
    p, any_false = noise_p(exponent, 80, method=method, phase_freqs=[2, 4, 7, 10], amp_freqs=[10, 16, 32, 64])
    assert 0.025 < np.mean(p < 0.05) <= 0.07
    assert any_false.mean() <= 0.125


def test_the_papers_blocks_are_too_lenient():
    p, _ = noise_p(0, 80, surrogates="fixed_blocks", phase_freqs=[2, 3], amp_freqs=[10, 16])
    assert np.mean(p < 0.05) > 0.1


@pytest.mark.parametrize("slow", [3, 4, 5])
@pytest.mark.parametrize("method", ["tort", "mpmi", "sje", "wpmi"])
def test_steady_coupling_is_found_in_two_seconds(method, slow):
    pac = comodulogram(coupled(slow, 16, duration=3), SFREQ, method=method, window=(0.5, 2.5), lowpass=50)
    assert pac.at(slow, 16).p < 0.05
    assert pac.at(slow, 16).p_corrected <= 0.05


@pytest.mark.parametrize("method", ["tort", "mpmi", "pcmi", "sje", "wpmi"])
def test_wandering_coupling_is_found(method):
    pac = comodulogram(von_mises_pac(10, SFREQ, snr_db=20), SFREQ, phase_freqs=[6], amp_freqs=[64, 300], method=method)
    assert pac.significant.tolist() == [[True], [False]]


def test_fixed_blocks_of_one_period_miss_the_coupling():
    pac = comodulogram(coupled(4, 16, duration=3), SFREQ, window=(0.5, 2.5), surrogates="fixed_blocks", block=0.25)
    assert pac.at(4, 16).p > 0.05
