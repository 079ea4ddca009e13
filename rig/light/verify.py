"""Was the light what was commanded? One eye, and one trial or one piece of it."""

from dataclasses import dataclass, replace
from math import nan

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from analysis.common.errors import InputError
from analysis.common.types import Array
from rig.light.align import align, block_means, coarse_step, warp
from rig.light.bandwidth import beyond_the_edges, blurred, fit_blur, smoothed

MEASUREMENTS = ("gain", "offset", "lag", "distortion", "residual", "rate_error")

MAX_GAIN_ERROR = 0.03
MAX_RATE_ERROR = 0.002
MAX_LAG = 0.002
MAX_DISTORTION = 0.03
MAX_DEPTH_ERROR = 0.2
# Fractions of the trial's peak luminance:
MAX_OFFSET = 0.02
MAX_RESIDUAL = 0.02
MAX_SHORTFALL = 0.03
MAX_GLITCH = 0.12
DIMMEST_PEAK = 5.0
"""Dimmer light is judged as if it peaked here (cd/m²), as a photodiode's noise does not shrink with the light."""
FAINTEST_ERROR = 0.05
"""In cd/m². A wrong gain that makes less difference than this is let pass."""

MAX_MAINS = {50: 0.1, 60: 0.1, 100: 0.05, 120: 0.05}
"""In cd/m². Lamps flicker at twice the mains frequency; at the frequency itself, a little electrical hum is usual."""
N_LEVELS = 32
MAX_BLUR = 0.4
"""The widest filter that is allowed for, as a share of `edge`: by default 0.4 ms, a bandwidth of about 400 Hz."""
SHORTEST_DARK = 0.02
"""Seconds. Less darkness at the end of a piece is part of its flicker."""


@dataclass(frozen=True)
class LightCheck:
    """Measured light against commanded light. `problem` names the likeliest cause, and is empty for good light.

    Attributes
    ----------
    gain
        Measured over commanded luminance.
    offset
        The luminance when none is commanded, in cd/m².
    lag
        Seconds by which the light is late at its onset.
    distortion
        RMS of what depends on the commanded level without being proportional to it, over the flicker's
        RMS. For a sine this is the harmonic distortion.
    residual
        RMS of what gain, offset, lag and rate leave unexplained, over the peak.
    rate_error
        The fraction by which every frequency is too high.
    """

    gain: float = nan
    offset: float = nan
    lag: float = nan
    distortion: float = nan
    residual: float = nan
    rate_error: float = nan
    problem: str = ""


