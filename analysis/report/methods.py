"""A methods paragraph, from the settings that really ran."""

from analysis.pac import PacSettings
from analysis.pac.surrogates import FIXED_BLOCK, RANDOM_BLOCK
from analysis.pipeline.results import Results
from analysis.ssvep.filtering import filter_edges

_MEASURES = {
    "tort": "Tort's modulation index (Tort et al. 2010)",
    "mpmi": "multiscale permutation mutual information (Yin et al. 2021)",
    "pcmi": "permutation conditional mutual information (Yin et al. 2021)",
    "sje": "symbolic joint entropy (Yin et al. 2021)",
    "wpmi": "weighted permutation mutual information (Yin et al. 2021)",
}


def methods_paragraph(results: Results) -> str:
    """How these results were made, in words for a paper."""
    software = f"flicker-rig {results.versions.get('flicker-rig', '')}".strip()
    sentences = [
        "The data were simulated; no person was recorded." if results.simulated else "",
        f"EEG sampled at {results.sfreq:.6g} Hz was analysed with {software} and MNE-Python {results.versions['mne']}.",
        *_preprocessing(results),
        *_spectra(results),
        *_coupling(results),
    ]
    return " ".join(filter(None, sentences))


def _preprocessing(results: Results) -> list[str]:
    settings, trials = results.settings, results.trials
    low, high = filter_edges(results.sfreq, settings.band)
    edges = [f"{side}-pass filtered at {hz:g} Hz" for side, hz in (("high", low), ("low", high)) if hz]
    filtered = f"{' and '.join(edges)} (zero-phase FIR, Hamming window)" if edges else "left unfiltered"
    if settings.reference == ("average",):
        reference = f"referenced to the average of {len(results.reference)} channels"
    else:
        reference = (
            f"referenced to {' and '.join(results.reference)}"
            if results.reference
            else "left on the recorded reference"
        )
    bad = [
        each.name
        for each in results.channels
        if each.problem and each.name not in (settings.channel, *results.reference)
    ]
    limit = f"Trials that exceeded {settings.reject_uv:g} µV peak to peak on any good EEG or EOG channel were rejected."
    by_hand = {"excluded": len(set(settings.exclude_trials)), "included": len(set(settings.include_trials))}
    return [
        results.removal.describe() if results.removal else "",
        f"The signals were {filtered}, cut into epochs from {settings.epoch[0]:g} to {settings.epoch[1]:g} s after "
        f"each onset, linearly detrended, and {reference}.",
        f"Bad channels ({', '.join(bad)}) were left out." if bad else "",
        limit if settings.reject_uv else "No trial was rejected for its amplitude.",
        *(
            f"{count} {'trial was' if count == 1 else 'trials were'} {how} by hand."
            for how, count in by_hand.items()
            if count
        ),
        f"Of {len(trials)} trials, {sum(trial.kept for trial in trials)} remained and were averaged by condition.",
    ]


def _spectra(results: Results) -> list[str]:
    settings = results.settings
    return [
        f"Responses were measured at {settings.channel} from {settings.window[0]:g} to {settings.window[1]:g} s, by a "
        "Hann-windowed Fourier transform at the exact frequency of each tag, harmonic and intermodulation term.",
        f"SNR was power over the mean power 2 to 6 bins of {settings.bin_hz:.3g} Hz away on both sides, leaving out "
        "the bins near another expected response.",
        "Phase-locked responses were tested across trials with the T²circ statistic.",
        "Holo-Hilbert spectra (Juan et al. 2021) came from two layers of masking empirical mode decomposition of each "
        "average, with instantaneous frequency by direct quadrature, in bins of an eighth of an octave.",
        "The Holo-Hilbert spectra of single trials were also averaged." if settings.single_trial else "",
    ]


def _coupling(results: Results) -> list[str]:
    pac = results.settings.pac
    if pac.bands == "emd":
        bands = "empirical modes"
    else:
        fast = f"±{pac.amp_width:g} Hz" if pac.amp_width else f"±{pac.amp_ratio:g} times the centre"
        bands = f"third-order Butterworth bands of ±{pac.phase_width:g} Hz for phase and {fast} for amplitude"
    source = {None: "", "light": " of the light"}.get(pac.phase_from, f" of {pac.phase_from}")
    taus = {measures.comodulogram.tau for measures in results.measured.values()}
    parameters = _parameters(pac, sorted(tau for tau in taus if tau))
    return [
        f"Phase-amplitude coupling was measured by {_MEASURES[pac.method]}, with {parameters}, between the phase"
        f"{source} at {pac.phase_freqs[0]:g}–{pac.phase_freqs[-1]:g} Hz and the amplitude at "
        f"{pac.amp_freqs[0]:g}–{pac.amp_freqs[-1]:g} Hz, in {bands}.",
        "Pairs whose amplitude band passed the low-pass, or could not hold the modulation, were left out."
        if pac.bands == "filters" and pac.require_sidebands
        else "",
        f"Coupling was tested against {pac.n_surrogates} surrogates (seed {results.settings.seed}), made by cutting "
        f"the amplitude {_blocks(pac)} and shuffling them; p came from ranks and was corrected over the map."
        if pac.n_surrogates
        else "",
        f"It was also measured in sliding windows of {pac.sliding_window:g} s." if pac.sliding_window else "",
    ]


def _blocks(pac: PacSettings) -> str:
    if pac.surrogates == "fixed_blocks":
        return f"into blocks of {1e3 * (pac.block or FIXED_BLOCK):g} ms"
    span = "" if pac.block or pac.method == "tort" else " plus a pattern's span"
    return f"at random places into blocks of about {1e3 * (pac.block or RANDOM_BLOCK):g} ms{span}"


def _parameters(pac: PacSettings, taus: list[float]) -> str:
    """A measure's own parameters. `taus` are the lags that were used, in whole samples."""
    if pac.method == "tort":
        return f"{pac.n_bins} phase bins"
    tau = f", τ = {' or '.join(f'{1e3 * each:.3g}' for each in taus)} ms" if taus else ""
    tau += " (chosen by mutual information)" if taus and pac.tau == "auto" else ""
    direction = "phase to amplitude" if pac.direction == "phase_to_amp" else "amplitude to phase"
    own = {"mpmi": f", s = {pac.scale}", "pcmi": f", δ = {pac.delta}, from {direction}"}
    return f"m = {pac.m}{tau}{own.get(pac.method, '')}"
