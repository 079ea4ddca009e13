"""Many participants at once: on this computer's cores, or on a Dask cluster."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import joblib

from analysis.errors import InputError, MissingExtraError, require
from analysis.group.cache import Source, analyze_once
from analysis.group.participant import Digest, digest
from analysis.text import safe_filename
from analysis.types import Progress

_SCHEDULER_PATIENCE, _WORKER_PATIENCE = 10, 600  # seconds; workers may have to wait in a queue


@dataclass(frozen=True)
class Outcome:
    """A participant's digest, or else the `problem` that prevented it."""

    name: str
    digest: Digest | None = None
    reused: bool = False
    problem: str = ""


def run_batch(
    sources: Mapping[str, Source], folder: Path, *, n_jobs: int, scheduler: str | None, progress: Progress
) -> list[Outcome]:
    """Analyse each participant into a folder of their own under `folder`. The outcomes are in the order given."""
    if n_jobs == 0:
        raise InputError("--jobs cannot be 0. Give how many participants to analyse at once, or -1 for one per core.")
    folders, outcomes = folder_names(list(sources)), {}
    tasks = (
        joblib.delayed(_attempt)(name, source, folder.resolve() / folders[name]) for name, source in sources.items()
    )
    progress("Analysing participants", 0, len(sources))
    with _workers(min(joblib.effective_n_jobs(n_jobs), len(sources)), scheduler):
        try:
            for outcome in joblib.Parallel(batch_size=1, return_as="generator_unordered")(tasks):
                outcomes[outcome.name] = outcome
                progress("Analysing participants", len(outcomes), len(sources))
        except BrokenExecutor as error:
            raise ChildProcessError(
                "A worker was killed, most likely for want of memory. Finished participants are saved: "
                "run the same command with fewer --jobs."
            ) from error
    return [outcomes[name] for name in sources]


def folder_names(names: list[str]) -> dict[str, str]:
    """A folder's name for each participant, distinct even where the file system ignores case."""
    plain = {name: safe_filename(name) for name in names}
    counts = Counter(each.casefold() for each in plain.values())
    return {
        name: each if counts[each.casefold()] == 1 else f"{each}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"
        for name, each in plain.items()
    }


def _attempt(name: str, source: Source, folder: Path) -> Outcome:
    try:
        results, reused = analyze_once(name, source, folder)
        return Outcome(name, digest(results), reused)
    except (InputError, MissingExtraError, OSError) as error:
        return Outcome(name, problem=str(error))
    except Exception as error:  # whatever one participant's data provokes must not cost the others' work
        return Outcome(name, problem=f"The analysis failed ({error!r}). Run rig analyze on this input to see where.")


@contextmanager
def _workers(n_jobs: int, scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        with joblib.parallel_config("loky", n_jobs=n_jobs):
            yield
        return
    distributed = require("distributed", extra="cluster")
    try:
        client = distributed.Client(scheduler, timeout=_SCHEDULER_PATIENCE)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Give its address as tcp://HOST:PORT, or leave out --scheduler."
        ) from error
    with client, joblib.parallel_config("dask", n_jobs=-1, wait_for_workers_timeout=_WORKER_PATIENCE):
        yield
