"""Install flicker-rig into .venv when needed, then run it.

python run.py demo      a simulated session and its report
python run.py test      the tests; further arguments go to pytest
python run.py ...       any other `rig` command
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(extras: str) -> None:
    """Install the project with `extras`, unless that was done for this pyproject.toml."""
    stamp = VENV / f"installed-{extras}"
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Installing into {VENV}. The first time takes a few minutes.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True)
    if subprocess.call([PYTHON, "-m", "pip", "install", "--quiet", "--editable", f".[{extras}]"], cwd=ROOT):
        sys.exit(f"The installation failed. Check the network; if it fails again, delete {VENV} and retry.")
    stamp.write_text(digest)


def main(args: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("flicker-rig needs Python 3.11 or later.")
    if args[:1] == ["test"]:
        install("all,dev")
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "2", *args[1:]], cwd=ROOT)
    install("all")
    command = [str(PYTHON), "-m", "rig", *args]
    if os.name != "nt":
        os.execv(PYTHON, command)  # become `rig`, so that a signal to stop reaches the program that holds the LEDs
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C reaches `rig` too; wait while it darkens and saves
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
