"""Gathers the commands, and turns errors into messages and exit statuses."""

import io
import sys
from importlib import metadata
from typing import Annotated

import typer

from analysis.common.errors import InputError
from rig.cli.commands.alpha import alpha
from rig.cli.commands.analyze import analyze
from rig.cli.commands.calibrate import calibrate
from rig.cli.commands.check import check
from rig.cli.commands.components import components
from rig.cli.commands.demo import demo
from rig.cli.commands.doctor import doctor
from rig.cli.commands.export import export
from rig.cli.commands.group import group
from rig.cli.commands.gui import gui
from rig.cli.commands.inspect import inspect
from rig.cli.commands.protocols import protocols
from rig.cli.commands.reproduce import reproduce
from rig.cli.commands.resume import resume
from rig.cli.commands.run import run
from rig.cli.commands.verify import verify
from rig.cli.help import Command, Group
from rig.errors import EXPECTED, OUT_OF_MEMORY, with_remedy
from rig.signals import interrupt_on_termination

app = typer.Typer(cls=Group, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"flicker-rig {metadata.version('flicker-rig')}")
        raise typer.Exit


@app.callback()
def rig(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Run flicker-EEG sessions and analyse them."""


for panel, commands in {
    "The rig": (demo, gui, protocols, run, resume, check, calibrate, verify, doctor),
    "Analysis": (inspect, analyze, group, components, alpha, export, reproduce),
}.items():
    for command in commands:
        app.command(cls=Command, rich_help_panel=panel)(command)


def main(args: list[str] | None = None) -> None:
    """Run a command, and exit: with status 0 when done, 2 for bad input and 1 for anything else.

    Parameters
    ----------
    args : list of str, optional
        The words after `rig`; by default those of this program's command line.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a character that the console lacks must not end a session
    try:
        with interrupt_on_termination():
            app(args, prog_name="rig")
    except MemoryError:
        print(f"Error: {OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(1)
    except EXPECTED as error:
        print(f"Error: {with_remedy(error)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
