"""From a participant's recordings to components, each with everything that helps to judge it."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne

from analysis.common.mne_objects import Picks
from analysis.common.results import Columns, Result, as_rows
from analysis.common.types import Array, Progress, silent
from analysis.components.coupling import Method, PowerCoupling, check_options, power_coupling
from analysis.components.dipoles import Dipole, fit_dipoles
from analysis.components.ica import unmix
from analysis.components.iclabel import ModelLabel, model_labels
from analysis.components.preparation import Recordings
from analysis.components.suggestion import Suggestion

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Component(Result):
    """One independent component.

    Attributes
    ----------
    index
        Its number, from 0 in order of variance, as `remove_components` takes it.
    map
        Its pattern over the channels of `info`: average-referenced, with an RMS of 1.
    info
        The channels that were decomposed.
    variance_share
        Its share of the variance of all components.
    coupling
        Its power-power coupling. Power is in µV²/Hz, as the mean over the scalp.
    suggestion
        Brain, eye or muscle, by its spectrum, map and coupling. ICLabel has no part in it.
    dipole
        Its equivalent dipole; None unless 12 or more electrodes have a position.
    iclabel
        The ICLabel network's class for it; None likewise.
    """

    index: int
    map: Array
    info: mne.Info
    variance_share: float
    coupling: PowerCoupling
    suggestion: Suggestion
    dipole: Dipole | None
    iclabel: ModelLabel | None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the scalp map, or a bar for each channel if their positions are not known.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.

        Returns
        -------
        matplotlib.axes.Axes
            What was drawn on.
        """
        from analysis.components.plots import draw_map

        return draw_map(self.map, self.info, ax)

    def _summary(self) -> str:
        largest = self.info.ch_names[self.map.argmax()]
        return f"{self.index}, {self.suggestion.kind}, largest at {largest}, {self.variance_share:.1%} of the variance"


@dataclass(frozen=True)
class Decomposition(Result):
    """The components of one participant.

    `duration` is the seconds of EEG that were used. If the ICA has not `converged`, its weak components are unsure.
    """

    components: tuple[Component, ...]
    channels: tuple[str, ...]
    sfreq: float
    duration: float
    converged: bool
    seed: int
    n_surrogates: int

    def _summary(self) -> str:
        kinds = Counter(component.suggestion.kind for component in self.components)
        found = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
        return f"{len(self.components)} components ({found}) of {len(self.channels)} channels, {self.duration:.0f} s"

    def _columns(self) -> Columns:
        return as_rows(self.components)


def decompose(
    recordings: Recordings,
    *,
    picks: Picks = None,
    method: Method = "pearson",
    n_surrogates: int = 5000,
    alpha: float = 0.05,
    seed: int = 0,
    progress: Progress = silent,
) -> Decomposition:
    """Fit one ICA to a participant's recordings, and describe each component.

    Parameters
    ----------
    recordings : MNE Raw or Epochs, or a sequence of them
        One participant's EEG. Bad, flat and empty channels, and stretches annotated `BAD`, are left out.
    picks : str or list, optional
        The channels to use; by default, the good EEG and EOG.
    method : str
        "pearson" or "spearman", as in `power_coupling`. The suggestions always use Pearson's r.
    n_surrogates : int
        Shuffles for the test of coupling; 0 skips it.
    alpha : float
        The false discovery rate, over all components.
    seed : int
        For the ICA and the shuffles. The numbering depends only on the recordings and on this.
    progress : callable
        Told `(what, done, total)` at each stage.

    Returns
    -------
    Decomposition
        The components, in order of variance.

    Notes
    -----
    The channels are the EEG that works in every recording; 4 or more are needed. Where most have a position, those
    without one are left out. Missing samples are cut out, and 20 s must remain. The data, which must be sampled above
    100 Hz, is resampled to 250 Hz or less, high-passed by an FIR filter (−6 dB at 0.5 Hz), and referenced to its
    average.

    The ICA is extended infomax by Picard, through MNE, at the data's rank; Thammasan and Miyakoshi (2020) use AMICA.
    A long recording is thinned for it, to no fewer than 30,000 samples, or 40 for each weight.

    A dipole is the best single one inside a four-shell sphere that is fitted to the electrodes. Its position is in
    millimetres from the sphere's centre, not in MNI coordinates. ICLabel is the network in `mne-icalabel`.

    `rig components` goes on to cluster the components by k-means on their matrices' upper triangles, taking the best
    of 20 starts. A cluster's standardised matrix is each cell's mean over its SD (the paper's Equation 2), and its
    dipole density has a Gaussian of 20 mm FWHM around each dipole.
    """
    check_options(method, n_surrogates, alpha)
    unmixing = unmix(recordings, picks=picks, seed=seed, progress=progress)
    prepared, sources = unmixing.prepared, 1e6 * unmixing.sources()
    scalp, sfreq = prepared.scalp, prepared.scalp["sfreq"]
    progress("Fitting dipoles", 0, 1)
    dipoles = fit_dipoles(unmixing.maps, scalp) if prepared.covers_the_head else [None] * len(sources)
    progress("Running ICLabel", 0, 1)
    labels, suggestions, shares = model_labels(unmixing), unmixing.suggestions(), unmixing.variance_shares()
    coupling = power_coupling(
        sources,
        sfreq,
        method=method,
        breaks=prepared.breaks,
        n_surrogates=n_surrogates,
        alpha=alpha,
        seed=seed,
        progress=progress,
    )
    components = tuple(
        Component(k, unmixing.maps[k], scalp, float(shares[k]), coupling[k], suggestions[k], dipoles[k], labels[k])
        for k in range(len(sources))
    )
    duration = sources.shape[1] / sfreq
    return Decomposition(components, tuple(scalp.ch_names), sfreq, duration, unmixing.converged, seed, n_surrogates)
