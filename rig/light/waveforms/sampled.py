"""Light that holds one value after another: noise, binary codes, and samples from a file."""

from collections.abc import Callable
from functools import cache, partial
from typing import Annotated

import numpy as np
import scipy
from pydantic import Field

from analysis.common.types import Array
from rig.config.waveform import DEPTH, SEED, Key, Moments, Waveform
from rig.light.waveforms.common import AROUND, Integers, full_swing, uniform

RATE = Key("rate", "Values per second", "Hz")
BITS = Key("bits", "Register length", kind=Annotated[int, Field(ge=3, le=16)], default=6)
SHIFT = Key("shift", "Shift", kind=Annotated[int, Field(ge=0, lt=2**17)], default=0)
MANCHESTER = Key("manchester", "Manchester coding", kind=bool, default=False)


def _held(at: Moments, values: Callable[[Moments, Integers], Array]) -> Array:
    """`values` gives the contrast, from -1 to 1, of each numbered sample."""
    return at["mean_luminance"] * (1 + at["depth"] * values(at, at.cycles("rate").astype(np.int64)))


@cache
def _m_sequence(bits: int) -> Integers:
    return scipy.signal.max_len_seq(bits)[0]


def _gold_code(bits: int, member: int) -> Integers:
    """An m-sequence plus a shifted copy of its preferred partner, which is every third or fifth bit of it."""
    first = _m_sequence(bits)
    partner = first[np.arange(first.size) * (3 if bits % 2 else 5) % first.size]
    return first ^ np.roll(partner, -member)


def _coded(at: Moments, index: Integers, code: Integers) -> Array:
    if at["manchester"]:
        code = np.column_stack([code, 1 - code]).ravel()
    return 2.0 * code[(index + at["shift"]) % code.size] - 1


def _check_gold(at: Moments) -> None:
    if at["bits"] % 4 == 0:
        raise ValueError(f"there are no Gold codes of {at['bits']} bits. Give a number that is no multiple of 4")
    if at["member"] >= (size := 2 ** at["bits"] - 1):
        raise ValueError(f"Gold codes of {at['bits']} bits are numbered from 0 to {size - 1}. Lower member")


def _from_file(at: Moments, index: Integers) -> Array:
    return np.take(at["file"].values, index, mode="wrap")


def _check_file(at: Moments) -> None:
    name, values = at["file"].name, at["file"].values
    if min(values) < -1 or max(values) > 1:
        raise ValueError(
            f"{name} runs from {min(values):g} to {max(values):g}. Scale it so that -1 is dark, 0 is mean_luminance "
            "and 1 is twice that"
        )
    if not at["loop"] and (needed := at.cycles("rate").max()) > len(values) + 1e-3:
        raise ValueError(
            f"{name} has {len(values):,} samples, but the light needs {needed:,.0f}. Shorten the light, or set "
            "loop = true"
        )


_sampled = partial(
    Waveform,
    broadband=lambda at: True,
    highest=lambda at: at["rate"] / 2,
    peak=full_swing,
    briefest=lambda at: 1 / at["rate"],
)

NOISE = _sampled(
    name="noise",
    label="White noise",
    rank=40,
    keys=(RATE, DEPTH, SEED),
    luminance=partial(_held, values=lambda at, index: uniform(index, at["seed"])),
    sentence="uniform white noise that took a new value at {rate} (seed {seed})" + AROUND,
)

M_SEQUENCE = _sampled(
    name="m-sequence",
    label="m-sequence",
    rank=41,
    keys=(RATE, BITS, SHIFT, MANCHESTER, DEPTH),
    luminance=partial(_held, values=lambda at, index: _coded(at, index, _m_sequence(at["bits"]))),
    sentence="the m-sequence of a {bits}-bit register, shown at {rate}" + AROUND,
)

GOLD = _sampled(
    name="gold",
    label="Gold code",
    rank=42,
    keys=(RATE, BITS, Key("member", "Member", kind=SHIFT.kind, default=0), SHIFT, MANCHESTER, DEPTH),
    luminance=partial(_held, values=lambda at, index: _coded(at, index, _gold_code(at["bits"], at["member"]))),
    sentence="Gold code {member} of two {bits}-bit registers, shown at {rate}" + AROUND,
    check=_check_gold,
)

SAMPLES = _sampled(
    name="samples",
    label="Samples from a file",
    rank=43,
    keys=(Key("file", "File", kind=str), RATE, Key("loop", "Looping", kind=bool, default=False), DEPTH),
    luminance=partial(_held, values=_from_file),
    sentence="the samples of {file}, shown at {rate}" + AROUND,
    peak=lambda at: at["mean_luminance"] * (1 + at["depth"] * max(at["file"].values)),
    check=_check_file,
)
