import mne
import numpy as np
import pytest

from analysis.common.errors import InputError
from analysis.io import open_recording, read_recording
from analysis.io.events import event_code
from tests.io.files import SAVED_AS, csv_recording, eeg, events_of


@pytest.fixture
def recording(tmp_path):
    (tmp_path / "run.csv").write_text(csv_recording()[0], encoding="utf-8")
    return tmp_path / "run.csv"


def test_codes():
    ones = ["Stimulus/S  1", "S  1", " 1", "1.0", 1.0, '{"id": 1, "label": "go"}', '{"trial": 3, "Code": "1"}']
    assert {event_code(label) for label in ones} == {"1"}
    assert event_code("no\xa0flicker\n") == "no flicker"
    assert event_code("Response/R  1") == "R1"
    for label in ("S1", "8.57", "T1", "{broken", '{"a": 1}', "1e3"):
        assert event_code(label) == label


@pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)
def test_an_events_table_reads_the_same_however_it_was_saved(recording, save):
    (file := recording.with_name("e.csv")).write_bytes(save("Onset,Duration,Code\n0.2,1,3\n0.604,1,Ruhe ü\n"))
    assert events_of(read_recording(recording, events=file)) == [(50, "3"), (151, "Ruhe ü")]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("run_events.tsv", "onset\tduration\ttrial_type\tvalue\tsample\n0.4\t0\tfast\t7\t100\n"),
        ("run-events.csv", "onset (ms),trigger\n400,7\n"),
        ("RUN_EVENTS.CSV", "condition,sample\n7,100\n"),
        ("run_events.txt", "0.4 7\n"),
        ("run.events.csv", "timestamp,marker\n1200.4,7\n"),
        ("run.eve", "0 0.000 0 0\n100 0.400 0 7\n"),
    ],
)
def test_an_events_file_beside_the_recording_replaces_its_own(recording, name, text):
    recording.with_name(name).write_text(text, encoding="utf-8")
    assert events_of(read_recording(recording)) == [(100, "7")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("onset,code\n400,7\n800,7\n", r"2 of its 2 events fall outside.*onset \(ms\)"),
        ("latency,code\n1,7\n", 'needs a column "onset"'),
        ("onset,colour\n1,red\n", 'needs a column "code"'),
        ("sample,code\n0.4,7\n", "line 2: a sample is a whole number"),
        ("onset,code\n0.1,7\n,7\n0.3,7\n", "line 3: the time is missing"),
        ("1,0,7\n", "no header"),
    ],
)
def test_a_doubtful_events_table_is_refused(recording, text, message):
    recording.with_name("e.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_recording(recording, events=recording.with_name("e.csv"))


def test_the_rigs_buttons_keep_their_names_and_a_guarded_formula_its_text(recording):
    rows = "onset\ttrial_type\tvalue\n0.2\tbutton/left\t258\n0.4\t'=1+1\tn/a\n"
    recording.with_name("run_events.tsv").write_text(rows, encoding="utf-8")
    assert events_of(read_recording(recording)) == [(50, "button/left"), (100, "=1+1")]


@pytest.mark.parametrize("timed", [True, False], ids=["with times", "without"])
@pytest.mark.parametrize(
    ("text", "start", "seconds"),
    [
        ("onset (ms),duration (ms),code\n100,200,BAD_x\n600,n/a,1\n", 0.1, 0.2),
        ("onset (ms),duration,code\n100,0.2,BAD_x\n600,n/a,1\n", 0.1, 0.2),
        ("onset,duration,code\n-0.1,0.3,BAD_x\n0.6,n/a,1\n", 0, 0.2),
    ],
    ids=["milliseconds", "two units", "begun before the recording"],
)
def test_a_bad_stretch_covers_the_samples_that_its_row_says(recording, timed, text, start, seconds):
    if not timed:
        recording.write_text("Oz\n" + "\n".join(map(str, eeg(1, 300)[0])), encoding="utf-8")
    recording.with_name("run_events.csv").write_text(text, encoding="utf-8")
    opened = open_recording(recording, sfreq=250)
    bad, trial = opened.raw.annotations
    assert (bad["description"], trial["description"], opened.warnings) == ("BAD_x", "1", ())
    assert (bad["onset"], bad["duration"]) == pytest.approx((start, seconds))


def test_a_bad_stretch_that_begins_in_a_gap_is_kept(recording):
    rows = csv_recording()[0].splitlines()
    recording.write_text("\n".join(rows[:101] + rows[201:]), encoding="utf-8")  # 0.4 to 0.8 s are lost
    recording.with_name("run_events.csv").write_text("onset,duration,code\n0.1,0,1\n0.7,0.3,BAD_x\n", encoding="utf-8")
    (bad,) = (each for each in read_recording(recording).annotations if each["description"] == "BAD_x")
    assert (bad["onset"], bad["duration"]) == pytest.approx((0.4, 0.2))


def test_two_events_files_need_a_choice(recording):
    for name in ("run_events.csv", "run_events.tsv"):
        recording.with_name(name).touch()
    with pytest.raises(InputError, match="--events"):
        read_recording(recording)


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("place", ["annotations", "trigger", "a-eve.fif", "a-annot.fif"])
def test_events_of_a_cropped_fif_file_are_where_mne_puts_them(tmp_path, place, dated):
    data = np.r_[eeg(1, 500) * 1e-6, [5.0 * (np.arange(500) == 120) * (place == "trigger")]]
    raw = mne.io.RawArray(
        data, mne.create_info(["Oz", "STI 014"], 100, ["eeg", "stim"]), first_samp=1000, verbose=False
    )
    raw.set_meas_date(1e9 if dated else None)
    marked = raw.copy().set_annotations(mne.Annotations([1.2], [0], ["5"]))
    (marked if place == "annotations" else raw).save(tmp_path / "a_raw.fif", verbose=False)
    if place == "a-eve.fif":
        mne.write_events(tmp_path / place, np.array([[1120, 0, 5]]))
    elif place == "a-annot.fif":
        marked.annotations.save(tmp_path / place)
    events, _ = mne.events_from_annotations(read_recording(tmp_path / "a_raw.fif"), {"5": 5}, verbose=False)
    assert events.tolist() == [[1120, 0, 5]]


@pytest.mark.parametrize("dated", [False, True])
def test_annotations_without_a_date_count_from_the_first_sample_unless_the_recording_has_none_either(tmp_path, dated):
    raw = mne.io.RawArray(eeg(1, 1000) * 1e-6, mne.create_info(["Oz"], 100, "eeg"), first_samp=300, verbose=False)
    raw.set_meas_date(1e9 if dated else None).save(tmp_path / "a_raw.fif", verbose=False)
    (made := mne.Annotations([5], [0], ["5"])).save(tmp_path / "a-annot.fif")
    opened = open_recording(tmp_path / "a_raw.fif")
    if dated:
        assert (events_of(opened.raw), opened.warnings) == (events_of(raw.set_annotations(made)), ())
    else:
        assert events_of(opened.raw) == [(200, "5")]
        assert "3 s before its first sample" in opened.warnings[0]
