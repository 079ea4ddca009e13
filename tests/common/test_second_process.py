import os
import subprocess
import sys
import time
from functools import partial

import psutil
import pytest

from analysis.common.second_process import second_process, share

UNUSED = "tabnanny"  # a module that this process has yet to import
PATIENCE = 60


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)


def finished(begun):
    return [finish() for finish in begun]


def wait_until(happened):
    deadline = time.monotonic() + PATIENCE
    while not happened():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def wait_for(path):
    wait_until(path.exists)
    return os.getpid()


def touch(path):
    print("This must not get into the answer.")
    path.touch()
    return os.getpid()


def die_unless_in(pid, path):
    path.touch()
    return "done here" if os.getpid() == pid else os._exit(1)


def refuse(path):
    path.touch()
    raise ValueError("no such figure")


def test_the_last_task_is_done_there_while_the_first_is_done_here(tmp_path):
    with second_process(UNUSED):
        here, there = finished(share([partial(wait_for, tmp_path / "a"), partial(touch, tmp_path / "a")]))
    assert here == os.getpid() != there
    assert not psutil.pid_exists(there)


def test_it_begins_before_a_result_is_asked_for_and_helps_again_after_what_could_not_be_sent(tmp_path):
    with second_process(UNUSED):
        for name in "ab":
            assert finished(share([lambda: 1])) == [1]
            (finish,) = share([partial(touch, tmp_path / name)])
            assert wait_for(tmp_path / name) != finish(for_here_only=True)


def test_a_task_that_is_done_here_gets_the_keywords():
    (finish,) = share([partial(dict, a=1)])
    assert finish(task=2) == {"a": 1, "task": 2}


def test_a_task_that_kills_it_is_done_here(tmp_path):
    with second_process(UNUSED):
        tasks = [partial(wait_for, tmp_path / "a"), partial(die_unless_in, os.getpid(), tmp_path / "a")]
        assert finished(share(tasks)) == [os.getpid(), "done here"]


def test_a_tasks_error_is_raised_here(tmp_path):
    with second_process(UNUSED), pytest.raises(ValueError, match="no such figure"):
        finished(share([partial(wait_for, tmp_path / "a"), partial(refuse, tmp_path / "a")]))


@pytest.mark.parametrize("module", [UNUSED, "no_such_module"])
def test_what_cannot_be_sent_is_done_here(module):
    with second_process(module):
        assert finished(share([lambda: 1, lambda: 2])) == [1, 2]


def test_none_starts_if_its_import_would_be_waited_for():
    before = psutil.Process().children()
    with second_process("os"):
        assert psutil.Process().children() == before


def test_it_ends_with_a_program_that_is_killed():
    script = f"""
import os, time
from analysis.common.second_process import second_process
os.cpu_count = lambda: 2
with second_process({UNUSED!r}):
    print(flush=True)
    time.sleep({PATIENCE})
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as program:
        program.stdout.readline()
        helpers = psutil.Process(program.pid).children(recursive=True)
        program.kill()
    assert helpers

    def gone(helper):
        try:
            return helper.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(gone, helpers)))
