"""From continuous recordings to filtered, referenced trials, each kept or rejected for a stated reason.

Memory holds only each trial's analysed signal. The other channels wait in a temporary file, which has no name and so
vanishes with the program, however that ends.
"""

from __future__ import annotations

import io
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

import mne
import numpy as np
from numpy.typing import NDArray

from analysis.common.errors import InputError
from analysis.common.threads import count_threads, in_order
from analysis.common.types import Array, Progress
from analysis.pipeline.cutting import Cut, Symptoms, cut_trials, neighbours
from analysis.pipeline.dataset import Condition, Dataset, own_settings
from analysis.pipeline.judging import Trial, Verdict, judge
from analysis.pipeline.montage import Channel, list_channels, subtract_reference
from analysis.pipeline.onsets import Onset, find_onsets, offsets
from analysis.pipeline.rate import choose_rate
from analysis.pipeline.settings import AnalysisSettings
from analysis.ssvep.filtering import filter_reach
from analysis.ssvep.rejection import FLAT_UV, peak_to_peak

if TYPE_CHECKING:
    from mne.io import BaseRaw

MAX_TRIAL_BYTES = 2e9
_SMALL_TRIAL_BYTES = 1e7  # Larger trials are cut one at a time.


@dataclass(frozen=True, eq=False)
class KeptTrials:
    """The trials of one condition that are left, filtered and referenced, in µV.

    Attributes
    ----------
    settings
        With the condition's own epoch and window.
    times
        The epoch's, in seconds from the onset.
    window
        The samples of the epoch that are measured.
    first_samples
        Where each epoch begins in its recording.
    signal
        `[trial, time]` at the analysed channel, or the mean of several.
    read
        Gives `[channel, time]` of the trial with this index among these.
    """

    condition: Condition
    settings: AnalysisSettings
    sfreq: float
    times: Array
    window: slice
    trials: tuple[Trial, ...]
    first_samples: tuple[int, ...]
    signal: Array
    read: Callable[[int], NDArray[np.float32]]

    @property
    def span(self) -> tuple[float, float]:
        """The window, in seconds from the epoch's first sample."""
        return self.window.start / self.sfreq, self.window.stop / self.sfreq

    @cached_property
    def evoked(self) -> Array:
        """The average `[channel, time]`. A bad channel can hold NaN."""
        total = self.read(0).astype(np.float64)
        for index in range(1, len(self.trials)):
            total += self.read(index)
        return total / len(self.trials)

    def data(self) -> NDArray[np.float32]:
        """`[trial, channel, time]`, which can be large. A bad channel can hold NaN."""
        return np.stack([self.read(index) for index in range(len(self.trials))])


@dataclass(frozen=True, eq=False)
class Epochs(Verdict):
    """The verdict on channels and trials, and the trials that are `kept` of each condition that has any."""

    sfreq: float
    kept: dict[str, KeptTrials]
    excerpts: Array

    def of(self, condition: str) -> KeptTrials:
        """The kept trials of the condition with this name."""
        return self.kept[condition]

    def index(self, channel: str) -> int:
        """The index of a channel."""
        return [each.name for each in self.channels].index(channel)


@dataclass(eq=False)
class _Stored:
    """What stays in memory of a trial. `ranges` and `signal` are against `reference`, and kept until that changes."""

    onset: Onset
    symptoms: Symptoms
    place: int
    ranges: Array
    signal: NDArray[np.float32] = field(default_factory=lambda: np.empty(0, np.float32))
    reference: tuple[str, ...] | None = None


