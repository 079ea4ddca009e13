import subprocess
import sys

import numpy as np
import pytest
from scipy.io import loadmat

import analysis
from analysis.common.errors import InputError
from analysis.output.style import new_figure
from analysis.pac import Comodulogram, PacSettings, comodulogram, phase_histogram
from analysis.pac.coupling import from_settings
from analysis.synthetic.yin import von_mises_pac
from tests.pac import transcription
from tests.pac.signals import SFREQ, coupled, noise

METHODS = ["tort", "mpmi", "pcmi", "sje", "wpmi"]


def transcribed(x, phase_band, amp_band, span):
    slow, fast = (transcription.analytic_band(x, SFREQ, *band)[span] for band in (phase_band, amp_band))
    return np.angle(slow), np.abs(fast)


@pytest.mark.parametrize("method", METHODS)
def test_the_whole_chain_matches_scipys_filters_away_from_the_edges(method):
    x = coupled(duration=16, noise=0.5)
    pac = analysis.comodulogram(x, SFREQ, phase_freqs=[5, 8], amp_freqs=[40, 60], method=method, window=(4, 12))
    for row, amp_hz in enumerate(pac.amp_freqs):
        for column, hz in enumerate(pac.phase_freqs):
            phase, envelope = transcribed(x, (hz - 1, hz + 1), (0.667 * amp_hz, 1.333 * amp_hz), slice(4000, 12000))
            expected = getattr(transcription, method)(phase if method == "tort" else np.cos(phase), envelope)
            assert pac.values[row, column] == pytest.approx(expected, rel=0.02, abs=1e-5 if method == "tort" else 1e-3)


def test_tort_matches_its_closed_form_for_a_sinusoidal_modulation():
    edges = np.linspace(-np.pi, np.pi, 19)
    p = (np.diff(edges) + 0.6 * np.diff(np.sin(edges))) / (2 * np.pi)
    x = coupled(5.03, 120, duration=20, depth=0.6, noise=0)
    pac = comodulogram(x, SFREQ, phase_freqs=5, amp_freqs=120, n_surrogates=0)
    assert pac.values.item() == pytest.approx(1 + p @ np.log(p) / np.log(18), rel=0.01)


@pytest.mark.parametrize(("file", "sfreq", "peak"), [("LFP-1.mat", 1000, (6, 100)), ("ec3.npy", 1250, (8, 100))])
def test_peaks_of_the_public_recordings(public_data, file, sfreq, peak):
    path = public_data / "pac" / file
    x = loadmat(path)["LFP"].ravel() if path.suffix == ".mat" else np.load(path)
    pac = comodulogram(x, sfreq, phase_freqs=range(2, 13, 2), amp_freqs=range(40, 201, 20), amp_width=15)
    assert (pac.peak().phase_hz, pac.peak().amp_hz) == peak
    assert pac.peak().p_corrected < 0.05


@pytest.mark.parametrize("method", METHODS)
def test_units_and_offsets_change_nothing(method):
    x = coupled(duration=2)
    x.flags.writeable = False
    a, b = (comodulogram(y, SFREQ, amp_freqs=[30, 40], method=method, n_surrogates=9) for y in (x, 1e-6 * x + 0.05))
    np.testing.assert_allclose(a.values, b.values, atol=1e-6)
    np.testing.assert_allclose(a.z, b.z, atol=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("phase_hz", "amp_hz", "options"),
    [
        pytest.param(8, 20, {}, id="no room for side bands"),
        pytest.param(8, 18, {"amp_width": 10}, id="overlap"),
        pytest.param(5, 400, {}, id="Nyquist"),
        pytest.param(5, 40, {"lowpass": 50}, id="low-pass"),
        pytest.param(1, 40, {}, id="slow band reaches 0 Hz"),
        pytest.param(2, 40, {"window": (1, 1.9)}, id="under two cycles"),
    ],
)
def test_meaningless_cells_are_nan(method, phase_hz, amp_hz, options):
    pac = comodulogram(coupled(), SFREQ, phase_freqs=phase_hz, amp_freqs=amp_hz, method=method, **options)
    assert np.isnan([pac.values, pac.z, pac.p, pac.p_corrected]).all()
    assert pac.peak() is None
    assert not pac.significant.any()


@pytest.mark.parametrize("bands", ["filters", "emd"])
@pytest.mark.parametrize("method", METHODS)
def test_a_flat_signal_has_no_coupling(method, bands):
    assert comodulogram(np.full(2000, 0.1), SFREQ, method=method, bands=bands).peak() is None


def test_the_default_map_is_nan_just_where_side_bands_do_not_fit():
    pac = comodulogram(coupled(noise=1), SFREQ, n_surrogates=0)
    assert pac.values.shape == (28, 11)
    np.testing.assert_array_equal(np.isnan(pac.values), 0.333 * pac.amp_freqs[:, None] < pac.phase_freqs)
    assert np.isnan([pac.z, pac.p, pac.p_corrected]).all()


