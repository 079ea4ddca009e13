import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from analysis.common.errors import InputError
from analysis.ssvep import amplitude_spectrum, measure_responses
from analysis.ssvep.terms import list_terms

SFREQ = 250.0
T = np.arange(500) / SFREQ


def cosine(hz, amplitude=1.0, phase=0.0):
    return amplitude * np.cos(2 * np.pi * hz * T + phase)


def noise(n_trials, seed=0):
    return np.random.default_rng(seed).normal(size=(n_trials, T.size))


@given(hz=st.floats(3, 110), phase=st.floats(-3, 3))
def test_amplitude_and_phase_are_right_between_bins(hz, phase):
    response = measure_responses(cosine(hz, 4.2, phase) + 5e4, SFREQ, tags=[hz])[0]
    assert response.amplitude_uv == pytest.approx(4.2, rel=2e-3)
    assert response.phase_deg == pytest.approx(np.degrees(phase), abs=0.1)


def test_snr_is_that_of_a_plain_periodogram():
    trials = noise(12) + cosine(20, 0.5)
    neighbours = [34, 35, 36, 37, 38, 42, 43, 44, 45, 46]
    of_average = signal.periodogram(trials.mean(axis=0), SFREQ, window="hann")[1]
    of_trials = signal.periodogram(trials, SFREQ, window="hann")[1].mean(axis=0)
    expected = [power[40] / power[neighbours].mean() for power in (of_average, of_trials)]

    response, spectrum = measure_responses(trials, SFREQ, tags=[20])[0], amplitude_spectrum(trials, SFREQ)
    (at,) = np.flatnonzero(spectrum.freqs == 20)
    assert [response.snr, response.snr_single_trial] == pytest.approx(expected)
    assert [spectrum.snr[at], spectrum.snr_single_trial[at]] == pytest.approx(expected)
    assert spectrum.amplitude_uv[at] == pytest.approx(response.amplitude_uv)


def test_p_is_the_t2circ_test():
    trials = noise(9) + cosine(20, 0.1)
    z = np.fft.rfft(trials * signal.get_window("hann", T.size))[:, 40]
    t2circ = 8 * abs(z.mean()) ** 2 / np.sum(abs(z - z.mean()) ** 2)
    response = measure_responses(trials, SFREQ, tags=[20])[0]
    assert response.p == pytest.approx(stats.f.sf(9 * t2circ, 2, 16))
    assert response.itc == pytest.approx(abs(np.mean(z / abs(z))))


@pytest.mark.parametrize("n_trials", [1, 8])
def test_noise_is_significant_one_time_in_twenty(n_trials):
    probes = np.arange(10.3, 110, 7)
    found = [
        (response.p, response.p_single_trial)
        for seed in range(100)
        for response in measure_responses(noise(n_trials, seed), SFREQ, tags=[], other_tags=probes)
    ]
    assert np.mean(np.array(found) < 0.05, axis=0) == pytest.approx([0.05, 0.05], abs=0.018)


def test_side_bands_are_not_counted_as_noise():
    plain = noise(20) + cosine(16)
    with_side_bands = plain + cosine(13, 5) + cosine(19, 5)
    snrs = [measure_responses(trials, SFREQ, tags=[16, 3])[0].snr for trials in (plain, with_side_bands)]
    assert snrs[0] > 100
    assert snrs[1] == pytest.approx(snrs[0])


def test_the_terms_are_those_of_a_squared_signal():
    responses = measure_responses((cosine(16) + cosine(3)) ** 2, SFREQ, tags=[16, 3])
    found = {response.label: response.amplitude_uv for response in responses if response.amplitude_uv > 1e-6}
    assert found == pytest.approx({"2×16": 0.5, "2×3": 0.5, "16−3": 1, "16+3": 1})


def test_each_frequency_is_listed_once_under_its_simplest_name():
    terms = list_terms([10, 7], other_tags=[20, 9, 7])
    assert len({term.hz for term in terms}) == len(terms)
    names = {term.hz: (term.kind, term.label) for term in terms}
    assert [names[hz] for hz in (7, 20, 4, 9)] == [
        ("tag", "7"),
        ("harmonic", "2×10"),
        ("intermodulation", "2×7−10"),
        ("other", "9"),
    ]


