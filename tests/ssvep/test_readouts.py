import mne
import numpy as np
import pytest
from scipy.signal import lfilter

from analysis import ssvep
from analysis.common.errors import InputError
from tests.backgrounds import background

SFREQ = 128


def sine(hz, size=1.0, phase=0.0, *, seconds=2):
    return size * np.cos(2 * np.pi * hz * np.arange(seconds * SFREQ) / SFREQ + phase)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


@pytest.fixture
def rest(public_data):
    """Draws trials of real EEG at rest."""
    rng = np.random.default_rng(0)
    return lambda n_trials, seconds: background("subject04").trials(rng, n_trials, seconds, SFREQ)


def test_summed_harmonics_are_those_of_a_plain_spectrum():
    x = noise(10, 256) + sine(7, 3) + sine(21, 1, 2)
    taper = np.hanning(257)[:-1]
    spectrum = np.abs(np.fft.rfft(x.mean(axis=0) * taper)) * 2 / taper.sum()
    own, *beside = (spectrum[np.array([14, 28, 42]) + k].sum() for k in (0, *range(-6, -1), *range(2, 7)))
    found = ssvep.sum_harmonics(x, SFREQ, tag=7)
    assert found.harmonics == (1, 2, 3)
    assert (found.amplitude_uv, found.z) == pytest.approx(
        (own - np.mean(beside), (own - np.mean(beside)) / np.std(beside, ddof=1))
    )
    assert found.low_uv < 3.9 < found.high_uv < found.low_uv + 0.5


def test_harmonics_that_belong_to_a_faster_flicker_or_to_the_mains_are_skipped():
    found = ssvep.sum_harmonics(noise(4, 512), SFREQ, tag=10, n_harmonics=5, shown_with=[40])
    assert found.harmonics == (1, 2, 3)
    assert ssvep.sum_harmonics(noise(4, 512), SFREQ, tag=10, n_harmonics=5).harmonics == (1, 2, 3, 4)


def sources(n_trials, size, seed=0):
    """A source at a random phase in each trial, and five sources of noise, over eight channels."""
    pattern = np.array([1, 0.8, 0.3, 0, -0.4, -0.6, -0.6, -0.5])
    own = sine(13, size, 7 * noise(n_trials, 1, seed=seed), seconds=4)
    x = pattern[:, None] * own[:, None] + 4 * noise(8, 5, seed=1) @ noise(n_trials, 5, 512, seed=seed + 2)
    x += 0.3 * noise(n_trials, 8, 512, seed=seed + 3)
    return x - x.mean(axis=1, keepdims=True), pattern, own


def test_ress_recovers_a_source_in_data_of_reduced_rank():
    x, pattern, own = sources(20, 2)
    found = ssvep.ress(x, SFREQ, tag=13, scale_to=0)
    assert found.filter.pattern == pytest.approx(pattern, abs=0.2)
    assert np.corrcoef(found.output.ravel(), own.ravel())[0, 1] > 0.8
    assert found.response.amplitude_single_trial_low_uv < 2 < found.response.amplitude_single_trial_high_uv
    assert found.response.snr_single_trial > 10 * ssvep.measure_responses(x[:, 0], SFREQ, tags=[13])[0].snr_single_trial


def test_ress_never_scores_a_trial_that_it_was_fitted_on():
    found = [ssvep.ress(noise(8, 8, 256, seed=seed), SFREQ, tag=13).response for seed in range(400)]
    assert np.median([each.snr_single_trial for each in found]) == pytest.approx(1, abs=0.2)
    assert np.mean([(each.p <= 0.05, each.p_single_trial <= 0.05) for each in found], axis=0).max() <= 0.065


