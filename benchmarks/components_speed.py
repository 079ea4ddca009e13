"""Speed of the surrogate test against a plain loop, and of the dipole fit against MNE's. One thread, CPU time."""

from collections.abc import Callable
from functools import partial

import mne
import numpy as np
from threadpoolctl import threadpool_limits

from analysis.common.types import Array
from analysis.components import power_coupling
from analysis.components.dipoles import fit_dipoles
from analysis.synthetic import sources
from benchmarks.measuring import best

SFREQ = 200.0
N_SURROGATES = 5000


def plain_loop(power: Array) -> Array:
    """Shuffle each frequency's windows and correlate. Unlike ours, it is spared the spectrogram and the FDR."""
    rng, size = np.random.default_rng(0), np.abs(np.corrcoef(power))
    reached = np.zeros_like(size)
    for _ in range(N_SURROGATES):
        reached += np.abs(np.corrcoef(rng.permuted(power, axis=1))) >= size
    return (reached + 1) / (N_SURROGATES + 1)


def mne_dipoles(maps: Array, info: mne.Info) -> mne.Dipole:
    evoked = mne.EvokedArray(maps.T, info).set_eeg_reference(projection=True)
    return mne.fit_dipole(evoked, mne.make_ad_hoc_cov(info), mne.make_sphere_model("auto", "auto", info))[0]


def compare(name: str, ours: Callable[[], object], peer: Callable[[], object]) -> None:
    fast, slow = best(ours, 2), best(peer, 1)
    print(f"{name:56}{fast:9.2f}{slow:9.2f}{slow / fast:7.1f}", flush=True)


if __name__ == "__main__":
    print(f"{'':56}{'ours, s':>9}{'peer, s':>9}{'ratio':>7}")
    with threadpool_limits(1), mne.use_log_level("error"):
        for minutes in (1, 4, 18):
            x = sources.rhythm(round(60 * minutes * SFREQ), SFREQ, rng=np.random.default_rng(0), harmonics=[0.4])
            coupling = power_coupling(x, SFREQ)
            compare(
                f"{N_SURROGATES} surrogates of {minutes} min: shuffles and np.corrcoef",
                partial(power_coupling, x, SFREQ, n_surrogates=N_SURROGATES),
                partial(plain_loop, np.ascontiguousarray(coupling.power[:, coupling.kept])),
            )
        mixture = sources.mixture(10, seed=0, n_brain=27)
        maps, info = mixture.maps, mixture.raw.info
        compare("32 dipoles: mne.fit_dipole", partial(fit_dipoles, maps, info), partial(mne_dipoles, maps, info))