def verify_light(commanded: Array, measured: Array, sfreq: float, *, edge: float = 0.001) -> LightCheck:
    """Compare the light that one eye was to get with the light that its photodiode saw.

    Parameters
    ----------
    commanded, measured : ndarray
        Luminance in cd/m², as [time] on one clock: a whole trial with some rest on either side, or a piece of one.
    sfreq : float
        Their sampling rate, in Hz.
    edge : float
        Seconds that an edge of the light may take, through the LED's driver and the photodiode. This much on either
        side of switching on and off is not judged.

    Returns
    -------
    LightCheck
        The measurements, and the problem if there is one. In light that never comes near darkness an offset cannot be
        told from a gain, and is NaN.
    """
    if commanded.ndim != 1 or commanded.shape != measured.shape:
        raise InputError(f"Give two traces of one length, not of shapes {commanded.shape} and {measured.shape}.")
    if not np.isfinite(measured).all():
        return LightCheck(problem="the photodiode gave values that are not numbers")
    lit = np.flatnonzero(commanded > 0)
    if not lit.size:
        return _verify_dark(measured, sfreq)
    on = lit[0] if lit[0] >= SHORTEST_DARK * sfreq else 0
    off = lit[-1] + 1 if commanded.size - lit[-1] > SHORTEST_DARK * sfreq else commanded.size
    dark = np.r_[measured[:on], measured[off:]]
    if not dark.size and commanded.max() < MAX_OFFSET * DIMMEST_PEAK:
        return _verify_dark(measured - commanded, sfreq)
    rise = (measured[on:off].mean() - (np.median(dark) if dark.size else 0)) / commanded[on:off].mean()
    if rise < 0.1:
        return LightCheck(gain=float(rise), problem="no light: the LED or its photodiode is dead")

    lag, rate_error = align(commanded, measured, sfreq, onset=on)
    sharp = warp(commanded, origin=on, lag=lag * sfreq, rate_error=rate_error)
    blur = fit_blur(sharp, measured, sfreq, with_offset=bool(dark.size))
    blur = float(np.clip(blur, -0.25, (MAX_BLUR * edge * sfreq) ** 2))  # `warp` itself blurs by up to 0.25
    expected = blurred(sharp, blur)
    gain, offset = _gain_and_offset(expected, measured, sfreq)
    unexplained = measured - gain * expected - np.nan_to_num(offset)
    error = beyond_the_edges(unexplained, sharp, max(edge * sfreq / 2, 1 + 3 * np.sqrt(max(blur, 0))))
    for switch in (0, on + lag * sfreq, on + lag * sfreq + (off - on) / (1 + rate_error), error.size):
        error[max(0, int(switch - edge * sfreq - 1)) : max(0, int(switch + edge * sfreq + 2))] = 0

    peak = float(commanded.max())
    scale = max(peak, DIMMEST_PEAK)
    level = np.clip((expected * (N_LEVELS / peak)).astype(np.intp), 0, N_LEVELS - 1)
    counts = np.bincount(level, minlength=N_LEVELS)
    bend = np.bincount(level, error, N_LEVELS) / np.maximum(counts, 1)
    static = bend[level]
    erratic = error - static
    check = LightCheck(
        gain=gain,
        offset=offset,
        lag=lag,
        distortion=_rms(static[on:off]) / max(float(commanded[on:off].std()), 0.2 * scale),
        residual=_rms(error[on:off]) / scale,
        rate_error=rate_error,
    )
    problem = (
        _wrong_rate(check)
        or _unlike(check, expected[on:off], scale)
        or _glitch(erratic, sfreq, scale, onset=on)
        or _clipping(bend, counts, peak, scale)
        or _mains(erratic, expected, sfreq)
        or _out_of_limits(check, peak, scale)
        or _wrong_depth(expected[on:off], unexplained[on:off], guard=round((edge + MAX_LAG) * sfreq) + 2)
        or _afterglow(error[(off + error.size) // 2 :], scale)
    )
    return replace(check, problem=problem)


def _verify_dark(measured: Array, sfreq: float) -> LightCheck:
    offset = float(measured.mean())
    check = LightCheck(offset=offset, residual=float(measured.std()) / DIMMEST_PEAK)
    # Judged like light of middling brightness, so that a trace of the other eye's light is no alarm.
    scale = 4 * DIMMEST_PEAK
    error = measured - offset
    problem = (
        _glitch(error, sfreq, scale, onset=0) or _mains(error, 0 * error, sfreq) or _out_of_limits(check, 0, scale)
    )
    return replace(check, problem=problem)


def _gain_and_offset(expected: Array, measured: Array, sfreq: float) -> tuple[float, float]:
    x, y = smoothed(expected, sfreq)[4:-4], smoothed(measured, sfreq)[4:-4]
    return _line(x, y) if x.min() < x.max() / 4 else (float(y.mean() / x.mean()), nan)


def _line(x: Array, y: Array) -> tuple[float, float]:
    centred = x - x.mean()
    slope = float(centred @ y / (centred @ centred))
    return slope, float(y.mean() - slope * x.mean())


def _rms(x: Array) -> float:
    return float(np.sqrt(x @ x / x.size))


def _wrong_rate(check: LightCheck) -> str:
    if abs(check.rate_error) > MAX_RATE_ERROR:
        way = "high" if check.rate_error > 0 else "low"
        return f"wrong rate: every frequency is {abs(check.rate_error):.2%} too {way}"
    return ""


def _unlike(check: LightCheck, expected: Array, scale: float) -> str:
    """So little fits that no finer cause can be trusted."""
    if check.residual > max(5 * MAX_RESIDUAL, 0.5 * expected.std() / scale):
        return "wrong light: it has another waveform or rate than was commanded"
    return ""


def _glitch(error: Array, sfreq: float, scale: float, *, onset: int) -> str:
    """Trouble that does not follow the commanded level: a brief dropout or flash."""
    brief = uniform_filter1d(error, max(1, round(0.001 * sfreq)))
    worst = int(np.abs(brief).argmax())
    if abs(brief[worst]) > max(MAX_GLITCH * scale, 3 * _rms(brief)):
        kind, way = ("dropout", "fell") if brief[worst] < 0 else ("flash", "rose")
        return f"{kind}: the light {way} by {abs(brief[worst]):.1f} cd/m² at {(worst - onset) / sfreq:.3f} s"
    return ""


def _mains(error: Array, expected: Array, sfreq: float) -> str:
    size = coarse_step(sfreq)
    slow = np.stack([block_means(error, size), block_means(expected, size)])
    taper = np.hanning(slow.shape[1])
    n_fft = fft.next_fast_len(2 * taper.size, real=True)
    amplitude, own = 2 * np.abs(fft.rfft(slow * taper, n_fft)) / taper.sum()
    freqs = fft.rfftfreq(n_fft, size / sfreq)
    for hz, limit in MAX_MAINS.items():
        near = np.abs(freqs - hz) <= max(0.5, freqs[1])
        line = (amplitude - MAX_RESIDUAL * own)[near].max(initial=0)  # the flicker may have a line of its own there
        # A lamp's line stands alone; other faults that reach this frequency are as strong at others.
        if line > max(limit, 0.5 * amplitude[freqs > 1].max()):
            return f"stray light: mains flicker of {line:.2f} cd/m² at {hz} Hz, from a lamp or poor grounding"
    return ""


def _clipping(bend: Array, counts: np.ndarray, peak: float, scale: float) -> str:
    """Whether the brightest level falls short of the line through the dimmer ones."""
    levels = np.flatnonzero(counts > 0.002 * counts.sum())
    dimmer = levels[levels < 0.75 * N_LEVELS]
    if dimmer.size < 3:
        return ""
    shortfall = np.polyval(np.polyfit(dimmer, bend[dimmer], 1), N_LEVELS - 1) - bend[-1]
    if shortfall > MAX_SHORTFALL * scale:
        return f"clipping: the brightest light falls {shortfall / peak:.0%} short"
    return ""


def _wrong_depth(expected: Array, error: Array, *, guard: int) -> str:
    """A shallow flicker could be missing altogether, and leave little residual."""
    expected, error = expected[guard:-guard], error[guard:-guard]
    if expected.size < 3:
        return ""
    time = np.arange(expected.size, dtype=float)
    flicker = expected - _line(time, expected)[0] * time  # a slow fade is no flicker
    if flicker.std() > 1e-3 * expected.max():
        depth = 1 + _line(flicker, error)[0]
        if abs(depth - 1) > MAX_DEPTH_ERROR:
            return f"depth: the flicker has {depth:.0%} of its commanded depth"
    return ""


def _afterglow(tail: Array, scale: float) -> str:
    glow = float(tail.mean()) if tail.size else 0.0
    return f"afterglow: {glow:.1f} cd/m² remain after the light" if glow > MAX_OFFSET * scale else ""


def _out_of_limits(check: LightCheck, peak: float, scale: float) -> str:
    if check.distortion > MAX_DISTORTION:
        return f"distortion: {check.distortion:.1%}; the calibration no longer fits"
    if abs(check.gain - 1) > MAX_GAIN_ERROR and abs(check.gain - 1) * peak > FAINTEST_ERROR:
        return f"gain: the light is {abs(check.gain - 1):.1%} too {'bright' if check.gain > 1 else 'dim'}"
    if abs(check.offset) > MAX_OFFSET * scale:
        return f"offset: {check.offset:+.2f} cd/m² in the dark, from stray light or a drifting photodiode"
    if abs(check.lag) > MAX_LAG:
        return f"lag: the light is {1e3 * abs(check.lag):.1f} ms {'late' if check.lag > 0 else 'early'}"
    if check.residual > MAX_RESIDUAL:
        return f"residual: {check.residual:.1%} of the light is noise, slow edges or another waveform"
    return ""
