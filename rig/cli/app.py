"""Gathers the commands, and turns errors into messages and exit statuses."""

import importlib
import io
import pkgutil
import sys

import typer

from analysis.errors import InputError, MissingExtraError
from rig.cli import commands
from rig.errors import RigError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def rig() -> None:
    """Run flicker-EEG sessions and analyse them."""


for _module in pkgutil.iter_modules(commands.__path__):
    app.command()(getattr(importlib.import_module(f"{commands.__name__}.{_module.name}"), _module.name))


def main(args: list[str] | None = None) -> None:
    """Run a command. The exit status is 0 when done, 2 for bad input and 1 for anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a character that the console lacks must not end a session
    try:
        app(args, prog_name="rig")
    except (InputError, MissingExtraError, RigError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
