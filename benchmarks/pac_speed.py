"""Speed of the coupling measures against their peers, and how time and memory grow with length."""

from functools import partial

import numpy as np
import pactools
import tensorpac
from threadpoolctl import threadpool_limits

from analysis.common.types import Array
from analysis.pac import PacSettings
from analysis.pac.coupling import from_settings
from analysis.reproduce.yin_measures import MAP, METHODS
from analysis.synthetic.yin import von_mises_pac
from benchmarks.measuring import best, in_turns, peak_bytes
from tests.pac import transcription

SFREQ = 1000.0


def transcribed_map(x: Array, method: str) -> Array:
    """Each band filtered once with SciPy, then the equations cell by cell."""
    slow = [transcription.analytic_band(x, SFREQ, f - 2, f + 2) for f in MAP.phase_freqs]
    cosines = [band.real / np.abs(band) for band in slow]
    envelopes = [np.abs(transcription.analytic_band(x, SFREQ, f - 5, f + 5)) for f in MAP.amp_freqs]
    return np.array(
        [[getattr(transcription, method)(cosine, envelope) for cosine in cosines] for envelope in envelopes]
    )


def tensorpac_map(settings: PacSettings, x: Array) -> Array:
    """The same bands, with surrogates that swap two blocks. Its own choice of a seed fails under NumPy 2.4."""
    slow = [(hz - settings.phase_width, hz + settings.phase_width) for hz in settings.phase_freqs]
    fast = [(hz * (1 - settings.amp_ratio), hz * (1 + settings.amp_ratio)) for hz in settings.amp_freqs]
    peer = tensorpac.Pac(idpac=(2, 2, 4), f_pha=slow, f_amp=fast, verbose=False)
    return peer.filterfit(SFREQ, x[None], n_perm=settings.n_surrogates, n_jobs=1, random_state=0, verbose=False)


def against_peers() -> None:
    print(f"{'map':44}{'ours, ms':>10}{'peer, ms':>10}{'ratio':>8}")
    x, settings = von_mises_pac(3, SFREQ, snr_db=5), PacSettings(require_sidebands=False)
    peer = pactools.Comodulogram(
        SFREQ,
        np.array(settings.phase_freqs),
        high_fq_range=np.array(settings.amp_freqs),
        method="tort",
        n_surrogates=100,
        progress_bar=False,
        random_state=0,
    )
    rows = {"tort, 11 x 28, 3 s, 100 surrogates: pactools": (partial(from_settings, x, SFREQ, settings), peer.fit, x)}
    rows["the same: tensorpac"] = (partial(from_settings, x, SFREQ, settings), partial(tensorpac_map, settings), x)
    x = von_mises_pac(10, SFREQ, k=0.8, snr_db=5)
    for method in METHODS:
        ours = partial(from_settings, x, SFREQ, MAP.model_copy(update={"method": method}))
        rows[f"{method}, 15 x 36, 10 s: NumPy transcription"] = (ours, partial(transcribed_map, method=method), x)
    for name, (ours, theirs, x) in rows.items():
        fast, slow = in_turns(ours, 15, partial(theirs, x))
        print(f"{name:44}{fast * 1e3:10.1f}{slow * 1e3:10.0f}{slow / fast:8.0f}", flush=True)


def growth() -> None:
    durations = (30, 100, 300)
    print("\nPer minute of signal, 11 x 28 map: CPU seconds / peak MB of arrays")
    print(f"{'':22}" + "".join(f"{f'{duration} s':>16}" for duration in durations) + f"{'last / first':>16}")
    for method, n_surrogates in [("tort", 100), *((method, 10) for method in METHODS)]:
        settings = PacSettings(method=method, n_surrogates=n_surrogates)
        cells, costs = [], []
        for duration in durations:
            work = partial(from_settings, von_mises_pac(duration, SFREQ, snr_db=5), SFREQ, settings)
            costs.append(best(work, 3) * 60 / duration)
            cells.append(f"{costs[-1]:.2f} / {peak_bytes(work) / 1e6 * 60 / duration:.0f}")
        cells.append(f"{costs[-1] / costs[0]:.2f}")
        print(f"{f'{method}, {n_surrogates} surrogates':22}" + "".join(f"{cell:>16}" for cell in cells), flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        against_peers()
        growth()
