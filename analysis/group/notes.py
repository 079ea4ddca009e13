"""What a reader must know before trusting a study's numbers."""

from collections.abc import Iterator, Mapping

import numpy as np

from analysis.group.results import GroupResults
from analysis.group.statistics import ALPHA, FEWEST_PARTICIPANTS

_UNEQUAL_TRIALS = 1.25


def write_notes(group: GroupResults) -> tuple[str, ...]:
    """The notes on `group`, each with what to do."""
    return (*describe_left_out(group.left_out), *_on_cancelling(group), *_on_pairs(group), *_on_trial_counts(group))


def describe_left_out(left_out: Mapping[str, str]) -> list[str]:
    """A line for each reason, with everyone to whom it applies."""
    return [
        f"Left out: {', '.join(name for name in left_out if left_out[name] == reason)}. {reason}"
        for reason in dict.fromkeys(left_out.values())
    ]


def _on_cancelling(group: GroupResults) -> Iterator[str]:
    n_cancelled = sum(each.cancelled for each in group.participants)
    shown = {
        (name, tag.hz, tag.of)
        for name, contrast in group.contrasts.items()
        for tag in contrast.tags
        if tag.p <= ALPHA and tag.t > 0
    }
    lost = sorted({hz for name, hz, _ in shown if (name, hz, "average") not in shown})
    if not (n_cancelled or lost):
        return
    signs = [
        f"in {n_cancelled} of {len(group.participants)} participants" if n_cancelled else "",
        f"in the group at {', '.join(f'{hz:g}' for hz in lost)} Hz" if lost else "",
    ]
    measured = all("holo_single_trial" in each.maps for each in group.conditions.values())
    yield (
        f"Single trials show a response that their average in time does not, {' and '.join(filter(None, signs))}. "
        "If the flicker is not phase-locked to the events, read the single trials' SNR: the waveforms, comodulograms "
        "and Holo-Hilbert spectra of the average can miss it."
        + ("" if measured else " Add --single-trial to test the single trials' Holo-Hilbert spectra too.")
    )


def _on_pairs(group: GroupResults) -> Iterator[str]:
    for name in dict.fromkeys(name for each in group.participants for name in each.n_kept):
        if name not in group.conditions:
            yield f'Nobody has trials of condition "{name}". Check its event code.'
        elif absent := [each.name for each in group.participants if not each.n_kept.get(name)]:
            yield f'Condition "{name}" is averaged and tested without {", ".join(absent)}, who kept no trial of it.'
    if group.control not in group.conditions:
        yield "There is no control, so nothing was tested. Name one with --control, or with --event CODE=0."
        return
    n_paired = {
        name: len(each.contrast.participants) if each.contrast else 0 for name, each in group.conditions.items()
    }
    if few := [name for name, n in n_paired.items() if n < FEWEST_PARTICIPANTS and name != group.control]:
        yield (
            f"Fewer than {FEWEST_PARTICIPANTS} participants have both the control and {', '.join(few)}. With so few, "
            f"no permutation test can reach p ≤ {ALPHA}: finding nothing there is no evidence of absence."
        )


def _on_trial_counts(group: GroupResults) -> Iterator[str]:
    for name, contrast in group.contrasts.items():
        counts = [each.n_kept for each in group.participants if each.name in contrast.participants]
        ratio = np.exp(np.mean([np.log(kept[name] / kept[str(group.control)]) for kept in counts]))
        if not 1 / _UNEQUAL_TRIALS <= ratio <= _UNEQUAL_TRIALS:
            yield (
                f'Condition "{name}" has {ratio:.2g} times as many trials as the control. An average of fewer trials '
                "holds more noise, which alone can make broad clusters in the Holo-Hilbert spectrum: trust the SNR."
            )
