"""A study's findings and methods as text."""

import math

from analysis.group.contrast import Cluster
from analysis.group.results import GroupResults
from analysis.group.statistics import ALPHA
from analysis.group.summary import TagSummary, significant_clusters, summarize_tags
from analysis.pac.plots import LABELS
from analysis.report.wording import p_value

TITLES = {
    "snr": "SNR of the average",
    "snr_single_trial": "SNR of single trials",
    "hilbert_huang": "Hilbert-Huang spectrum",
    "holo": "Holo-Hilbert spectrum",
    "holo_single_trial": "Holo-Hilbert, single trials",
    "pac": "Comodulogram",
}
_AXES = {"hz": "", "carrier_hz": "carrier ", "am_hz": "modulation ", "phase_hz": "phase ", "amp_hz": "amplitude "}


def extent(cluster: Cluster) -> str:
    """Where a cluster lies."""
    spans = {name: "–".join(dict.fromkeys(f"{hz:.3g}" for hz in ends)) for name, ends in cluster.extent.items()}
    return ", ".join(_place(name, span) for name, span in reversed(spans.items()))


def peak(cluster: Cluster) -> str:
    """Where a cluster's difference is largest."""
    return ", ".join(_place(name, f"{hz:.3g}") for name, hz in reversed(list(cluster.peak.items())))


def _place(axis: str, hz: str) -> str:
    return "unmodulated" if (axis, hz) == ("am_hz", "0") else f"{_AXES[axis]}{hz} Hz"


def text_summary(group: GroupResults) -> str:
    """Each condition's tags and significant clusters, then the notes."""
    against = f', against "{group.control}"' if group.contrasts else ""
    mark = " (SIMULATED data)" if group.simulated else ""
    lines = [f"n = {len(group.participants)}, at {group.settings.channel}{against}{mark}"]
    for name, result in group.conditions.items():
        if name == group.control:
            continue
        lines += [name, *(f"  {_tag(tag)}" for tag in sorted(summarize_tags(result), key=lambda tag: tag.hz))]
        clusters = significant_clusters(result)
        for measure in dict.fromkeys(cluster.measure for cluster in clusters):
            own = (cluster for cluster in clusters if cluster.measure == measure)
            first, *more = sorted(own, key=lambda cluster: (not cluster.at_stimulus, cluster.mass < 0))
            lines.append(
                f"  {TITLES[measure]}: {'higher' if first.mass > 0 else 'lower'} around {peak(first)}, "
                f"{_p(first.p)}" + (f" (and {len(more)} more)" if more else "")
            )
        if result.contrast and not clusters:
            lines.append("  no significant cluster")
    return "\n".join(lines + [f"Note: {note}" for note in group.notes])


def _tag(tag: TagSummary) -> str:
    if math.isnan(tag.snr_db):
        return f"{tag.hz:g} Hz, {tag.of}: too near the spectrum's end for an SNR"
    text = f"{tag.hz:g} Hz, {tag.of}: SNR {tag.snr_db:z.1f} dB"
    return text if math.isnan(tag.p) else f"{text}, above the control in {tag.n_above_control} of {tag.n}, {_p(tag.p)}"


def _p(p: float) -> str:
    return f"p = {p_value(p)}".replace("= <", "<")


def methods_paragraph(group: GroupResults) -> str:
    """How these results were made, in words for a paper."""
    settings, kept = group.settings, [n for each in group.participants for n in each.n_kept.values()]
    reference = " and ".join(settings.reference) or "the recorded reference"
    limit = f"trials over {settings.reject_uv:g} µV peak to peak were rejected" if settings.reject_uv else ""
    cleaned = sum(bool(each.settings.remove_components) for each in group.participants)
    sentences = [
        "The data were simulated; no person was recorded." if group.simulated else "",
        f"The EEG of {len(group.participants)} participant{'s' * (len(group.participants) > 1)} was analysed with "
        f"flicker-rig {group.versions.get('flicker-rig', '')} and MNE-Python {group.versions['mne']}.",
        f"ICA components were removed in {cleaned} of them." if cleaned else "",
        f"It was filtered to {settings.band[0]:g}–{settings.band[1]:g} Hz, cut into epochs from {settings.epoch[0]:g} "
        f"to {settings.epoch[1]:g} s, detrended, and referenced to {reference.replace('average', 'the average')}; "
        f"{limit or 'no trial was rejected for its amplitude'}, and {min(kept)} to {max(kept)} trials of a condition "
        "remained.",
        f"SNR spectra, Holo-Hilbert spectra (Juan et al. 2021) and comodulograms ({LABELS[settings.pac.method]}) were "
        f"measured at {settings.channel} from {settings.window[0]:g} to {settings.window[1]:g} s.",
        "Grand averages weighed participants equally, with SNR in decibels and Holo-Hilbert spectra as the root of "
        "their smoothed power.",
        *_statistics(group),
    ]
    return " ".join(filter(None, sentences))


def _statistics(group: GroupResults) -> list[str]:
    if not group.contrasts:
        return []
    counts = sorted({test.n_permutations for contrast in group.contrasts.values() for test in contrast.tests.values()})
    exact = "all " if counts[-1] < group.n_permutations else ""
    return [
        f'Each condition was compared with "{group.control}" by two-tailed cluster-based permutation (Maris and '
        f"Oostenveld 2007): neighbouring cells whose paired t passed p < {ALPHA} formed clusters, whose sums of t were "
        f"compared with the largest in each of {exact}{' to '.join(map(str, dict.fromkeys((counts[0], counts[-1]))))} "
        f"patterns of participants' signs{'' if exact else f' (seed {group.seed})'}.",
        "SNR at the flicker's own frequencies was tested with the same patterns, by the largest t over those "
        "frequencies.",
        "No correction was made over conditions or measures.",
    ]
