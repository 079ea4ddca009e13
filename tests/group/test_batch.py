import json
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import mne
import pytest

from analysis.common.errors import InputError
from analysis.group import analyze_group, cache, combine, load_group
from analysis.group.batch import folder_names
from analysis.group.results import summarize
from analysis.group.wording import answers
from analysis.pipeline import analyze
from analysis.pipeline.dataset import Condition
from rig.offline.inputs import open_inputs
from rig.offline.participants import find_participants
from tests.pipeline.made import CONTROL, RESPONSES, SINE, make_raw

QUICK = {"pac": {"n_surrogates": 0}, "readouts": {"n_surrogates": 0}}


@pytest.fixture
def files(tmp_path):
    """Three recordings, with their events beside them."""
    paths = [tmp_path / f"p{number}_raw.fif" for number in range(3)]
    for seed, path in enumerate(paths):
        raw = make_raw({code: RESPONSES[code] for code in "12"}, repeats=2, seed=seed)
        mne.write_events(tmp_path / f"p{seed}-eve.fif", mne.events_from_annotations(raw, int, verbose="error")[0])
        raw.set_annotations(None).save(path, verbose="error")
    return paths


def study(files, out, *, changes=QUICK, **options):
    read = partial(open_inputs, conditions=(CONTROL, SINE), changes=changes)
    return analyze_group({path.stem: partial(read, [path]) for path in files}, out, **{"n_jobs": 1} | options)


def test_a_participant_is_computed_again_only_when_something_changed(files, tmp_path, monkeypatch):
    def computed(paths=files, **options):
        before = {path: path.stat().st_ino for path in tmp_path.glob("out/participants/*/summary.json")}
        group = study(paths, tmp_path / "out", **options)
        after = sorted(tmp_path.glob("out/participants/*/summary.json"))
        return [path.parent.name for path in after if path.stat().st_ino != before.get(path)], summarize(group)

    names, first = computed()
    assert names == ["p0_raw", "p1_raw", "p2_raw"]
    assert computed() == ([], first)

    events = mne.read_events(tmp_path / "p1-eve.fif")
    mne.write_events(tmp_path / "p1-eve.fif", events[:-1], overwrite=True, verbose="error")
    (tmp_path / "out/participants/p2_raw/results.npz").write_bytes(b"cut short")
    assert computed()[0] == ["p1_raw", "p2_raw"]

    other = QUICK | {"reject_uv": 90}
    assert computed(files[:1], changes=other)[0] == ["p0_raw"]
    monkeypatch.setattr(cache, "software_versions", lambda: {"flicker-rig": "99"})
    assert computed(files[:1], changes=other)[0] == ["p0_raw"]


def test_processes_and_a_dask_cluster_give_the_same_results(files, tmp_path):
    distributed = pytest.importorskip("distributed")
    files = files[:2]
    alone = summarize(study(files, tmp_path / "alone"))
    assert summarize(study(files, tmp_path / "joblib", n_jobs=2)) == alone
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(
        host="127.0.0.1", protocol="tcp", n_workers=1, threads_per_worker=1, processes=False, **quiet
    ) as cluster:
        assert summarize(study(files, tmp_path / "dask", scheduler=cluster.scheduler_address)) == alone
        assert cluster.workers[0].state.executed_count == 2
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        study(files, tmp_path / "dask", scheduler="nonsense://127.0.0.1:1")


def test_the_command_reports_an_unreadable_file_and_goes_on(rig, files, tmp_path):
    files[1].write_bytes(b"not a recording")
    options = ("--event", "1=0", "--event", "2=11.3", "--surrogates", 0, "--jobs", 1, "--out", tmp_path / "out")
    status, out, _ = rig("group", *files, *options)
    assert status == 0
    assert "Left out: p1_raw." in out
    assert "cannot be read as FIF" in Path(out.splitlines()[-1]).read_text(encoding="utf-8")
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    assert (summary["n_participants"], summary["simulated"], list(summary["left_out"])) == (2, False, ["p1_raw"])
    assert [len(file["sha256"]) for file in summary["participants"]["p0_raw"]["inputs"]] == [64, 64]

    status, _, error = rig("group", *files, *options, "--channel", "Pz")
    assert (status, "Left out: p0_raw, p2_raw." in error) == (2, True)
    assert len(load_group(tmp_path / "out").participants) == 2


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        (["a/eeg.edf", "b/eeg.edf"], ["a", "b"]),
        (["a/1.edf", "a/2.edf"], ["1", "2"]),
        (["a/1.edf", "a/2.edf", "b/1.edf"], ["a/1.edf", "a/2.edf", "b/1.edf"]),
        (["x/a/1.edf", "y/a/1.edf"], ["1 (input 1)", "1 (input 2)"]),
        (["sub-01_run-1_eeg.edf", "sub-01_run-2_eeg.edf", "sub-02/ses-1"], ["01", "02"]),
    ],
)
def test_participants_are_told_apart(paths, names, tmp_path):
    assert list(find_participants([tmp_path / path for path in paths])) == names


def test_nobody_counts_twice_or_shares_a_folder(tmp_path):
    with pytest.raises(InputError, match="twice"):
        find_participants([tmp_path / "a.edf", tmp_path / "x/../a.edf"])
    assert len({name.lower() for name in folder_names(["a b", "a/b", "A_B", ".."]).values()}) == 4


def test_the_exo_participants_respond_at_each_flicker(public_data):
    conditions = [CONTROL, Condition("13", "2", (13,)), Condition("21", "3", (21,)), Condition("17", "4", (17,))]
    changes = QUICK | {"window": (1, 5), "pac": {"n_surrogates": 0, "phase_freqs": (3,), "amp_freqs": (20,)}}
    read = partial(open_inputs, conditions=conditions, units="mV", changes=changes)
    files = find_participants(sorted(public_data.glob("ssvep/exo/*/*_raw.fif")))
    opened = ((name, *read(paths)) for name, paths in files.items())
    people = (analyze(replace(dataset, participant=name), settings, n_jobs=1) for name, dataset, settings in opened)
    group = combine(people, n_permutations=200)
    tags = {tag.hz: tag for contrast in group.contrasts.values() for tag in contrast.tags if tag.of == "single trials"}
    assert {hz: (tag.n_above, tag.p <= 0.05) for hz, tag in tags.items()} == {
        13: (10, True),
        17: (11, True),
        21: (11, True),
    }
    assert "not phase-locked" in group.notes[0]
    assert answers(group, "17")[0].startswith("At 17 Hz, in single trials, there is a response")


STUCK_STUDY = """
import os, sys, time
from pathlib import Path
from analysis.group import analyze_group

def stuck(folder=sys.argv[1]):
    Path(folder, f"{os.getpid()}.pid").touch()
    time.sleep(600)

analyze_group({"a": stuck, "b": stuck}, sys.argv[1], n_jobs=2)
"""


def test_a_killed_study_leaves_no_worker(tmp_path):
    psutil = pytest.importorskip("psutil")

    def running(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    def wait_until(done):
        deadline = time.monotonic() + 180
        while not done() and time.monotonic() < deadline:
            time.sleep(0.1)
        return done()

    command = [sys.executable, "-c", STUCK_STUDY, str(tmp_path)]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2], stderr=subprocess.DEVNULL) as parent:
        started = wait_until(lambda: len(list(tmp_path.glob("*.pid"))) == 2)
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    try:
        assert started
        assert wait_until(lambda: not any(map(running, children)))
    finally:
        for child in filter(running, children):
            child.kill()
