"""The quick part of the scorecard in benchmarks/hhsa_accuracy.py, and the edges of its ranges."""

import numpy as np
import pytest

from analysis import hhsa, read_recording
from analysis.synthetic import abreu_wave, add_noise, exponential_pac, pac_flicker, pac_signal, sample_times

RATES = [250, 1000, 2048]
COUPLINGS = [(12, 2), (12, 4), (16, 3), (16, 5), (21, 7), (37.3, 4.6), (64, 2), (64, 7)]


def around(hz, octaves=0.25):
    return hz / 2**octaves, hz * 2**octaves


def is_found(x, sfreq, truth):
    return np.abs(np.log2(np.divide(hhsa(x, sfreq).peak(), truth))).max() <= 0.25


@pytest.mark.parametrize("sfreq", RATES)
def test_a_sine_keeps_its_power_wherever_it_falls(sfreq):
    for seed, hz in enumerate(np.geomspace(4, 60, 9)):
        x = np.sin(2 * np.pi * hz * sample_times(4, sfreq) + seed)
        assert hhsa(x, sfreq).unmodulated.sum() == pytest.approx(1, abs=0.01)
        assert hhsa(add_noise(x, snr_db=20, seed=seed), sfreq).region(carrier=around(hz)) == pytest.approx(1, abs=0.1)


def test_a_rhythm_above_the_eeg_bands_keeps_its_power():
    x = np.sin(2 * np.pi * 211 * sample_times(2, 1000))
    assert hhsa(x, 1000).region(carrier=around(211)) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("sfreq", RATES)
@pytest.mark.parametrize("depth", [0, 0.4, 1])
def test_depth_is_recovered(sfreq, depth):
    for carrier, am in COUPLINGS:
        holo = hhsa(pac_signal(sample_times(4, sfreq), slow=am, fast=[(carrier, am)], depth=depth), sfreq)
        assert holo.depth(carrier=around(carrier, 0.5)) == pytest.approx(depth, abs=0.05)


@pytest.mark.parametrize("r", [0.6, 0.8])
def test_a_sharp_wave_has_the_square_of_half_its_range_and_no_modulation(r):
    x = abreu_wave(sample_times(4, 1000), frequency=9.3, r=r)
    holo = hhsa(x, 1000)
    assert holo.unmodulated.sum() == pytest.approx((np.ptp(x) / 2) ** 2, rel=0.05)
    assert holo.power.sum() < 0.02


@pytest.mark.parametrize("depth", [0.9, 0.95, 0.97])
def test_a_deep_modulation_of_only_three_waves_is_recovered(depth):
    holo = hhsa(pac_signal(sample_times(4, 500), slow=5, fast=[(15, 5)], depth=depth), 500)
    assert holo.depth(carrier=around(15, 0.5)) == pytest.approx(depth, abs=0.04)


@pytest.mark.parametrize("sfreq", RATES)
@pytest.mark.parametrize("hz", [7, 9.4, 12])
def test_waveform_shape_is_a_broad_carrier_and_not_a_modulation(sfreq, hz):
    holo = hhsa(abreu_wave(sample_times(4, sfreq), frequency=hz, r=0.4), sfreq)
    total = holo.unmodulated.sum()
    assert holo.power.sum() < 0.02 * total
    assert holo.region(carrier=around(hz, 0.75)) > 0.99 * total
    assert holo.region(carrier=around(hz, 0.125)) < 0.5 * total


def test_harmonics_do_not_beat_with_the_mask():
    holo = hhsa(exponential_pac(sample_times(4, 1000)), 1000)
    assert holo.region(carrier=around(16), am=around(3)) > 0.95 * holo.power.sum()


@pytest.mark.parametrize(("snr_db", "share"), [(200, 1), (10, 0.95), (0, 0.95), (-5, 0.6)])
def test_pac_flicker_is_found_in_noise(snr_db, share):
    cases = [(sfreq, *coupling) for sfreq in RATES for coupling in COUPLINGS]
    found = []
    for seed, (sfreq, carrier, am) in enumerate(cases):
        light = pac_flicker(sample_times(4, sfreq), carrier=carrier, modulation=am)
        found.append(is_found(add_noise(light, snr_db=snr_db, seed=seed), sfreq, (carrier, am)))
    assert np.mean(found) >= share


def test_a_faint_ripple_does_not_upset_the_masks():
    x = np.sin(2 * np.pi * 5.3 * sample_times(4, 2048))
    for snr_db in (40, 60, 80, 100):
        assert hhsa(add_noise(x, snr_db=snr_db), 2048).region(carrier=around(5.3)) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize(
    "x",
    [3.1 * sample_times(4, 1000) % 1, np.sin(40 * np.pi * sample_times(4, 1000)) * np.exp(-40 * sample_times(4, 1000))],
    ids=["sawtooth", "transient at the start"],
)
def test_corners_and_transients_do_not_invent_power(x):
    holo = hhsa(x, 1000)
    assert holo.unmodulated.sum() + holo.power.sum() / 2 < 1.1 * 2 * x.var()


def test_a_real_response_has_the_amplitude_that_fourier_gives_it(public_data):
    raw = read_recording(public_data / "ssvep/muse/data_2017-09-14-21.20.04.csv")
    sfreq, eeg = raw.info["sfreq"], raw.get_data("Right AUX")[0]
    starts = raw.time_as_index(raw.annotations.onset[raw.annotations.description == "2"])
    n = round(3 * sfreq)
    average = np.mean([eeg[start : start + n] for start in starts if start + n <= len(eeg)], axis=0)
    steady = average[n // 6 : -n // 6]
    fourier = np.abs(np.fft.rfft(steady - steady.mean(), 16 * n)) * 2 / len(steady)
    near = np.abs(np.fft.rfftfreq(16 * n, 1 / sfreq) - 20) < 1
    found = hhsa(average, sfreq, window=(0.5, 2.5)).region(carrier=around(20))
    assert np.sqrt(found) == pytest.approx(fourier[near].max(), rel=0.1)
