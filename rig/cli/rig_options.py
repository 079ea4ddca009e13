"""The options that the commands which drive the rig have in common."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rig.config import Profile, Protocol

PROTOCOL_HELP = "A protocol's file, or a bundled one: experiment1, experiment2, dichoptic."

ProtocolArgument = Annotated[str, typer.Argument(help=PROTOCOL_HELP)]
ProfileOption = Annotated[
    str | None,
    typer.Option(
        "--profile",
        metavar="P",
        help="A profile's file, or a bundled one: simulated (the default of a dry run), ni-usb-6229 (the default "
        "otherwise), serial-trigger.",
    ),
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Use the simulated DAQ, participant and amplifier.")]
Fast = Annotated[bool, typer.Option("--fast", help="Run a dry run as fast as this computer can.")]
EegStream = Annotated[str | None, typer.Option(metavar="NAME", help="Take this real LSL stream, also in a dry run.")]
Faults = Annotated[
    list[str] | None,
    typer.Option(
        "--fault",
        metavar="NAME@TRIAL",
        help="Spoil one attempt of a dry run: dead-led, clipping, gain-drift, dropout, wrong-rate, stray-light, "
        "lost-trigger, eeg-gap, eeg-dies, daq-unplugged, disk-full. Repeatable.",
    ),
]
NoAnalysis = Annotated[bool, typer.Option("--no-analysis", help="Record only.")]


def profile_name(profile: str | None, *, dry_run: bool) -> str:
    return profile or ("simulated" if dry_run else "ni-usb-6229")


def load_both(protocol: str, profile: str | None, *, dry_run: bool) -> tuple[Protocol, Profile]:
    """A protocol and a profile that suit each other."""
    from rig.config.files import load_profile, load_protocol, locate
    from rig.light.limits import check_limits

    loaded = load_protocol(protocol), load_profile(profile_name(profile, dry_run=dry_run))
    check_limits(*loaded, source=locate(protocol, "protocols").name)
    return loaded
