"""Light that is streamed, and triggered, verified and analysed in pieces."""

import math

import numpy as np
import pytest

from rig.acquisition.acquisition import Acquisition
from rig.session import Plan, events, judge, load_session
from rig.session.stimulus import Stimulus, TrialStimulus, to_buffer
from rig.simulation import Fault
from rig.storage.folder import SessionFolder
from tests.rigging import after, fast_plan, photodiodes, profile_with, run_plan, scale_left_led, short_protocol

LONG = {"name": "long", "code": 5, "waveform": "sine", "frequency": 10, "light": 10.5, "trigger_every": 2}


def long_plan(folder, condition=LONG, **changes):
    return fast_plan(folder, protocol=short_protocol(conditions=[condition], repeats=1), **changes)


def pieces_in(folder):
    """Seconds from the first piece that the analysis is given to each of them."""
    annotations = load_session(folder).recordings[0].annotations
    onsets = annotations.onset[annotations.description == "5"]
    return onsets - onsets[0]


@pytest.mark.parametrize("trigger", [{}, {"kind": "serial", "port": "none"}])
def test_it_is_one_row_with_a_trigger_for_each_piece_and_no_seam(trigger, tmp_path):
    run = run_plan(long_plan(tmp_path, profile=profile_with(trigger=trigger)))
    (trial,) = run.saved.trials
    assert (trial.status, trial.good_pieces, run.problems) == ("ok", (range(1, 6),), "")
    assert pieces_in(tmp_path) == pytest.approx([0, 2, 4, 6, 8], abs=0.0015)
    times, light = photodiodes(run)
    lit = np.abs((t := times - trial.onset) - 5.25) < 5.24
    assert lit.sum() == pytest.approx(10.48 * 2000, abs=2)
    np.testing.assert_allclose(light[0, lit], 19.6 * (1 - np.cos(2 * np.pi * 10 * t[lit])), atol=1)


def test_the_streamed_volts_are_those_of_one_whole_buffer():
    """An LED idles at its threshold between flashes, at the edges of a stretch too."""
    flashes, profile = LONG | {"waveform": "square", "frequency": 2.5, "phase": 180}, profile_with()

    def volts(condition, streamed):
        protocol = short_protocol(conditions=[condition])
        trial = TrialStimulus(protocol, protocol.conditions[0], profile)
        stretches = [each for n in range(trial.timing.n_pieces) for _, each, _ in trial.piece(n, [], streamed=streamed)]
        return np.hstack([to_buffer(stretch, profile).volts for stretch in stretches])

    np.testing.assert_array_equal(volts(flashes, True), volts(flashes | {"trigger_every": None}, False))


@pytest.mark.parametrize(("fault", "cause"), [("dropout", "dropout"), ("lost-trigger", "trigger"), ("eeg-gap", "gap")])
def test_a_fault_spoils_only_its_piece(fault, cause, tmp_path):
    run = run_plan(long_plan(tmp_path, faults=(Fault(fault, 1),)))
    (trial,) = run.saved.trials
    assert (trial.status, trial.good_pieces) == ("ok", (range(1, 3), range(4, 6)))
    assert cause in trial.problem
    assert "spoiled from 4 s" in run.problems
    assert len(pieces_in(tmp_path)) == 4


def test_a_stop_keeps_the_pieces_so_far_and_a_resume_runs_the_trial_again(tmp_path, monkeypatch):
    rows, on_disk = [], []

    def stop(session):
        rows.extend(SessionFolder(tmp_path).trials)  # what a kill would have left
        session.stop()

    def save_trial(folder, trial):
        on_disk.append(synced[-1] > trial.onset + 2 * len(trial.good_pieces[0]))
        save(folder, trial)

    save, sync, synced = SessionFolder.save_trial, Acquisition.save, [0]
    with monkeypatch.context() as spying:
        spying.setattr(SessionFolder, "save_trial", save_trial)
        spying.setattr(Acquisition, "save", lambda self: (sync(self), synced.append(self.latest)))
        run = run_plan(long_plan(tmp_path), after(7.5, stop))
    assert on_disk[0]
    assert [(row.status, row.good_pieces) for row in rows] == [("aborted", (range(1, 2),))]
    assert [(row.status, row.good_pieces) for row in run.saved.trials] == [("aborted", (range(1, 4),))]
    assert run.session._devices.daq.led_volts.max() == 0
    assert pieces_in(tmp_path) == pytest.approx([0, 2, 4], abs=0.0015)
    assert [trial.status for trial in run_plan(Plan.to_resume(tmp_path, speed=math.inf)).saved.trials][1:] == ["ok"]


