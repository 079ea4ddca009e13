import math
from pathlib import Path
from typing import Annotated

import typer

from rig.cli.rig_options import DryRun, EegStream, Fast, Faults, NoAnalysis, ProfileOption, ProtocolArgument, load_both


def run(
    protocol: ProtocolArgument,
    participant: Annotated[str, typer.Option(metavar="ID", help="The participant's code; not their name.")],
    profile: ProfileOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The session's folder; by default a new one in sessions/.")
    ] = None,
    dry_run: DryRun = False,
    fast: Fast = False,
    repeats: Annotated[int | None, typer.Option(metavar="N", min=1, help="Trials of each condition.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", min=0, help="For the order of trials.")] = None,
    eeg_stream: EegStream = None,
    fault: Faults = None,
    screened: Annotated[bool, typer.Option("--screened", help="Confirm the screening for photosensitivity.")] = False,
    no_analysis: NoAnalysis = False,
) -> None:
    """Run one session, then analyse it."""
    from rig.cli.terminal import run_in_terminal
    from rig.session.plan import Plan, new_folder
    from rig.simulation import Fault

    design, hardware = load_both(protocol, profile, dry_run=dry_run)
    if fast and eeg_stream:
        typer.echo("A real EEG stream runs in real time, so --fast has no effect.", err=True)
    plan = Plan(
        protocol=design.with_repeats(repeats) if repeats else design,
        profile=hardware,
        participant=participant,
        folder=out or new_folder(Path("sessions"), participant, design, simulated=dry_run or hardware.simulated),
        dry_run=dry_run,
        speed=math.inf if fast and not eeg_stream else 1,
        seed=seed,
        eeg_stream=eeg_stream,
        faults=tuple(map(Fault.parse, fault or ())),
    )
    run_in_terminal(plan, screened=screened, analyze=not no_analysis)
