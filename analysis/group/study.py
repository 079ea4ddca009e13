"""The steps of a study's analysis, in order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from analysis.common.errors import InputError
from analysis.common.types import Progress, silent
from analysis.group.batch import run_batch
from analysis.group.cache import Source
from analysis.group.comparisons import Contrasts, choose_contrasts, compare
from analysis.group.contrast import contrast, maps_with_snr
from analysis.group.findings import GroupCondition
from analysis.group.misfits import find_misfits
from analysis.group.notes import describe_left_out, write_notes
from analysis.group.participant import Digest, digest
from analysis.group.results import GroupResults
from analysis.group.statistics import N_PERMUTATIONS, check_permutations
from analysis.output.provenance import software_versions
from analysis.pipeline import Results
from analysis.pipeline.dataset import Condition

PARTICIPANTS = "participants"


def analyze_group(
    sources: Mapping[str, Source],
    folder: Path | str,
    *,
    control: str | None = None,
    contrasts: Contrasts | None = None,
    n_permutations: int = N_PERMUTATIONS,
    seed: int = 0,
    n_jobs: int = -1,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> GroupResults:
    """Analyse each participant, unless their results are stored already, and `combine` them.

    Parameters
    ----------
    sources : mapping of str to callable
        By name, a function that returns a participant's `Dataset` and `AnalysisSettings`. One that fails is left out,
        with the reason.
    folder : path-like
        Each participant's results go into `folder`/participants.
    control, contrasts, n_permutations, seed, progress
        As for `combine`.
    n_jobs : int
        Processes that share the participants; -1 is one for each core. Their number does not change the result.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers do the work instead. They must see the same files.

    Returns
    -------
    GroupResults
        The study. It is not saved yet.
    """
    check_permutations(n_permutations)
    if not sources:
        raise InputError("There is no participant to analyse. Give one input for each.")
    outcomes = run_batch(sources, Path(folder, PARTICIPANTS), n_jobs=n_jobs, scheduler=scheduler, progress=progress)
    if n_reused := sum(each.reused for each in outcomes):
        progress(f"Reusing the results of {n_reused} of {len(outcomes)} participants", n_reused, len(outcomes))
    digests = [each.digest for each in outcomes if each.digest]
    failed = {each.name: each.problem for each in outcomes if each.problem}
    return _combine(digests, failed, control, contrasts, n_permutations, seed, progress)


def combine(
    participants: Iterable[Results],
    *,
    control: str | None = None,
    contrasts: Contrasts | None = None,
    n_permutations: int = N_PERMUTATIONS,
    seed: int = 0,
    progress: Progress = silent,
) -> GroupResults:
    """Form grand averages, test each condition, and compare conditions with each other.

    Parameters
    ----------
    participants : iterable of Results
        Only a digest of each is kept, so a generator holds one in memory at a time. Whoever was analysed unlike the
        majority is left out, with the reason.
    control : str, optional
        The condition to test the others against; by default, the first without flicker.
    contrasts : sequence, optional
        The conditions to compare at their flickers' frequencies, such as `[("a", "b"), ("a", "b", "c")]`; or
        `["all"]` for every pair. By default, each is compared with the control.
    n_permutations : int
        Of each permutation test.
    seed : int
        Fixes the permutations.
    progress : callable
        Told `(what, done, total)` along the way. An exception that it raises cancels the work.

    Returns
    -------
    GroupResults
        The study. Read its `notes` first.

    Notes
    -----
    Means have Student's 95% intervals. The group's phase is that of the mean complex amplitude, counted from the
    light's onset, with its interval from `analysis.ssvep.mean_response`.

    Maps hold roots of power and decibels, which keep one strong responder from setting a cell's variance. SNR has four
    points a bin. In noise, the average's is about −2 dB, because it is the mean of a logarithm. The Hilbert-Huang map
    has 60 frames. Holo-Hilbert cells are tested only within the pass band, and where the modulation is slower than the
    carrier: t is blind to scale, and would find differences between nearly empty cells. A cell that is missing in
    anyone, or whose difference is the same in everyone, is not tested.

    A plain SNR spectrum dips on both sides of a strong response, which counts as noise there, and a test would report
    the dips as decreases. So the noise bins leave out the condition's tags, harmonics and intermodulation terms. The
    control's SNR is worked out anew for each condition, with those same bins.

    Maps are tested by `cluster_test`, and the SNR at a condition's tags by MNE's `permutation_t_test`.
    """
    return _combine([digest(each) for each in participants], {}, control, contrasts, n_permutations, seed, progress)


def _combine(
    digests: Sequence[Digest],
    failed: Mapping[str, str],
    control: str | None,
    contrasts: Contrasts | None,
    n_permutations: int,
    seed: int,
    progress: Progress,
) -> GroupResults:
    left_out = {**failed, **find_misfits(digests)}
    digests = [each for each in digests if each.participant.name not in left_out]
    if not digests:
        raise InputError("\n".join(["No participant could be analysed.", *describe_left_out(left_out)]))
    participants = tuple(each.participant for each in digests)
    known = {condition.name: condition for each in participants for condition in each.conditions}
    control = _choose_control(known, control)
    chosen = choose_contrasts(contrasts, list(known), control)
    baseline = control if any(control in each.maps for each in digests) else None

    conditions = {}
    for done, (name, condition) in enumerate(known.items()):
        progress("Testing conditions", done, len(known))
        if having := [each for each in digests if name in each.maps]:
            maps, tested = maps_with_snr(having, name, condition.tags), None
            if name != control:
                tested = contrast(condition, baseline, digests, n_permutations=n_permutations, seed=seed)
            conditions[name] = GroupCondition(condition, tuple(each.participant.name for each in having), maps, tested)
    group = GroupResults(
        participants=participants,
        left_out=left_out,
        control=control,
        conditions=conditions,
        n_permutations=n_permutations,
        seed=seed,
        notes=(),
        versions=software_versions(),
        comparisons=compare(participants, chosen, known),
    )
    return replace(group, notes=write_notes(group, asked=chosen if contrasts else ()))


def _choose_control(conditions: Mapping[str, Condition], asked: str | None) -> str | None:
    if asked is None:
        return next((name for name, condition in conditions.items() if condition.is_control), None)
    if asked not in conditions:
        raise InputError(f'There is no condition "{asked}" to be the control. Choose from: {", ".join(conditions)}.')
    return asked
