"""`rig alpha`."""

from pathlib import Path
from typing import Annotated

import typer

from analysis.common.errors import InputError
from rig.cli.options import with_options
from rig.offline.options import ReadingOptions

POSTERIOR = ("O1", "Oz", "O2", "POz", "Pz")


@with_options
def alpha(
    recording: Annotated[Path, typer.Argument(help='EEG at rest: a file, or a session of the protocol "rest".')],
    options: ReadingOptions,
    channel: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"A channel to use; repeat it for more. By default {', '.join(POSTERIOR)}."),
    ] = None,
) -> None:
    """Measure a participant's alpha frequency, for `rig run --set`. The exit status is 1 if there is no peak."""
    import numpy as np

    from analysis.common.channels import canonical, find_channel
    from analysis.spectra.alpha import alpha_peak
    from rig.offline.inputs import open_dataset

    dataset = open_dataset([recording], **options.keywords())
    if flickering := [condition.name for condition in dataset.conditions if not condition.is_control]:
        raise InputError(
            f'{recording} holds flicker ("{flickering[0]}"), whose response could pass for the alpha peak. '
            "Record rest with `rig run rest`."
        )
    first = dataset.recordings[0]
    good = [name for name in first.ch_names if name not in first.info["bads"]]
    names = channel or [name for site in POSTERIOR for name in good if canonical(name) == site]
    if not names:
        raise InputError(
            f"{recording} has none of {', '.join(POSTERIOR)}. Name a channel at the back of the head with --channel, "
            f"from: {', '.join(first.ch_names)}."
        )
    apart = np.full((len(names), 1), np.nan)  # so that no segment spans two recordings
    parts = [
        raw.get_data([find_channel(name, raw.ch_names) for name in names], reject_by_annotation="NaN", verbose="error")
        for raw in dataset.recordings
    ]
    if len({raw.info["sfreq"] for raw in dataset.recordings}) > 1:
        raise InputError(f"The recordings in {recording} have different sampling rates. Give one of them.")
    peak = alpha_peak(np.hstack([each for part in parts for each in (part, apart)]), first.info["sfreq"])
    for warning in dataset.warnings:
        typer.echo(f"Note: {warning}", err=True)
    source = f"{peak.seconds:.0f} s of {'SIMULATED ' * dataset.simulated}EEG at {', '.join(names)}"
    if not peak.clear:
        typer.echo(f"There is no clear alpha peak in {source}. Record a few minutes of rest with the eyes closed.")
        raise typer.Exit(1)
    typer.echo(
        f"The alpha peak is at {peak.frequency:.2f} Hz (95% interval {peak.low:.2f} to {peak.high:.2f}), with "
        f"{peak.ratio:.1f} times the background's power, in {source}.\nUse it with: --set alpha={peak.frequency:.1f}"
    )
