import math
from pathlib import Path
from typing import Annotated

import typer

from rig.cli.rig_options import load_both


def demo(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The session's folder; by default a new one in sessions/.")
    ] = None,
) -> None:
    """Run experiment1 on the simulated rig, fast, and print its report's path."""
    from rig.cli.terminal import run_in_terminal
    from rig.session.plan import Plan, new_folder

    protocol, profile = load_both("experiment1", "simulated", dry_run=True)
    folder = out or new_folder(Path("sessions"), "demo", protocol, simulated=True)
    plan = Plan(protocol=protocol, profile=profile, participant="demo", folder=folder, speed=math.inf, seed=0)
    run_in_terminal(plan, keys=False)
