"""Subtracting components from recordings, and the record of having done so."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
from scipy.linalg import solve

from analysis.common.errors import InputError
from analysis.common.mne_objects import Picks
from analysis.common.results import Columns, Result, as_rows
from analysis.common.types import Array, Progress, silent
from analysis.components.ica import Unmixing, unmix
from analysis.components.iclabel import model_labels
from analysis.components.preparation import Recording, Recordings, listed

REMOVABLE = ("eye", "muscle")

_BLOCK = 50_000


@dataclass(frozen=True)
class Candidate:
    """A component that was asked for. `kind` is the suggestion for it, and `channel` is where its map is largest."""

    index: int
    kind: str
    channel: str
    variance_share: float
    reason: str


@dataclass(frozen=True)
class Removal(Result):
    """What `remove_components` did. `dataclasses.asdict` makes it ready for JSON.

    `spared` are components of a requested class that were kept, since ICLabel takes them for brain.
    """

    requested: tuple[int | str, ...]
    removed: tuple[Candidate, ...]
    spared: tuple[Candidate, ...]
    n_components: int
    converged: bool
    seed: int

    def describe(self) -> str:
        """What was done, in words for a paper's methods.

        Returns
        -------
        str
            A few sentences.
        """
        sentences = [
            f"The average-referenced EEG was decomposed into {self.n_components} independent components "
            f"(extended infomax by Picard, seed {self.seed})."
        ]
        if classes := [each for each in self.requested if isinstance(each, str)]:
            sought = " and ".join(classes).capitalize()
            sentences.append(
                f"{sought} components were sought by power-power coupling (Thammasan and Miyakoshi 2020), and by "
                "flicker-rig's own rules for their spectra, scalp maps and correlation with the EOG."
            )
        sentences.append(f"Subtracted: {_listed(self.removed) or 'none'}.")
        if self.spared:
            sentences.append(f"Kept, since ICLabel took them for brain: {_listed(self.spared)}.")
        return " ".join(sentences)

    def _summary(self) -> str:
        return f"{_listed(self.removed) or 'none'}, of {self.n_components}"

    def _columns(self) -> Columns:
        removed = [True] * len(self.removed) + [False] * len(self.spared)
        return {**as_rows(self.removed + self.spared), "removed": removed}


def remove_components(
    recordings: Recordings,
    which: int | str | Sequence[int | str],
    *,
    picks: Picks = None,
    seed: int = 0,
    progress: Progress = silent,
) -> tuple[tuple[Recording, ...], Removal]:
    """Copies of one participant's recordings, without some of their independent components.

    The copies keep their rate, band, reference and annotations. EOG channels are cleaned too, or a blink would still
    reject its trial; bad channels and all others stay as they are. A sample that is missing from one decomposed
    channel becomes missing from all that are cleaned.

    Parameters
    ----------
    recordings : MNE Raw or Epochs, or a sequence of them
        One participant's EEG. One ICA is fitted to all of it.
    which : int or str, or a sequence of them
        Indices, as `decompose` gives for the same recordings and seed, and the classes "eye" and "muscle". A class
        takes the components for which it is suggested. Any of them that ICLabel labels as brain are kept, because
        losing a brain component would change the response with no sign of it.
    picks : str or list, optional
        The channels to use; by default, the good EEG and EOG.
    seed : int
        For the ICA.
    progress : callable
        Told `(what, done, total)` at each stage.

    Returns
    -------
    cleaned : tuple of Raw or Epochs
        A copy for each recording, even if only one was given.
    removal : Removal
        What was subtracted, and why.
    """
    which = [which] if isinstance(which, str | int | np.integer) else which
    for each in which:
        if each not in REMOVABLE and not (isinstance(each, int | np.integer) and each >= 0):
            raise InputError(f'Component {each!r} cannot be removed. List numbers from 0, "eye" or "muscle".')
    requested = tuple(each if isinstance(each, str) else int(each) for each in which)
    unmixing = unmix(recordings, picks=picks, seed=seed, progress=progress)
    progress("Removing components", 0, 1)
    removed, spared = _choose(unmixing, requested)
    indices = [candidate.index for candidate in removed]
    weights, patterns = unmixing.weights[indices], _recorded_patterns(unmixing)[indices]
    cleaned = tuple(_subtract(raw, unmixing.prepared.names, weights, patterns) for raw in listed(recordings))
    return cleaned, Removal(requested, removed, spared, len(unmixing.maps), unmixing.converged, seed)


def _choose(unmixing: Unmixing, which: Sequence[int | str]) -> tuple[tuple[Candidate, ...], tuple[Candidate, ...]]:
    """The components to remove, and those to spare."""
    suggestions, shares = unmixing.suggestions(), unmixing.variance_shares()
    by_index = {each for each in which if isinstance(each, int)}
    if by_index and max(by_index) >= len(suggestions):
        raise InputError(
            f"There is no component {max(by_index)}: these recordings have 0 to {len(suggestions) - 1}. "
            "See them with `rig components`."
        )
    by_class = {k for k, suggestion in enumerate(suggestions) if suggestion.kind in which} - by_index
    labels = model_labels(unmixing) if by_class else []
    doubted = {k for k in by_class if (label := labels[k]) and label.kind == "brain"}
    chosen = by_index | (by_class - doubted)
    if len(chosen) == len(suggestions):
        raise InputError("That would remove every component, and leave no EEG. Choose fewer.")

    def describe(k: int) -> Candidate:
        channel = unmixing.prepared.names[np.argmax(unmixing.maps[k])]
        return Candidate(k, suggestions[k].kind, channel, float(shares[k]), suggestions[k].reason)

    return tuple(map(describe, sorted(chosen))), tuple(map(describe, sorted(doubted)))


def _recorded_patterns(unmixing: Unmixing) -> Array:
    """How each component appears `[component, channel]` in the recorded reference, and in the EOG, by regression."""
    sources = unmixing.sources()
    sources -= sources.mean(axis=1, keepdims=True)
    return solve(sources @ sources.T, sources @ unmixing.prepared.data.T)


def _subtract(recording: Recording, names: Sequence[str], weights: Array, patterns: Array) -> Recording:
    with mne.use_log_level("error"):
        cleaned = recording.copy().load_data()
    picks = [cleaned.ch_names.index(name) for name in names]

    def clean(data: Array) -> Array:
        return data - patterns.T @ (weights @ data[..., : weights.shape[1], :])

    if isinstance(cleaned, mne.BaseEpochs):
        data = cleaned.get_data(copy=False)
        data[:, picks] = clean(data[:, picks])
    else:
        for start in range(0, cleaned.n_times, _BLOCK):
            stop = min(start + _BLOCK, cleaned.n_times)
            cleaned[picks, start:stop] = clean(cleaned.get_data(picks, start, stop))
    return cleaned


def _listed(candidates: Sequence[Candidate]) -> str:
    return ", ".join(f"component {each.index} ({each.kind}, largest at {each.channel})" for each in candidates)