def test_an_underrun_darkens_is_reported_and_is_not_answered_with_another_hour(tmp_path):
    run = run_plan(long_plan(tmp_path, faults=(Fault("underrun", 1),)))
    (trial,) = run.saved.trials
    assert (run.ended.state, trial.status, trial.good_pieces) == ("interrupted", "bad", (range(1, 3),))
    assert "underrun" in trial.problem
    assert "underrun" in run.problems


def test_a_pause_waits_for_the_dark_and_a_note_does_not(tmp_path):
    def meddle(session):
        session.pause()
        session.note("moved")

    def react(session, event):
        after(1, meddle)(session, event)
        if isinstance(event, events.Progress | events.Waiting):
            seen.append((type(event), session._devices.daq.led_volts.max() > 0, len(session._folder.record.notes)))
        if isinstance(event, events.Waiting):
            session.proceed()

    seen = []
    run_plan(long_plan(tmp_path), react)
    assert (events.Progress, True, 1) in seen
    assert [lit for kind, lit, _ in seen if kind is events.Waiting] == [False]


def test_light_that_stays_wrong_is_not_left_on(tmp_path, monkeypatch):
    monkeypatch.setattr(judge, "LONGEST_SPOILED", 4)
    run = run_plan(
        long_plan(tmp_path, LONG | {"light": 3600, "trigger_every": 1}),
        after(1, lambda session: scale_left_led(session, 1.2)),
    )
    (trial,) = run.saved.trials
    assert (run.ended.state, trial.status, len(trial.good_pieces)) == ("interrupted", "aborted", 1)
    assert "has been spoiled for 4 s" in str(run.ended.error)
    assert trial.light["left_gain"] == pytest.approx(1.2, abs=0.01)  # the worst piece's


def test_light_above_the_limit_is_refused_at_the_last_step_too():
    with pytest.raises(ValueError, match="luminance limit"):
        to_buffer(Stimulus(np.full((2, 10), 40.1)), profile_with())


def test_a_trial_that_is_mostly_spoiled_is_bad_and_one_that_is_discarded_gives_no_piece(tmp_path):
    def react(session, event):
        if isinstance(event, events.TrialStarted) and event.trial == 1:
            after(1, lambda session: scale_left_led(session, 0.9))(session, event)
        elif isinstance(event, events.TrialFinished) and event.trial.trial == 1:
            scale_left_led(session, 1 / 0.9)
        elif isinstance(event, events.TrialFinished) and event.trial.trial == 2:
            session.repeat(2)
            session.stop()
        elif isinstance(event, events.Waiting):
            session.proceed()

    plan = long_plan(tmp_path, LONG | {"light": 6, "trigger_every": 1})
    first, second = run_plan(plan, react, attended=True).saved.trials
    assert (first.status, bool(first.good_pieces)) == ("bad", True)
    assert (second.status, second.good_pieces) == ("aborted", ())


def test_pieces_are_placed_by_the_daqs_own_clock_where_no_trigger_shows_them(tmp_path):
    def hurry(session, event):
        if isinstance(event, events.Recording):
            session._devices.daq._sfreq *= 1.0005

    (trial,) = run_plan(long_plan(tmp_path, profile=profile_with(trigger={"kind": "none"})), hurry).saved.trials
    assert trial.piece_interval == pytest.approx(2 / 1.0005, abs=2e-4)
    assert pieces_in(tmp_path) == pytest.approx(np.arange(5) * 2 / 1.0005, abs=0.0015)
