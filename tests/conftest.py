import logging
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the tests run side by side already
os.environ["QT_QPA_PLATFORM"] = os.environ.get("RIG_SCREEN_PLATFORM", "offscreen")
os.environ["MPLBACKEND"] = "Agg"
os.environ["DENO_NO_UPDATE_CHECK"] = "1"

# Each process has a temporary folder of its own, so that parallel tests do not compete for the fake DAQ's lock.
_scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ["HYPOTHESIS_STORAGE_DIRECTORY"] = tempfile.tempdir = _scratch.name

# It has an LSL SessionID of its own too, or a session would record the marker streams of the test beside it.
_loopback = Path(__file__).with_name("lsl_loopback.cfg").read_text(encoding="utf-8")
_lsl = Path(_scratch.name, "lsl_api.cfg")
_lsl.write_text(_loopback.replace("[lab]\n", f"[lab]\nSessionID = tests{os.getpid()}\n"), encoding="utf-8")
os.environ["LSLAPICFG"] = str(_lsl)

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


def pytest_unconfigure():
    _scratch.cleanup()


@pytest.fixture(scope="session")
def public_data():
    """The folder of public recordings."""
    folder = os.environ.get("RIG_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the public recordings: set RIG_TEST_DATA to their folder")
    return Path(folder)


@pytest.fixture
def caplog(caplog):
    """An earlier test may have imported `emd`, which disables every logger."""
    for logger in logging.root.manager.loggerDict.values():
        logger.disabled = False
    return caplog


@pytest.fixture
def unpainted(monkeypatch):
    """A report's figures are laid out but not painted, which would take most of the time."""
    if not os.environ.get("RIG_PICTURES"):
        monkeypatch.setattr("analysis.output.figures.as_png", lambda figure: b"")


@pytest.fixture
def rig(capsys):
    """Run a `rig` command in this process; gives (exit status, standard output, standard error)."""
    from rig.cli import main

    def run(*args):
        with pytest.raises(SystemExit) as ended:
            main([str(arg) for arg in args])
        return ended.value.code, *capsys.readouterr()

    return run
