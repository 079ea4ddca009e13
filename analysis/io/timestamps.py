"""When samples were taken, from stamps that say when they arrived.

A sample can arrive late but never early. So jitter, bursts and stalls lie above a floor, and only lost samples or a
changed clock move that floor for good.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import grey_opening, minimum_filter1d

from analysis.errors import InputError
from analysis.types import Array

Indices = NDArray[np.intp]

_LONGEST_STALL = 20.0  # seconds within which late samples must catch up, or count as following a gap
_BRIEF = 0.25  # seconds of samples too few to show that a step lasts
_WANDER = 30.0  # seconds over which the rate is taken to be constant


class Timeline(NamedTuple):
    """The time of each sample in seconds, the unbroken stretches of samples, and the rate by the stamps' clock."""

    times: Array
    segments: tuple[slice, ...]
    effective_sfreq: float

    def locate(self, moments: Array) -> Array:
        """The sample nearest to each moment; NaN where none was being taken."""
        samples = np.full(len(moments), np.nan)
        reach = 1 / self.effective_sfreq
        for segment in self.segments:
            times = self.times[segment]
            inside = (moments > times[0] - reach) & (moments < times[-1] + reach)
            if inside.any():
                samples[inside] = np.rint(np.interp(moments[inside], times, np.arange(segment.start, segment.stop)))
        return samples


def dejitter(stamps: Array, sfreq: float) -> Timeline:
    """Smooth the stamps of a stream of nominal rate `sfreq`, without smoothing over its gaps.

    All segments share one rate, so that a short one is timed as well as a long one. A gap is found if it exceeds
    both 0.6 samples and about six times the jitter's SD. Times keep the mean delay of the stamps.
    """
    stamps = np.asarray(stamps, dtype=np.float64)
    if not np.isfinite(stamps).all() or not 0 < sfreq < np.inf:
        raise InputError("Time stamps must be finite, and their rate above zero.")
    if len(stamps) < 3:
        return Timeline(stamps.copy(), (slice(0, len(stamps)),) if len(stamps) else (), sfreq)
    anchors = _anchors(stamps, sfreq)
    arrivals = stamps[anchors] - stamps[0]
    per_second = min(sfreq * len(anchors) / len(stamps), len(anchors))
    period = _rough_period(anchors, arrivals, per_second) or 1 / sfreq
    for _ in range(2):  # a better rate shows smaller gaps, and those give a better rate
        starts, prompt, tolerance = _steps(arrivals - anchors * period, per_second, period)
        parts = [np.flatnonzero(prompt[a:b]) + a for a, b in pairwise([*starts, len(anchors)])]
        period = _shared_period([(anchors[p], arrivals[p]) for p in parts], tolerance) or 1 / sfreq

    edges = [0, *(int(anchors[start - 1]) + 1 for start in starts[1:]), len(stamps)]
    segments = tuple(slice(a, b) for a, b in pairwise(edges))
    times = np.arange(len(stamps), dtype=np.float64)
    for segment, part in zip(segments, parts, strict=True):
        knots, delays = _block_means(anchors[part], arrivals[part] - anchors[part] * period, _WANDER / period)
        times[segment] = times[segment] * period + np.interp(times[segment], knots, delays) + stamps[0]
    return Timeline(times, segments, 1 / period)


def _anchors(stamps: Array, sfreq: float) -> Indices:
    """The samples whose stamps tell their time: all, or where a burst shares one moment, only the last of each."""
    together = np.abs(np.diff(stamps)) < 0.25 / sfreq
    if together.mean() < 0.4:
        return np.arange(len(stamps))
    return np.flatnonzero(np.append(~together, True))


def _rough_period(anchors: Indices, arrivals: Array, per_second: float) -> float | None:
    """The median period over spans long enough to average the jitter, and short enough that most hold no gap."""
    lag = max(1, round(_BRIEF * per_second))
    if len(anchors) < 4 * lag:
        return None
    period = float(np.median((arrivals[lag:] - arrivals[:-lag]) / (anchors[lag:] - anchors[:-lag])))
    return period if period > 0 else None


