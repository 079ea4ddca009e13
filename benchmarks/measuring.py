"""Time and memory of a piece of work, for the speed benchmarks."""

import time
import tracemalloc
from collections.abc import Callable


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