def test_a_band_reports_the_rhythm_that_leaks_into_it():
    pac = comodulogram(coupled(5, 40, depth=0, noise=0), SFREQ, phase_freqs=6.5, amp_freqs=56, window=(1.5, 2.5))
    assert (pac.phase_found.item(), pac.amp_found.item()) == pytest.approx((5, 40), rel=0.02)


@pytest.mark.parametrize("at", [-2.5, 0.0, np.pi / 2])
@pytest.mark.parametrize("bands", ["filters", "emd"])
def test_the_histogram_recovers_the_envelope_and_its_phase(at, bands):
    x, settings = coupled(5, 80, at=at, noise=0.01), PacSettings(bands=bands)
    histogram = phase_histogram(x, SFREQ, phase_hz=5, amp_hz=80, window=(1, 3), settings=settings)
    assert histogram.preferred_phase == pytest.approx(at, abs=0.05)
    np.testing.assert_allclose(histogram.amplitude, 0.5 * (1 + 0.8 * np.cos(histogram.phases - at)), atol=0.05)


def test_a_meaningless_pair_has_no_preferred_phase():
    assert np.isnan(phase_histogram(coupled(), SFREQ, phase_hz=8, amp_hz=12).preferred_phase)


def test_emd_modes_find_the_pair_and_spare_a_sharp_wave():
    pac = comodulogram(coupled(4, 32, noise=0.05), SFREQ, window=(0.5, 3.5), bands="emd")
    assert (pac.peak().phase_hz, pac.peak().amp_hz) == (4, 32)
    assert pac.peak().p_corrected < 0.05

    angle = 2 * np.pi * 10 * np.arange(4000) / SFREQ
    sharp = np.sin(angle) / (1 - 0.4 * np.cos(angle + np.pi / 4))
    assert comodulogram(sharp, SFREQ, window=(1, 3)).at(10, 40).p_corrected < 0.05
    assert not comodulogram(sharp, SFREQ, window=(1, 3), bands="emd").at(10, 40).p_corrected < 0.05


def test_the_phase_can_come_from_another_signal():
    light = 1 + np.cos(2 * np.pi * 5 * np.arange(4000) / SFREQ)
    eeg = coupled(5, 40) - light
    alone, driven = (comodulogram(eeg, SFREQ, phase_signal=source).at(5, 40) for source in (None, light))
    assert driven.value == pytest.approx(comodulogram(coupled(5, 40), SFREQ).at(5, 40).value, rel=0.03)
    assert alone.value < driven.value / 3


def test_sliding_windows_follow_a_coupling_that_starts_half_way():
    x = np.r_[coupled(depth=0), coupled(seed=1)]
    options = {"phase_freqs": [5], "amp_freqs": [30, 40]}
    sliding = comodulogram(x, SFREQ, window=(1, 7), sliding_window=2, sliding_step=1, **options).over_time
    assert sliding.times.tolist() == [2, 3, 4, 5, 6]
    assert sliding.course(5, 40)[:2].max() < 0.02 * sliding.course(5, 40)[3:].min()
    alone = comodulogram(x, SFREQ, window=(4, 6), **options)
    np.testing.assert_allclose(sliding.at(5.2).z, alone.z)


def test_a_sliding_window_in_which_the_signal_stands_still_is_not_measured():
    x = np.r_[np.zeros(round(2 * SFREQ)), coupled()]
    options = {"phase_freqs": [5], "amp_freqs": [30, 40], "sliding_window": 2, "sliding_step": 2}
    course = comodulogram(x, SFREQ, **options).over_time.course(5, 40)
    assert np.isnan(course).tolist() == [True, False, False]


def test_auto_takes_the_tau_with_most_mutual_information():
    x = von_mises_pac(16, SFREQ, k=0.8, slow_band=(11, 13), fast_band=(100, 110), snr_db=10)
    phase, envelope = transcribed(x, (11, 13), (80, 130), slice(4000, 12000))
    information = []
    for tau in range(1, 19):
        a, b = (transcription.motifs(each, 3, tau) for each in (np.cos(phase), envelope))
        information.append(transcription.entropy(a) + transcription.entropy(b) - transcription.entropy(a, b))
    options = {"phase_freqs": 12, "amp_freqs": 105, "amp_width": 25, "method": "sje", "window": (4, 12)}
    pac = comodulogram(x, SFREQ, tau="auto", **options)
    assert pac.tau == (1 + np.argmax(information)) / SFREQ
    assert pac.values == comodulogram(x, SFREQ, tau=pac.tau, **options).values


def test_tau_is_in_seconds():
    fine, coarse = (
        comodulogram(coupled(5.1, noise=0, sfreq=sfreq), sfreq, phase_freqs=5, amp_freqs=40, method="sje", tau=0.02)
        for sfreq in (1000, 500)
    )
    assert fine.tau == coarse.tau == 0.02
    assert fine.values == pytest.approx(coarse.values, abs=0.03)