def test_on_real_flicker_ress_doubles_the_snr_and_agrees_with_meegkit(public_data):
    peer = pytest.importorskip("meegkit.ress")
    rows = []
    for path in sorted(public_data.glob("ssvep/exo/*/*_raw.fif")):
        with mne.use_log_level("error"):
            raw, events = mne.io.read_raw_fif(path), mne.read_events(str(path).replace("_raw.fif", "-eve.fif"))
            epochs = mne.Epochs(raw, events, tmin=1, tmax=5 - 1 / 256, baseline=None, preload=True)
        found, x = ssvep.ress(epochs["4"], tag=17), 1e6 * epochs["4"].get_data()
        theirs = peer.RESS(256, 17).fit(x.T).transform(x.T)[:, 0].T
        at_17 = [np.fft.rfft(each * np.hanning(1024))[:, 68] for each in (theirs, found.filter.weights @ x)]
        agreement = abs(np.vdot(*at_17)) / np.prod(np.linalg.norm(at_17, axis=1))
        oz = ssvep.measure_responses(epochs["4"], picks="Oz", tags=[17])[0]
        at_rest = ssvep.ress(epochs["1"], tag=17).response
        rows.append((oz.snr_single_trial, found.response.snr_single_trial, at_rest.snr_single_trial, agreement))
    oz, filtered, at_rest, agreement = np.median(rows, axis=0)
    assert (filtered > 2 * oz, at_rest < 1.3, agreement > 0.95) == (True, True, True)


def at(x, hz):
    return ssvep.follow_response(x, SFREQ, hz=hz, length=2).values[:, 0]


def test_a_latency_in_real_eeg_is_recovered_and_rest_alone_has_none(rest):
    freqs = [7, 9, 12, 14, 17, 21]
    for lag in (0.06, 0.115, 0.21):
        found = ssvep.apparent_latency(
            freqs, [at(rest(20, 2) + sine(hz, 2, 1 - 2 * np.pi * hz * lag), hz) for hz in freqs]
        )
        assert found.ms == pytest.approx(1e3 * lag, abs=5)
    assert "needs 3 frequencies" in ssvep.apparent_latency(freqs, [at(rest(20, 2), hz) for hz in freqs]).reason


def test_phases_that_fit_several_latencies_or_none_give_a_reason():
    def latency(freqs, phases):
        return ssvep.apparent_latency(freqs, np.exp(1j * np.c_[phases]) + 0.1 * noise(len(freqs), 10) * 1j**0.5)

    assert (
        "Latencies of 30, 130, 230 ms fit alike" in latency([10, 20, 30], -2 * np.pi * 0.13 * np.r_[10, 20, 30]).reason
    )
    assert "no line" in latency(np.arange(5, 45), 9 * noise(40)).reason


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("rising", [True, False])
def test_a_threshold_is_where_the_rise_meets_zero(log, rising):
    x = np.linspace(1, 4, 10)
    sizes = 4 * np.clip((x - 1.8 if rising else 3.2 - x) / 1.5, 0, 1)
    values = sizes * np.exp(0.2j * sizes) + 0.5 * (noise(15, 10) + 1j * noise(15, 10, seed=1))
    found, true = ssvep.sweep_threshold(np.exp(x) if log else x, values, log=log), 1.8 if rising else 3.2
    low, high = np.log([found.low, found.high]) if log else (found.low, found.high)
    assert low < true < high < low + 0.5


def test_rest_and_a_flat_response_have_no_threshold(rest):
    steps = ssvep.follow_response(rest(12, 8), SFREQ, hz=15, pieces=[(k, k + 1) for k in range(8)]).values
    assert "no rise" in ssvep.sweep_threshold(np.arange(8), steps).reason
    assert "hardly falls" in ssvep.sweep_threshold(np.arange(8), steps + 20).reason


