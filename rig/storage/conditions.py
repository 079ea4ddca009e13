"""A protocol as a session stores it, and its conditions as the analysis knows them."""

import numpy as np

from analysis.pipeline import dataset
from rig.config import Protocol
from rig.config.condition import Condition
from rig.config.files import to_toml
from rig.config.flicker import Flicker
from rig.config.ramp import Ramp
from rig.config.samples import MAX_SAMPLES, SampleFile
from rig.config.stand_in import StandIn
from rig.config.table import EYES, Eye
from rig.config.waveform import WAVEFORMS
from rig.light.waveforms import condition_luminance

LIGHT_SFREQ = 1000.0
STAND_IN_SFREQ = 2000.0
SWEEP_POINTS = 101


def protocol_files(protocol: Protocol) -> dict[str, str]:
    """The text of each file that a session keeps of its protocol, by name.

    They are protocol.toml, the samples that it names, and the light of any plug-in's waveform.
    """
    files, stand_ins = {file.name: file for file in protocol.files}, []
    for condition in protocol.conditions:
        for eye, flicker in zip(EYES[:1] if condition.waveform else EYES, protocol.flickers(condition), strict=False):
            if not WAVEFORMS.is_built_in(flicker.waveform):
                stand_in, light = _stand_in(flicker, condition, eye)
                stand_ins.append(stand_in)
                files[light.name] = light
    stored = protocol.model_copy(update={"files": (), "stand_ins": tuple(stand_ins)})
    return {name: file.to_text() for name, file in files.items()} | {"protocol.toml": to_toml(stored)}


def _stand_in(flicker: Flicker, condition: Condition, eye: Eye) -> tuple[StandIn, SampleFile]:
    times = np.arange(min(round(flicker.duration * STAND_IN_SFREQ) + 1, MAX_SAMPLES)) / STAND_IN_SFREQ
    light = SampleFile(name=f"light-{condition.code}-{eye}.csv", values=flicker.luminance(times).round(6).tolist())
    stand_in = StandIn(
        condition=condition.name,
        eye=eye,
        description=flicker.description,
        tags=flicker.tags,
        highest_frequency=flicker.highest_frequency,
        modulated=flicker.entry.modulated,
        broadband=flicker.broadband,
        time_varying=flicker.time_varying,
        file=light.name,
        rate=STAND_IN_SFREQ,
    )
    return stand_in, light


def conditions_of(protocol: Protocol) -> tuple[dataset.Condition, ...]:
    """Each condition, with its frequencies, its spans, its description and its commanded light."""
    return tuple(_for_analysis(protocol, condition) for condition in protocol.conditions)


def _for_analysis(protocol: Protocol, condition: Condition) -> dataset.Condition:
    eyes, timing, spans = protocol.flickers(condition), protocol.timing_of(condition), protocol.spans_of(condition)
    in_pieces, tags = timing.trigger_every is not None, _steady_tags(protocol, condition)
    modulated = next((eye for eye in eyes if eye.entry.modulated and len(set(eye.tags) & set(tags)) == 2), None)
    carrier, modulation = modulated.tags if modulated else (None, None)
    sweeps = tuple(dict.fromkeys(_sweep(*ramp, timing.light) for eye in eyes for ramp in eye.ramps))
    broadband = any(eye.broadband for eye in eyes)
    unlike = _on_staircase(protocol, condition) or (in_pieces and (broadband or bool(sweeps and not tags)))
    epoch, window = (None, None) if spans == (protocol.analysis.epoch, protocol.analysis.window) else spans
    return dataset.Condition(
        name=condition.name,
        code=str(condition.code),
        tags=tags,
        carrier_hz=carrier,
        modulation_hz=modulation,
        time_varying=not in_pieces and any(eye.entry.modulated and eye.time_varying for eye in eyes),
        light=None if unlike else _light(protocol, condition),
        duration=timing.piece_length,
        epoch=epoch,
        window=window,
        description=describe(protocol, condition),
        varied=tuple(condition.varied_numbers(protocol.parameters).items()),
        sweeps=() if in_pieces else sweeps,
        broadband=broadband,
        changes_between_trials=unlike or bool(condition.sound and not (tags or broadband or sweeps)),  # no control
        family=condition.grid or "",
    )


def describe(protocol: Protocol, condition: Condition) -> str:
    """What the participant was given, such as "2.5 s of a sine at 7 Hz, of depth 1, around 19.6 cd/m²"."""
    left, right = protocol.flickers(condition)
    eyes = left.description
    if eyes != right.description:
        eyes += f" in the left eye, and {right.description} in the right"
    parts = [f"{left.duration:g} s of {eyes}"]
    if condition.sound:
        parts.append(f"with {condition.sound.description}")
    if protocol.staircase and _on_staircase(protocol, condition):
        parts.append(f"at first, after which a staircase set {protocol.staircase.parameter}")
    if condition.block:
        parts.append(f'in the block "{condition.block}"')
    return ", ".join(parts)


def _on_staircase(protocol: Protocol, condition: Condition) -> bool:
    return protocol.staircase is not None and protocol.staircase.condition == condition.name


def _steady_tags(protocol: Protocol, condition: Condition) -> tuple[float, ...]:
    """Its tags, less those that a staircase moves."""
    tags = protocol.tags_of(condition)
    if (stairs := protocol.staircase) and _on_staircase(protocol, condition):
        for limit in stairs.limits:
            there = protocol.model_copy(update={"parameters": protocol.parameters | {stairs.parameter: limit}})
            tags = tuple(hz for hz in tags if hz in there.tags_of(condition))
    return tags


def _light(protocol: Protocol, condition: Condition) -> dataset.Light | None:
    """Of long light it is the last whole piece, which comes after any fade."""
    timing = protocol.timing_of(condition)
    length = timing.piece_length
    start = round((timing.n_pieces - 1) * length * LIGHT_SFREQ)
    luminance = condition_luminance(protocol, condition, LIGHT_SFREQ, start, start + round(length * LIGHT_SFREQ))
    return dataset.Light(luminance, LIGHT_SFREQ) if np.isfinite(luminance).all() else None


def _sweep(name: str, ramp: Ramp, duration: float) -> dataset.Sweep:
    length = ramp.over or duration
    if ramp.steps:
        times = np.arange(ramp.steps) * length / ramp.steps
    else:
        times = np.unique([*np.linspace(0, length, SWEEP_POINTS if ramp.scale == "log" else 2), duration])
    name = "frequency" if name == "frequencies" else name
    return dataset.Sweep(name, tuple(times.tolist()), tuple(ramp.at(times, duration).tolist()), bool(ramp.steps))