def test_options_reach_the_measure():
    x = coupled(duration=12, noise=0.5)
    phase, envelope = transcribed(x, (3, 7), (28, 52), slice(4000, 8000))
    cosine = np.cos(phase)
    for options, expected in [
        ({"n_bins": 7}, transcription.tort(phase, envelope, 7)),
        ({"method": "mpmi", "m": 4, "tau": 0.004, "scale": 5}, transcription.mpmi(cosine, envelope, 4, 4, 5)),
        ({"method": "pcmi", "delta": 9, "direction": "amp_to_phase"}, transcription.pcmi(envelope, cosine, delta=9)),
    ]:
        settings = PacSettings(phase_freqs=[5], amp_freqs=[40], phase_width=2, amp_ratio=0.3, **options)
        assert from_settings(x, SFREQ, settings, window=(4, 8)).values.item() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("hz", [3, 7.7, 16, 40])
def test_bands_that_hold_only_ringing_and_leakage_show_no_coupling(hz):
    pac = comodulogram(np.sin(2 * np.pi * hz * np.arange(4000) / SFREQ + 1), SFREQ, n_surrogates=0)
    assert np.isnan(pac.values).all()


def test_a_faint_fast_rhythm_is_measured_beside_a_drift():
    slow = coupled(depth=0, fast=0, noise=0)
    x = slow + 1e-3 * (coupled(noise=0) - slow) + np.linspace(0, 1000, len(slow))
    faint, plain = (comodulogram(each, SFREQ, window=(1, 3), n_surrogates=0) for each in (x, coupled(noise=0)))
    assert faint.at(5, 40).value == pytest.approx(plain.at(5, 40).value, rel=0.05)


def test_the_peak_prefers_a_significant_cell():
    values, p = np.array([[0.9, 0.2], [0.3, np.nan]]), np.array([[0.4, 0.01], [0.02, np.nan]])
    pac = Comodulogram(np.array([3.0, 5]), np.array([16.0, 32]), values, values, p, p)
    assert pac.peak() == pac.at(3.2, 30)
    assert pac.peak(among=np.isfinite(values)).value == 0.9


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"x": np.zeros((2, 3000))}, "one channel"),
        ({"x": np.r_[np.nan, np.zeros(3000)]}, "nan at sample 0"),
        ({"x": []}, "too short"),
        ({"window": (1, 1.01)}, "too few"),
        ({"window": 2}, "start, stop"),
        ({"x": np.ma.masked_less(np.arange(3000.0), 5)}, "masked"),
        ({"sfreq": 0}, "sampling rate"),
        ({"window": (2, 9)}, "lasts 4 s"),
        ({"window": (np.nan, 2)}, "within the signal"),
        ({"method": "plv"}, "Choose from: tort, mpmi"),
        ({"amp_freqs": [40, 20]}, "rising order"),
        ({"phase_freqs": []}, "at least 1"),
        ({"n_surrogates": -1}, "greater than or equal to 0"),
        ({"n_surrogates": 100_000_000}, "the limit is 100000"),
        ({"seed": -1}, "seed"),
        ({"bandwidth": 3}, "Choose from: .*amp_width"),
        ({"phase_signal": np.zeros(70)}, "same clock"),
        ({"phase_from": "light"}, "Pass phase_signal"),
        ({"sliding_window": 5}, "Shorten it"),
        ({"method": "mpmi", "tau": 10}, "lower m, tau or scale"),
        ({"method": "pcmi", "delta": 5000}, "lower delta"),
    ],
)
def test_bad_input_names_the_remedy(changes, remedy):
    with pytest.raises(InputError, match=remedy):
        comodulogram(**{"x": coupled(), "sfreq": SFREQ} | changes)


def test_settings_load_without_numpy():
    code = "import sys, analysis.pac.settings; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_map_is_drawn_with_nan_cells_masked_and_significant_ones_dotted():
    pac = comodulogram(coupled(), SFREQ)
    mesh, dots = pac.plot(new_figure(4, 3).add_subplot()).collections
    np.testing.assert_array_equal(mesh.get_array().mask, np.isnan(pac.values))
    assert len(dots.get_offsets()) == pac.significant.sum() > 0


@pytest.mark.parametrize("x", [noise(0, 3000, 0), np.zeros(3000)], ids=["noise", "flat"])
def test_every_result_draws_or_says_why_not(x):
    pac = comodulogram(x, SFREQ, phase_freqs=5, amp_freqs=40, method="wpmi", sliding_window=1)
    figure = new_figure(9, 3)
    for result, ax in zip(
        [pac, pac.over_time, phase_histogram(x, SFREQ, phase_hz=5, amp_hz=40)], figure.subplots(1, 3), strict=True
    ):
        assert bool(result.plot(ax).texts) == (not x.any())
    figure.draw_without_rendering()