class TrialStore:
    """Takes trials one at a time, and judges all that it has whenever asked. Use it from one thread, and `close` it."""

    def __init__(
        self, conditions: Sequence[Condition], channels: Sequence[Channel], settings: AnalysisSettings, sfreq: float
    ) -> None:
        self._conditions, self._channels, self._settings, self._sfreq = conditions, channels, settings, sfreq
        self._names = [channel.name for channel in channels]
        self._trials: list[_Stored] = []
        self._spool = tempfile.TemporaryFile()  # noqa: SIM115

    def close(self) -> None:
        """Give up the temporary file."""
        with suppress(OSError):  # a full disk, which `add` has reported
            self._spool.close()

    def add(self, raw: BaseRaw, onset: Onset, *, cleaned: BaseRaw | None = None) -> None:
        """Cut a trial from its recording, or from the `cleaned` copy of that."""
        self.keep(onset, *self.cut(raw, [onset], cleaned)[0])

    def cut(self, raw: BaseRaw, onsets: Sequence[Onset], cleaned: BaseRaw | None) -> list[Cut]:
        """The first half of `add`, which any thread may do, and for several `neighbours` at once."""
        return cut_trials(raw, onsets, self._names, self._sfreq, self._settings, cleaned=cleaned)

    def keep(self, onset: Onset, data: NDArray[np.float32] | None, symptoms: Symptoms) -> None:
        """The second half of `add`."""
        place = self._spool.seek(0, io.SEEK_END)
        if data is not None:
            try:
                self._spool.write(data.data)
                self._spool.flush()
            except OSError as error:
                raise OSError(
                    f"The trials do not fit in the temporary folder, {tempfile.gettempdir()} ({error.strerror}). "
                    "Free some space there, or name another folder in the environment variable TMPDIR."
                ) from error
        self._trials.append(_Stored(onset, symptoms, place, symptoms.ranges))

    def discard(self, session_trial: int) -> None:
        """Forget the trial that had this number in its session, with all its pieces."""
        self._trials = [each for each in self._trials if each.onset.start.session_trial != session_trial]

    @property
    def onsets(self) -> list[Onset]:
        """Those of the trials so far."""
        return [each.onset for each in self._trials]

    def judge(self) -> Epochs:
        """All trials are judged afresh, since a new one can show a channel to be bad. One at least must be whole."""
        symptoms = [each.symptoms for each in self._trials]
        verdict = judge(
            self.onsets,
            symptoms,
            self._channels,
            self._settings,
            sfreq=self._sfreq,
            ranges_against=self._ranges_against,
        )
        kept = {each.name: trials for each in self._conditions if (trials := self._kept(each, verdict))}
        return Epochs(**vars(verdict), sfreq=self._sfreq, kept=kept, excerpts=np.array([s.excerpt for s in symptoms]))

    def is_flat(self) -> bool:
        """Whether, as last judged, the analysed signal moves in no trial, or one of its channels in none."""
        columns = np.isin(self._names, self._settings.channels)
        moves = any(each.signal.size and np.ptp(each.signal) >= FLAT_UV for each in self._trials)
        return not moves or not np.any([each.ranges[columns] >= FLAT_UV for each in self._trials], axis=0).all()

    def _ranges_against(self, reference: tuple[str, ...]) -> Array:
        analysed = np.isin(self._names, self._settings.channels)
        for each in self._trials:
            if each.reference != reference and not each.onset.problem:
                data = self._read(each, reference)
                each.reference, each.ranges, each.signal = reference, peak_to_peak(data), data[analysed].mean(axis=0)
        return np.array([each.ranges for each in self._trials])

    def _read(self, trial: _Stored, reference: tuple[str, ...]) -> NDArray[np.float32]:
        data = np.empty((len(self._names), len(trial.onset.epoch)), dtype=np.float32)
        self._spool.seek(trial.place)
        self._spool.readinto(data.data.cast("B"))
        subtract_reference(data, self._channels, reference)
        return data

    def _kept(self, condition: Condition, verdict: Verdict) -> KeptTrials | None:
        if not (trials := tuple(t for t in verdict.trials if t.kept and t.condition == condition.name)):
            return None
        stored, settings = [self._trials[t.number - 1] for t in trials], own_settings(condition, self._settings)
        epoch, window = offsets(settings, self._sfreq)
        return KeptTrials(
            condition=condition,
            settings=settings,
            sfreq=self._sfreq,
            times=np.arange(epoch.start, epoch.stop) / self._sfreq,
            window=slice(window.start - epoch.start, window.stop - epoch.start),
            trials=trials,
            first_samples=tuple(each.onset.epoch.start for each in stored),
            signal=np.array([each.signal for each in stored], dtype=np.float64),
            read=lambda index: self._read(stored[index], verdict.reference),
        )


@contextmanager
def epochs_of(
    dataset: Dataset,
    settings: AnalysisSettings,
    progress: Progress,
    *,
    cleaned: Sequence[BaseRaw] = (),
    n_jobs: int = 1,
) -> Iterator[Epochs]:
    """Cut, filter, detrend, reference and judge every trial. Channels in `settings` are spelled as recorded."""
    sfreq = choose_rate(dataset, settings)
    onsets, channels = find_onsets(dataset, settings, sfreq), list_channels(dataset.recordings, settings)
    _check_request(onsets, len(channels), settings)
    small = _trial_bytes(onsets, len(channels)) < _SMALL_TRIAL_BYTES
    n_threads = min(count_threads(n_jobs), 2 if small else 1)  # one reads while the other filters
    groups = neighbours(onsets, len(channels), filter_reach(sfreq, settings.band))
    with closing(TrialStore(dataset.conditions, channels, settings, sfreq)) as store:

        def cut(group: list[Onset]) -> list[Cut]:
            index = group[0].start.recording
            return store.cut(dataset.recordings[index], group, cleaned[index] if cleaned else None)

        # MNE has one level of logging for all threads, and each would restore what another had set.
        with mne.use_log_level("error"), closing(in_order(cut, groups, n_threads)) as by_group:
            cuts = chain.from_iterable(by_group)
            for done, onset in enumerate(onsets):
                progress("Filtering trials", done, len(onsets))
                store.keep(onset, *next(cuts))
        epochs = store.judge()
        if store.is_flat():
            raise InputError(
                f"{' or '.join(settings.channels)} is flat or empty in every trial: it is disconnected, or is the "
                f"reference. Change --reference, or choose a --channel from: {', '.join(c.name for c in channels)}."
            )
        yield epochs


def _trial_bytes(onsets: Sequence[Onset], n_channels: int) -> int:
    return 4 * n_channels * max(len(onset.epoch) for onset in onsets if not onset.problem)


def _check_request(onsets: Sequence[Onset], n_channels: int, settings: AnalysisSettings) -> None:
    if (last := max(settings.exclude_trials + settings.include_trials, default=0)) > len(onsets):
        raise InputError(f"The settings name trial {last}, but there are {len(onsets)}. See epochs.tsv for numbers.")
    if all(onset.problem for onset in onsets):
        raise InputError(
            f"No trial has data from {settings.epoch[0]:g} to {settings.epoch[1]:g} s after its onset: the first "
            f"{onsets[0].problem}. Check --epoch, which is in seconds, and the events' times."
        )
    if (size := _trial_bytes(onsets, n_channels)) > MAX_TRIAL_BYTES:
        raise InputError(
            f"One trial would take {size / 1e9:.1f} GB of memory, and the limit is {MAX_TRIAL_BYTES / 1e9:.0f} GB. "
            "Shorten the epoch, or resample the recording."
        )
