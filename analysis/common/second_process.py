"""A second process that takes a share of work which threads cannot speed up, such as drawing.

Nothing depends on it. Whatever it is too late for, or fails at, is done in the first process, so errors are raised
there. It reads its work from a pipe, and so ends with the program that started it, however that ends.
"""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import IO, Any, TypeVar

from analysis.common.hurry import hurrying

T = TypeVar("T")

_START = "import sys; sys.path[:] = sys.argv[2:]; from analysis.common.second_process import serve; serve(sys.argv[1])"
_feeder: ContextVar[Callable[..., object] | None] = ContextVar("feeder of the second process", default=None)


@contextmanager
def second_process(module: str) -> Iterator[None]:
    """Start a process that imports `module`, and then helps with whatever this thread gives to `share`.

    That pays only if there is a second core, and this process has the same import ahead of it. Otherwise none starts.
    """
    process = None
    if (os.cpu_count() or 1) > 1 and module not in sys.modules and not _feeder.get():
        with suppress(OSError):
            command, pipe = [sys.executable, "-c", _START, module, *sys.path], subprocess.PIPE
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    if process is None:
        yield
        return
    thread = ThreadPoolExecutor(1)
    token = _feeder.set(partial(thread.submit, partial(_feed, process)))
    try:
        yield
    finally:
        _feeder.reset(token)
        with suppress(OSError), process:  # which closes its pipes, broken or not, and waits for its end
            process.kill()
            thread.shutdown(cancel_futures=True)


def share(tasks: Sequence[Callable[..., T]]) -> list[Callable[..., T]]:
    """Let a second process, if there is one, begin on some tasks, from the last backwards.

    For each task this gives a function that returns its result. Call those from the first onwards. If a task is still
    to be done then, it is done here, and gets that call's keywords: a `progress`, for instance.
    """

    def finish(task: Callable[..., T], there: Future[T], /, **keywords: Any) -> T:
        return task(**keywords) if there.cancel() or there.exception() else there.result()

    done_there = [Future[T]() for _ in tasks]
    if feed := _feeder.get():
        feed(tasks, done_there)
    return [partial(finish, *each) for each in zip(tasks, done_there, strict=True)]


def _feed(process: "subprocess.Popen[bytes]", tasks: Sequence[Callable[[], T]], results: list[Future[T]]) -> None:
    """Hand over one task at a time, until the first process has reached the next one."""
    assert process.stdin
    assert process.stdout
    _send(list(tasks), process.stdin)
    pickle.load(process.stdout)  # it is ready
    for index, result in reversed(list(enumerate(results))):
        if not result.set_running_or_notify_cancel():
            return
        try:
            _send(index, process.stdin)
            result.set_result(pickle.load(process.stdout))
        except Exception as error:
            result.set_exception(error)
            return


def serve(module: str) -> None:
    """The second process's whole life. An error ends it, as does the pipe's closing."""
    orders, answers, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    with hurrying(module):
        while True:
            match pickle.load(orders):
                case list(tasks):
                    _send(None, answers)
                case index:
                    _send(tasks[index](), answers)


def _send(value: object, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))  # at once: after each write, a thread waits for its turn
    pipe.flush()
