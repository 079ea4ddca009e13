import mne
import pytest

from analysis.common.errors import InputError
from rig.offline.inputs import open_inputs
from rig.offline.options import AnalysisOptions
from rig.offline.participants import find_participants
from rig.storage.participants import earlier_sessions
from tests.pipeline.made import RESPONSES, SINE, amplitude, make_raw, run
from tests.rigging import fast_plan, run_plan, short_protocol


def analysed(*paths, **options):
    return run(open_inputs(paths, **AnalysisOptions(event=["2=11.3"], **options).keywords())[0])


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    """Two tasks use code 2, but only one of them for a flicker."""
    pytest.importorskip("edfio")
    folder = tmp_path_factory.mktemp("bids") / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    tasks = {"flicker": {"2": RESPONSES["2"]}, "oddball": {"2": RESPONSES["1"]}, "rest": {"9": RESPONSES["1"]}}
    for seed, (task, responses) in enumerate(tasks.items()):
        make_raw(responses, seed=seed).export(folder / f"sub-01_task-{task}_eeg.edf", verbose="error")
    return folder.parent


def test_tasks_that_share_a_code_are_pooled_only_when_asked(subject):
    with pytest.raises(InputError, match=r"flicker and oddball both use code 2.*--task flicker"):
        analysed(subject)
    assert amplitude(analysed(subject, task=["Flicker"]), "2") == pytest.approx(4, rel=0.05)
    assert len(analysed(subject, task=["flicker", "oddball"]).trials) == 12
    with pytest.raises(InputError, match="Choose from: flicker, oddball, rest"):
        analysed(subject, task=["flickr"])


def test_a_task_without_the_codes_is_left_out_and_named(subject):
    flicker, _, rest = sorted(subject.glob("eeg/*.edf"))
    dataset, _ = open_inputs([rest, flicker], conditions=[SINE])
    assert [path.name for path in dataset.inputs] == [flicker.name]
    assert dataset.warnings[-1].endswith("left out: rest.")


def test_a_recording_saved_in_parts_is_read_once_and_is_one_person(tmp_path):
    raw = make_raw({"2": RESPONSES["2"]}, repeats=20, channels=["Oz", "O1", *(f"E{n}" for n in range(14))])
    raw.save(tmp_path / "long_raw.fif", split_size="2MB", verbose="error")
    parts = sorted(tmp_path.glob("*.fif"))
    assert len(parts) > 1
    assert len(analysed(*parts).trials) == 20
    assert list(find_participants(parts)) == ["long_raw"]


def test_an_epoched_file_is_analysed_within_its_trials(tmp_path):
    raw = make_raw({"2": RESPONSES["2"]})
    events, _ = mne.events_from_annotations(raw, {"2": 2}, verbose="error")
    cut = mne.Epochs(raw, events, {"flicker": 2}, tmin=-0.2, tmax=2.6, baseline=None, verbose="error")
    cut.save(tmp_path / "a-epo.fif", verbose="error")
    results = analysed(tmp_path / "a-epo.fif")
    assert (results.conditions["2"].n_kept, amplitude(results, "2")) == (6, pytest.approx(4, rel=0.05))


def test_a_code_in_another_letter_case_is_the_same_person_as_the_experimenter_was_told(tmp_path):
    folders = [tmp_path / "first", tmp_path / "second"]
    for seed, (folder, code) in enumerate(zip(folders, ("P01", "p01"), strict=True)):
        run_plan(fast_plan(folder, participant=code, seed=seed, protocol=short_protocol(repeats=1)))
    assert earlier_sessions(tmp_path, "P01", simulated=True) == folders
    assert find_participants(folders) == {"P01": folders}
    dataset, _ = open_inputs(folders)
    assert (dataset.participant, len(dataset.recordings)) == ("P01", 2)
