"""The frequencies at which a non-linear system answers a flicker."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

Kind = Literal["tag", "harmonic", "intermodulation", "other"]

_MULTIPLES = (2, 3, 4)
_MIXTURES = ((1, -1), (1, 1), (1, -2), (1, 2), (2, -1), (2, 1), (2, -2), (2, 2))


@dataclass(frozen=True)
class Term:
    """A frequency to measure. `kind` is "other" for one that tags another condition; `label` is like "16−2×3"."""

    hz: float
    kind: Kind
    label: str


def list_terms(tags: Sequence[float], other_tags: Sequence[float] = ()) -> tuple[Term, ...]:
    """The tags, their harmonics to the fourth, their sums and differences, then `other_tags`; each frequency once."""
    terms = [Term(tag, "tag", _times(1, tag)) for tag in tags]
    terms += [Term(n * tag, "harmonic", _times(n, tag)) for tag in tags for n in _MULTIPLES]
    for fast, slow in combinations(sorted(set(tags), reverse=True), 2):
        for m, n in _MIXTURES:
            hz, parts = m * fast + n * slow, [_times(m, fast), _times(abs(n), slow)]
            terms.append(Term(abs(hz), "intermodulation", ("+" if n > 0 else "−").join(parts[:: 1 if hz > 0 else -1])))
    terms += [Term(tag, "other", _times(1, tag)) for tag in sorted(other_tags)]
    distinct: dict[float, Term] = {}
    for term in terms:
        hz = round(float(term.hz), 9)
        distinct.setdefault(hz, Term(hz, term.kind, term.label))
    return tuple(term for hz, term in distinct.items() if hz > 0)


def _times(n: int, hz: float) -> str:
    return f"{hz:g}" if n == 1 else f"{n}×{hz:g}"
