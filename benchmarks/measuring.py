"""Time and memory of a piece of work, for the speed benchmarks."""

import sys
import time
import tracemalloc
from collections.abc import Callable
from contextlib import suppress
from subprocess import DEVNULL, CalledProcessError
from typing import NamedTuple

import psutil

RIG = [sys.executable, "-m", "rig"]


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s, {self.cpu_seconds:.1f} s of CPU, {self.gigabytes:.2f} GB"


def cost(*command: object) -> Cost:
    """Of a process with its children."""
    start, peak, cpu = time.perf_counter(), 0, {}
    process = psutil.Popen(list(map(str, command)), stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
    while process.poll() is None:
        with suppress(psutil.NoSuchProcess):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
            cpu |= {each.pid: sum(each.cpu_times()[:2]) for each in family}
        time.sleep(0.05)
    if process.returncode:
        raise CalledProcessError(process.returncode, process.args)
    return Cost(time.perf_counter() - start, sum(cpu.values()), peak / 1e9)


def best(work: Callable[[], object], repeats: int, clock: Callable[[], float] = time.process_time) -> float:
    """The shortest of `repeats`, which leaves compilation out."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def in_turns(first: Callable[[], object], n_first: int, second: Callable[[], object]) -> tuple[float, float]:
    """The best CPU time of each, measured in turns so that both see the same machine."""
    rounds = [(best(first, n_first), best(second, 1)) for _ in range(3)]
    return min(one for one, _ in rounds), min(other for _, other in rounds)


def peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
