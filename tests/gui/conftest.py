import functools
import gc
import os

import pytest
from PyQt5.QtCore import QCoreApplication, QEvent, QSettings
from PyQt5.QtWidgets import QMessageBox

from rig.gui.review.review_page import ReviewPage
from rig.gui.setup.setup_page import SetupPage
from rig.gui.theme import apply_theme
from rig.gui.window import Window
from rig.session.live import warm_up
from tests.gui.user import User
from tests.rigging import SHORT_PROTOCOL

warm_up_once = functools.cache(warm_up)


@pytest.fixture(scope="session")
def themed(qapp):
    apply_theme(qapp)


@pytest.fixture(scope="module", autouse=True)
def _leave_no_widgets_for_another_thread_to_collect():
    yield
    gc.collect()


@pytest.fixture
def memory(tmp_path):
    """Remembered choices that name a short protocol and an empty folder."""
    (tmp_path / "short.toml").write_text(f"seed = 1\n{SHORT_PROTOCOL}", encoding="utf-8")
    memory = QSettings(str(tmp_path / "window.ini"), QSettings.IniFormat)
    memory.setValue("protocol", str(tmp_path / "short.toml"))
    memory.setValue("folder", str(tmp_path / "sessions"))
    yield memory
    memory.sync()


def show(qtbot, widget):
    widget.resize(*map(int, os.environ.get("RIG_WINDOW", "1366x700").split("x")))
    with qtbot.waitActive(widget):
        widget.show()
        widget.activateWindow()
    return widget


def delete(widget):
    widget.hide()
    widget.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.DeferredDelete)


@pytest.fixture
def window(qtbot, themed, memory, monkeypatch):
    monkeypatch.setattr("rig.gui.run.result.warm_up", warm_up_once)
    yield (window := show(qtbot, Window(memory, dry_run=True)))
    window.shut_down()
    delete(window)


@pytest.fixture
def setup(qtbot, themed, memory):
    """That page alone, which is made much sooner than the window."""
    yield (page := show(qtbot, SetupPage(memory, dry_run=True)))
    page.close_dialogs()
    page.devices.close()
    page.unfinished.worker.close()
    delete(page)


@pytest.fixture
def review(qtbot, themed, memory):
    yield (page := show(qtbot, ReviewPage(memory)))
    page.worker.close()
    page.trials.worker.close()
    delete(page)


@pytest.fixture
def user(qtbot, request, monkeypatch):
    user = User(qtbot, request.getfixturevalue("window") if "window" in request.fixturenames else None)
    monkeypatch.setattr(QMessageBox, "exec", lambda box: user.answer(box))
    return user