def test_a_response_is_followed_on_an_mne_objects_own_time_axis():
    t = np.arange(-SFREQ, 6 * SFREQ) / SFREQ
    volts = 1e-6 * (1 + t) * np.cos(2 * np.pi * 9.3 * t + 1)
    evoked = mne.EvokedArray([volts], mne.create_info(["Oz"], SFREQ, "eeg"), tmin=-1)
    course = ssvep.follow_response(evoked, hz=9.3, window=(0, 6))
    assert course.values[0] == pytest.approx((1 + course.times) * np.exp(1j), abs=0.02)
    assert list(course.to_data_frame().channel) == ["Oz"] * 11


def test_coherence_finds_a_response_at_the_lights_own_phase_and_none_in_rest(rest):
    phases = 7 * noise(20, 1)
    light = 30 + sine(17, 10, phases)
    found, absent = ssvep.light_coherence(rest(20, 2) + sine(17, 3, phases - 1), SFREQ, light=light, tags=[17, 25])
    assert (found.low_uv < 3 < found.high_uv, found.phase_low_deg < -57.3 < found.phase_high_deg) == (True, True)
    assert np.isnan(absent.coherence)
    null = [ssvep.light_coherence(rest(20, 2), SFREQ, light=light, tags=[17])[0] for _ in range(100)]
    assert np.mean([each.coherence for each in null]) == pytest.approx(1 / 20, abs=0.015)
    assert np.mean([each.p <= 0.05 for each in null]) <= 0.1


def test_a_response_function_is_the_kernel_and_predicts_nothing_in_rest(rest):
    pytest.importorskip("sklearn")
    kernel, light = np.sin(np.arange(26) / 2) * np.hanning(26), 20 + 5 * noise(6, 512)
    found = ssvep.response_function(
        rest(6, 4) + lfilter(kernel, 1, light - 20), SFREQ, light=light, lags=(0, 25 / SFREQ)
    )
    assert found.kernel * 1e3 / SFREQ == pytest.approx(kernel, abs=0.08)
    assert found.p < 0.001
    null = ssvep.response_function(rest(6, 4), SFREQ, light=light)
    assert null.r_low < 0 < null.r_high


@pytest.mark.parametrize(
    ("measure", "options", "remedy"),
    [
        (ssvep.sum_harmonics, {"tag": 70}, "below half the sampling rate"),
        (ssvep.ress, {"tag": 13}, r"\[trial, channel, time\]"),
        (ssvep.follow_response, {"hz": [8, 9]}, "one for each"),
        (ssvep.follow_response, {"hz": 8, "pieces": [(1, 3)]}, "within 0 to"),
        (ssvep.light_coherence, {"tags": [8], "light": np.ones(5)}, "on the EEG's samples"),
        (ssvep.light_coherence, {"tags": [8], "light": "diode"}, "give the light's samples"),
    ],
)
def test_bad_input_is_refused_with_a_remedy(measure, options, remedy):
    with pytest.raises(InputError, match=remedy):
        measure(noise(4, 256), SFREQ, **options)


def test_a_kernel_does_not_ring_at_its_ends_when_the_light_is_slower_than_the_eeg():
    pytest.importorskip("sklearn")
    light = np.repeat(noise(4, 160), 4, axis=1)
    drift = np.cumsum(noise(4, 640, seed=1), axis=1)
    found = ssvep.response_function(np.roll(light, 13, axis=1) + drift, SFREQ, light=light)
    assert found.lags[[0, -1]] == pytest.approx([-0.1, 0.5], abs=0.005)
    assert found.peak_ms == pytest.approx(13e3 / SFREQ, abs=8)


def test_harmonics_are_counted_by_number_where_a_short_window_must_skip_one_near_the_mains():
    rng, times = np.random.default_rng(0), np.arange(4000) / 500
    wave = np.cos(2 * np.pi * 10.25 * np.outer(np.arange(1, 6), times)).sum(axis=0)  # the fifth is at 51.25 Hz
    long, short = (wave[:n] + rng.normal(size=(20, n)) for n in (4000, 500))
    assert [ssvep.count_harmonics(pair, 500, tag=10.25) for pair in ([short, long], [long, short])] == [5, 5]
