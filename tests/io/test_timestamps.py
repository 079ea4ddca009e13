import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis.io.clocks import synchronize
from analysis.io.timestamps import dejitter

SFREQ, TRUE_SFREQ = 1000, 1000.05


def arriving(seed, seconds, *, gaps=(), stall=0.0):
    """Stamps of chunks of 20 to 40 samples that arrive with 2 ms of jitter; true times; the sample after each gap."""
    rng = np.random.default_rng(seed)
    edges = np.cumsum([0, *rng.integers(20, 41, seconds * 33)])
    true = 1e5 + np.arange(edges[-1]) / TRUE_SFREQ
    breaks = edges[np.linspace(0, len(edges), len(gaps) + 2, dtype=int)[1:-1]]
    for start, gap in zip(breaks, gaps, strict=True):
        true[start:] += gap
    arrivals = true[edges[1:] - 1] + rng.normal(0, 0.002, len(edges) - 1)
    arrivals[100:] = np.maximum(arrivals[100:], arrivals[100] + stall) if stall else arrivals[100:]
    sizes = np.diff(edges)
    stamps = np.repeat(arrivals, sizes) - (np.repeat(edges[1:] - 1, sizes) - np.arange(edges[-1])) / SFREQ
    return stamps, true, breaks.tolist()


def starts(timeline):
    return [segment.start for segment in timeline.segments[1:]]


@pytest.mark.parametrize("seed", range(3))
def test_a_whole_session_is_timed_to_a_quarter_millisecond_around_its_gaps(seed):
    stamps, true, breaks = arriving(seed, 18 * 60, gaps=[0.03, 0.2, 0.03, 5, 0.03, 60])
    timeline = dejitter(stamps, SFREQ)
    assert starts(timeline) == breaks
    assert np.abs(timeline.times - true).max() < 0.25e-3
    assert timeline.effective_sfreq == pytest.approx(TRUE_SFREQ, rel=2e-6)


def test_every_gap_of_30_ms_is_found_and_none_is_made_up():
    for seed in range(100):
        stamps, _, breaks = arriving(seed, 10, gaps=[0.03] * (seed % 3))
        assert starts(dejitter(stamps, SFREQ)) == breaks


def test_a_gap_just_before_the_end_of_a_short_stretch_is_found():
    for seed in range(20):
        stamps, _, (gap,) = arriving(seed, 6, gaps=[0.2])
        for n_after in (40, 150, 400):
            assert starts(dejitter(stamps[: gap + n_after], SFREQ)) == [gap]


@pytest.mark.parametrize("stall", [0.05, 0.5, 5])
def test_a_stall_that_catches_up_is_no_gap(stall):
    stamps, true, _ = arriving(0, 60, stall=stall)
    timeline = dejitter(stamps, SFREQ)
    assert starts(timeline) == []
    assert np.abs(timeline.times - true).max() < 0.5e-3


def test_a_burst_is_timed_by_its_last_sample():
    true = np.arange(24000) / 250.5
    stamps = np.repeat(true[119::120], 120) + np.tile(np.arange(-119, 1) * 1e-5, 200)
    timeline = dejitter(stamps, 250)
    assert starts(timeline) == []
    assert_allclose(timeline.times, true, atol=1e-6)


def test_exact_stamps_show_one_lost_sample_and_a_clock_set_back():
    stamps = np.delete(np.arange(5000) / 500, [1000, 1003])
    stamps[3000:] -= 0.25
    timeline = dejitter(stamps, 500)
    assert starts(timeline) == [1000, 1002, 3000]
    assert_allclose(timeline.times, stamps, atol=1e-9)


def test_a_rate_that_wanders_is_followed():
    index = np.arange(300_000)
    true = index / 250 + 0.004 * np.sin(2 * np.pi * index / len(index))
    timeline = dejitter(true + np.random.default_rng(0).normal(0, 0.001, len(index)), 250)
    assert np.abs(timeline.times - true).max() < 0.5e-3


@pytest.mark.parametrize("n", range(5))
def test_a_few_samples_keep_their_stamps(n):
    timeline = dejitter(3 + np.arange(n) / 100, 100)
    assert_allclose(timeline.times, 3 + np.arange(n) / 100)
    assert len(timeline.segments) == min(n, 1)


def test_a_moment_in_a_gap_has_no_sample():
    timeline = dejitter(np.r_[0:100, 200:300] / 100, 100)
    assert_allclose(timeline.locate(np.array([-1, 0.504, 1.5, 2.006, 9])), [np.nan, 50, np.nan, 101, np.nan])


@pytest.mark.parametrize("jump", [-5000, -70, 5000])
def test_offsets_follow_a_drifting_clock_through_a_reset_and_ignore_strays(jump):
    def sender(t):
        return 9000 + t * (1 + 2e-5) + np.where(t > 110, jump, 0)

    true, measured = np.r_[0:100:0.1, 120:220:0.1], np.r_[2:100:5, 122:220:5]
    offsets = measured - sender(measured)
    offsets[[3, 30]] += [0.05, 7]
    assert_allclose(synchronize(sender(true), sender(measured), offsets), true, atol=1e-6)