def test_only_a_response_of_random_phase_counts_as_cancelled():
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, (16, 1))
    cases = (cosine(17, 1, phases), cosine(17), 0)
    assert [measure_responses(noise(16) + x, SFREQ, tags=[17])[0].cancelled for x in cases] == [True, False, False]


def test_what_the_filter_or_window_cannot_show_is_not_given_a_number():
    responses = measure_responses(noise(3), SFREQ, tags=[30], other_tags=[0.5, 70], band=(0.5, 50))
    assert [(response.hz, np.isnan(response.amplitude_uv)) for response in responses] == [
        (30, False),
        (0.5, True),
        (70, True),
    ]


def test_a_flat_signal_has_no_snr_or_p():
    response = measure_responses(np.zeros((4, 500)), SFREQ, tags=[10])[0]
    assert response.amplitude_uv == 0
    assert np.isnan([response.snr, response.itc, response.p, response.p_single_trial]).all()


def test_spectra_share_their_frequencies_across_rates():
    a, b = (amplitude_spectrum(np.ones(round(2 * sfreq)), sfreq, bin_hz=0.5) for sfreq in (250.47, 1000))
    np.testing.assert_array_equal(a.freqs, b.freqs)


@pytest.mark.parametrize("trials", [np.zeros((0, 500)), np.full(500, np.nan), np.zeros((2, 2, 500))])
def test_unusable_trials_are_refused(trials):
    with pytest.raises(InputError, match="trials"):
        measure_responses(trials, SFREQ, tags=[10])


def test_one_tag_needs_no_list():
    trials = noise(6) + cosine(20)
    alone = measure_responses(trials, SFREQ, tags=20, other_tags=7)
    assert alone == measure_responses(trials, SFREQ, tags=[20], other_tags=[7])


@pytest.mark.parametrize("options", [{"fmax": -1}, {"fmax": np.nan}, {"bin_hz": -1}, {"bin_hz": np.inf}])
def test_a_spectrum_refuses_impossible_frequencies(options):
    with pytest.raises(InputError, match="Give hertz"):
        amplitude_spectrum(noise(2), SFREQ, **options)


def test_mne_objects_are_measured_in_microvolts_under_their_channels_names():
    trials = noise(6) + cosine(20, 3)
    before = np.full((6, 125), 50.0)
    volts = np.stack([np.c_[before, trials], np.c_[before, trials / 2]], axis=1) / 1e6
    epochs = mne.EpochsArray(volts, mne.create_info(["Oz", "O1"], SFREQ, "eeg"), tmin=-0.5, verbose="error")
    plain = measure_responses(trials, SFREQ, tags=[20])[0]

    found = measure_responses(epochs, picks="Oz", tags=[20], window=(0, 2))[0]
    assert (found.channel, found.amplitude_uv, found.phase_deg, found.p) == pytest.approx(
        ("Oz", plain.amplitude_uv, plain.phase_deg, plain.p)
    )
    assert repr(found).startswith("<Response | 20 Hz tag at Oz: 2.97 µV (")
    table = measure_responses(epochs.average(), tags=[20], window=(0, 2)).to_data_frame().query("kind == 'tag'")
    assert dict(zip(table.channel, table.amplitude_uv, strict=True)) == pytest.approx(
        {"Oz": plain.amplitude_uv, "O1": plain.amplitude_uv / 2}
    )
    spectra = amplitude_spectrum(epochs, window=(0, 2)).to_data_frame()
    expected = amplitude_spectrum(trials / 2, SFREQ)
    np.testing.assert_allclose(spectra.query("channel == 'O1'").amplitude_uv, expected.amplitude_uv, atol=1e-9)
    np.testing.assert_allclose(spectra.query("channel == 'O1'").snr, expected.snr)


def test_intermodulation_goes_to_the_order_asked_for():
    found = {term.hz for term in list_terms([13, 23], order=5) if term.kind == "intermodulation"}
    assert found == {abs(13 * m + 23 * n) for m in range(1, 5) for n in range(-4, 5) if n and m + abs(n) <= 5}
