"""Find and verify the trials in light that was recorded apart from the DAQ, in its own units and on its own clock."""

from dataclasses import dataclass

import numpy as np
from scipy import signal
from scipy.ndimage import uniform_filter1d

from analysis.errors import InputError
from analysis.types import Array
from rig.config import Protocol
from rig.config.table import EYES, Eye
from rig.light.align import block_means
from rig.light.verify import LightCheck, verify_light
from rig.light.waveforms import condition_luminance

MIN_MATCH = 0.8
MAX_CLOCK_ERROR = 0.003
"""A rate error that all trials share is put down to the recorder's clock, up to this much."""
SEARCH_SFREQ = 1000
SAMPLES_PER_CYCLE = 10


@dataclass(frozen=True)
class FoundTrial:
    """`onset` is in seconds of the recording. `condition` is None for light that matches none."""

    onset: float
    condition: str | None
    check: LightCheck


@dataclass(frozen=True)
class Survey:
    """The trials in one trace. Gains are relative to the median trial, and rates to the recorder's clock."""

    eye: Eye
    trials: tuple[FoundTrial, ...]
    clock_error: float


def lowest_sfreq(protocol: Protocol) -> float:
    """The slowest recording in which a protocol's light can be verified."""
    return SAMPLES_PER_CYCLE * max(protocol.highest_frequency, 10)


def survey_light(trace: Array, sfreq: float, protocol: Protocol, *, eye: Eye | None = None) -> Survey | None:
    """None if the trace holds none of the protocol's light. Without `eye`, the one that matches better is taken."""
    if sfreq < (needed := lowest_sfreq(protocol)):
        raise InputError(
            f"{sfreq:g} samples a second are too few to verify this light. Record it at {needed:g} or more."
        )
    size = max(1, int(sfreq / max(SEARCH_SFREQ, needed)))
    slow, slow_sfreq = block_means(trace, size), sfreq / size
    candidates = []
    for sign in (1, -1):  # a photodiode's amplifier may invert
        bursts = _bursts(sign * slow, slow_sfreq, protocol)
        for side in [eye] if eye else EYES:
            templates = _templates(protocol, side, slow_sfreq)
            reach = round(2 * protocol.timing.lead * slow_sfreq)
            matches = [match for burst in bursts if (match := _best_match(sign * slow, burst, templates, reach))]
            candidates.append((sum(score for score, *_ in matches if score >= MIN_MATCH), sign, side, matches))
    total, sign, side, matches = max(candidates, key=lambda candidate: round(candidate[0], 3))
    if total < MIN_MATCH * len(matches) / 2 or not total:
        return None
    found = [(name if score >= MIN_MATCH else None, start * size) for score, name, start in matches]
    return _verify(sign * trace, sfreq, protocol, side, found)


def _margin(protocol: Protocol) -> float:
    return min(0.3, protocol.timing.rest / 2)


def _templates(protocol: Protocol, eye: Eye, sfreq: float) -> dict[str, Array]:
    """Each condition's light for one eye, with dark on either side."""
    lights = {c.name: condition_luminance(protocol, c, sfreq)[EYES.index(eye)] for c in protocol.conditions}
    return {name: np.pad(light, round(_margin(protocol) * sfreq)) for name, light in lights.items() if light.any()}


def _bursts(x: Array, sfreq: float, protocol: Protocol) -> list[int]:
    """Where stretches of light begin that are about as long as a trial."""
    timing = protocol.timing
    if x.size < timing.light * sfreq:
        return []
    smooth = uniform_filter1d(x, max(1, round(0.02 * sfreq)))
    dark, bright = np.quantile(smooth, [0.02, 0.999])
    lit = np.flatnonzero(smooth > dark + 0.15 * (bright - dark))
    runs = np.split(lit, np.flatnonzero(np.diff(lit) > 0.8 * timing.rest * sfreq) + 1)
    return [int(run[0]) for run in runs if run.size and 0.3 < (run[-1] - run[0]) / sfreq / timing.light < 1.3]


def _best_match(x: Array, near: int, templates: dict[str, Array], reach: int) -> tuple[float, str, int] | None:
    """The correlation, name and first sample of the template that fits best; None if the recording cuts it off."""
    matches = []
    for name, template in templates.items():
        first = max(0, near - reach - int(np.argmax(template > 0)))
        window = x[first : near + template.size]
        if window.size < template.size:
            continue
        centred = template - template.mean()
        start = int(signal.correlate(window - window.mean(), centred, "valid").argmax())
        piece = window[start : start + template.size]
        matches.append(
            (
                float(centred @ piece / (np.linalg.norm(centred) * piece.std() * np.sqrt(piece.size))),
                name,
                first + start,
            )
        )
    return max(matches, default=None)


def _verify(trace: Array, sfreq: float, protocol: Protocol, eye: Eye, found: list[tuple[str | None, int]]) -> Survey:
    edge = 0.002 + 3 / sfreq  # the recorder's own filter rounds the corners
    templates = _templates(protocol, eye, sfreq)
    known = [(name, start) for name, start in found if name]
    lines = [np.polyfit(templates[name], _piece(trace, start, templates[name]), 1) for name, start in known]
    scale, dark = np.median(lines, axis=0)

    def check_all(luminance: Array, templates: dict[str, Array], starts: list[int]) -> list[LightCheck]:
        pairs = ((templates[name], start) for (name, _), start in zip(known, starts, strict=True))
        return [verify_light(light, _piece(luminance, start, light), sfreq, edge=edge) for light, start in pairs]

    # A first pass measures what is the recorder's doing: its scale, its zero, its clock, and where each trial starts.
    rough = check_all((trace - dark) / scale, templates, [start for _, start in known])
    gain, offset, clock_error = (
        np.nanmedian([getattr(c, key) for c in rough]) for key in ("gain", "offset", "rate_error")
    )
    clock_error = clock_error if abs(clock_error) <= MAX_CLOCK_ERROR else 0.0
    starts = [max(0, start + round(np.nan_to_num(c.lag) * sfreq)) for (_, start), c in zip(known, rough, strict=True)]
    luminance = ((trace - dark) / scale - offset) / gain
    checks = check_all(luminance, _templates(protocol, eye, sfreq / (1 + clock_error)), starts)

    margin = _margin(protocol)
    trials = [
        FoundTrial(start / sfreq + margin, name, c) for (name, _), start, c in zip(known, starts, checks, strict=True)
    ]
    unknown = LightCheck(problem="unknown light: it matches no condition of the protocol")
    trials += [FoundTrial(start / sfreq + margin, None, unknown) for name, start in found if not name]
    return Survey(eye, tuple(sorted(trials, key=lambda trial: trial.onset)), float(clock_error))


def _piece(x: Array, start: int, like: Array) -> Array:
    piece = x[start : start + like.size]
    return np.pad(piece, (0, like.size - piece.size), mode="edge")
