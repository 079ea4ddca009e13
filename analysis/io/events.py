"""Events and their codes, from labels and markers."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

GAP = "BAD_gap"
MISSING = "BAD_missing"
_SPAN = re.compile(r"bad(?!ge|min)|edge($|[\W_]*bound)", re.IGNORECASE)
_JSON_KEYS = ("code", "id", "value", "marker", "trigger", "event", "label", "name", "type")
_SAME_EVENT = 0.25  # seconds within which a marker and a trigger of one code are one event


class Event(NamedTuple):
    """`sample` counts from the recording's first, and is NaN for a moment at which nothing was being recorded.

    A span that concerns only some `channels` names them.
    """

    sample: float
    code: str
    n_samples: float = 0.0
    channels: tuple[str, ...] = ()

    @property
    def is_span(self) -> bool:
        """Whether it marks data to avoid, and not something that happened."""
        return is_span(self.code)

    def from_first_sample(self) -> Event:
        """Itself; but of a span that began before the recording and reaches into it, the part that is inside."""
        if self.sample < 0 < self.sample + self.n_samples and self.is_span:
            return self._replace(sample=0.0, n_samples=self.sample + self.n_samples)
        return self


def is_span(code: str) -> bool:
    """Whether a code marks bad data or a seam, as MNE's "BAD_..." and "EDGE boundary" do. "edges10" is an event."""
    return bool(_SPAN.match(code))


def gap_before(sample: float) -> Event:
    """The mark of a break in the recording. It covers a sample on each side, so any epoch across it is rejected."""
    return Event(max(sample - 1, 0), GAP, 2)


def stretches(marked: NDArray[np.bool_]) -> NDArray[np.intp]:
    """The start and stop of each run of marked samples, as [run, 2]."""
    return np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)


def event_code(label: object) -> str:
    """The code by which users name an event: "Stimulus/S  1", "1.0" and '{"code": 1}' are all "1"."""
    text = str(label).strip()
    if text.startswith("{"):
        with suppress(ValueError, RecursionError):
            fields = {key.lower(): v for key, v in json.loads(text).items() if isinstance(v, str | int | float)}
            text = next((str(fields[key]).strip() for key in _JSON_KEYS if key in fields), text)
    text = re.sub(r"^(Stimulus|Response|Comment)/", "", text)
    if number := re.fullmatch(r"(?:S(?=[ \d]{3}$) *)?(-?\d{1,18})(?:[.,]0{1,2}|\.0*)?", text):
        return str(int(number[1]))
    text = re.sub(r"^R +(?=\d+$)", "R", text)
    return re.sub(r"[\x00-\x1f\x7f-\xa0\u202f\ud800-\udfff]", " ", text[:200]).strip()


def label_events(labels: Sequence[str]) -> list[Event]:
    """An event wherever a column with a label for each sample takes a new one, other than nothing or zero."""
    code_of = {label: event_code(label) for label in set(labels)}
    codes = [code_of[label] for label in labels]
    return [
        Event(float(sample), code)
        for sample, (before, code) in enumerate(zip(["", *codes], codes, strict=False))
        if code != before and code.lower() not in ("", "0", "n/a", "na", "nan")
    ]


def merge(exact: Sequence[Event], others: Iterable[Event], sfreq: float) -> list[Event]:
    """All events, less those `others` that repeat one of the better timed, `exact` ones."""
    known = defaultdict(list)
    for event in exact:
        known[event.code].append(event.sample)
    samples = {code: np.sort(found) for code, found in known.items()}

    def is_repeat(event: Event) -> bool:
        reach = _SAME_EVENT * sfreq
        first, last = np.searchsorted(samples[event.code], [event.sample - reach, event.sample + reach])
        return bool(last > first)

    return [*exact, *(event for event in others if event.code not in samples or not is_repeat(event))]