def _steps(delay: Array, per_second: float, period: float) -> tuple[list[int], NDArray[np.bool_], float]:
    """Where the floor of `delay` steps (from 0), which points lie near that floor, and the smallest step to count."""
    second = max(round(per_second), 9)
    horizon = max(round(_LONGEST_STALL * per_second), second) | 1
    floor = grey_opening(delay, size=second | 1, mode="reflect")
    tolerance = max(0.6 * period, 2 * float(np.quantile(delay - floor, 0.9)))

    drop = minimum_filter1d(delay, horizon, origin=horizon // 2, mode="nearest")[:-1] - delay[1:]
    resets = [
        int(i) + 1
        for i in np.flatnonzero(drop > tolerance)
        # A backlog at the start drains as a ramp; a clock that is set back was level before.
        if drop[i] > _LONGEST_STALL or (i >= second and floor[i - second] - floor[i] < drop[i] / 2)
    ]
    starts: list[int] = []
    prompt = np.empty(len(delay), dtype=bool)
    for a, b in pairwise([0, *resets, len(delay)]):
        ahead = minimum_filter1d(delay[a:b], horizon, origin=-(horizon // 2), mode="nearest")
        lateness, rise = delay[a:b] - ahead, np.diff(ahead)
        gaps = np.flatnonzero(rise > tolerance)
        lasts = np.diff(gaps, append=b - a - 1) > max(_BRIEF * per_second, 1)
        starts += [a, *(a + 1 + gaps[lasts | (rise[gaps] > lateness.max())]).tolist()]
        prompt[a:b] = lateness <= 1.5 * tolerance
    return starts, prompt, tolerance


def _shared_period(parts: list[tuple[Indices, Array]], tolerance: float) -> float | None:
    """The least-squares slope of parallel lines; None if none is long enough to tell it from the jitter."""
    if max(np.ptp(arrivals) for _, arrivals in parts) < 100 * tolerance:
        return None
    centred = [(index - index.mean(), arrivals - arrivals.mean()) for index, arrivals in parts]
    period = float(sum(x @ y for x, y in centred) / sum(x @ x for x, _ in centred))
    return period if period > 0 else None


def _block_means(index: Indices, delay: Array, length: float) -> tuple[Array, Array]:
    n_blocks = int(np.clip((index[-1] - index[0]) / length, 1, len(index)))
    starts = np.arange(n_blocks) * len(index) // n_blocks
    sizes = np.diff(starts, append=len(index))
    return np.add.reduceat(index, starts) / sizes, np.add.reduceat(delay, starts) / sizes


def synchronize(stamps: Array, measured_at: Array, offsets: Array) -> Array:
    """Move stamps to the recorder's clock, by a robust line through the offsets between each reset of the sender's."""
    if not len(offsets) or not len(stamps):
        return stamps
    jumps = np.abs(np.diff(offsets)) > 1
    stray = np.zeros(len(offsets), dtype=bool)
    stray[1:-1] = jumps[:-1] & jumps[1:] & (np.abs(offsets[2:] - offsets[:-2]) <= 1)
    measured_at, offsets = measured_at[~stray], offsets[~stray]
    resets = np.flatnonzero(np.abs(np.diff(offsets)) > 1) + 1
    clocks = np.split(measured_at, resets)

    corrected, start = stamps.copy(), 0
    for k, values in enumerate(np.split(offsets, resets)):
        last = k == len(resets)
        stop = len(stamps) if last else start + _count_before_reset(stamps[start:], clocks[k], clocks[k + 1])
        corrected[start:stop] += _robust_line(clocks[k], values, stamps[start:stop])
        start = stop
    return corrected


def _count_before_reset(stamps: Array, old: Array, new: Array) -> int:
    """How many stamps came from the clock that read `old`, before it was replaced by the one that read `new`."""
    backward = np.flatnonzero(np.diff(stamps) < (new[0] - old[-1]) / 2)
    if new[0] < old[-1] and len(backward):
        return int(backward[0]) + 1
    from_old, from_new = (np.abs(stamps - np.clip(stamps, clock.min(), clock.max())) for clock in (old, new))
    return int(np.argmax(np.append(from_new < from_old, True)))


def _robust_line(x: Array, y: Array, at: Array) -> Array | float:
    """Theil's line, from the slopes between points half the record apart. A record under 10 s gives no slope."""
    half = len(x) // 2
    run, rise = x[len(x) - half :] - x[:half], y[len(x) - half :] - y[:half]
    if len(x) < 4 or run.min() < 5:
        return float(np.median(y))
    slope = np.median(rise / run)
    return np.median(y - slope * (x - x[0])) + slope * (at - x[0])
