"""A session on a thread of its own, which no listener can delay."""

import atexit
import secrets
import threading
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from queue import Empty
from typing import Self

from threadpoolctl import threadpool_limits

from analysis.common.errors import InputError
from rig.acquisition.eeg import Eeg
from rig.config.protocol import MAX_TRIALS
from rig.devices.clock import Clock
from rig.errors import LedsMayBeLitError, RigError, explain
from rig.session.bookkeeping import (
    add_notes,
    check_folder,
    create_folder,
    list_cut_off_trials,
    now,
    outcome,
    write_state,
)
from rig.session.checks import check_rig
from rig.session.control import AddNote, AddTrials, Control, Pause, Proceed, Repeat
from rig.session.devices import Devices
from rig.session.events import Check, Checked, Ended, Event, Problem, Recording
from rig.session.plan import Plan
from rig.session.runner import Runner
from rig.storage.folder import Note, SessionFolder, locked


class Session:
    """Entering it connects and checks the rig; `begin` then lets it record and run. Leaving it stops it, dark.

    Every method may be called from any thread, and all but `close` and `events` return at once::

        with Session(plan) as session:
            session.begin()
            for event in session.events():
                print(event)

    Parameters
    ----------
    plan
        What to run, on which rig, and where to save it.
    attended
        Wait for `proceed` before the first trial, at prompts, in breaks and after a run of bad trials; and stay
        connected when a check fails.
    linger
        Wait after the last trial too, so that more can be added.
    """

    def __init__(self, plan: Plan, *, attended: bool = False, linger: bool = False) -> None:
        self.plan = plan
        self._attended, self._linger = attended, linger
        self._control = Control()
        self._begin = threading.Event()
        self._screened = False
        self._devices: Devices | None = None
        self._folder: SessionFolder | None = None
        self._noting = threading.RLock()
        self._ended = False
        self._late_notes: list[Note] = []
        self._thread = threading.Thread(target=self._main, name="session", daemon=True)

    def __enter__(self) -> Self:
        atexit.register(self.close)
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Stop, and wait until everything is saved and released."""
        self.stop()
        self._thread.join()
        atexit.unregister(self.close)

    def begin(self, *, screened: bool = False) -> None:
        """Run as soon as the checks have passed.

        Parameters
        ----------
        screened
            The participant has been screened for photosensitivity. Real light is refused without it.
        """
        plan = self.plan
        if not (screened or plan.simulated):
            raise InputError(
                f"{plan.warning} Screen the participant for photosensitivity, and confirm that you have, before the "
                "session."
            )
        if not (self._attended or plan.simulated) and any(map(plan.protocol.prompt_of, plan.protocol.conditions)):
            raise InputError("Somebody has to follow this protocol's prompts. Run it at a terminal, or in the window.")
        self._screened = screened
        self._begin.set()

    def stop(self) -> None:
        """Darken the LEDs at once, and end the session so that it can be resumed."""
        self._control.stop.set()

    def pause(self) -> None:
        """Hold before the next trial."""
        self._control.commands.put(Pause())

    def proceed(self) -> None:
        """End a wait of any kind."""
        self._control.commands.put(Proceed())

    def repeat(self, trial: int) -> None:
        """Leave a finished trial out of the analysis, and run it again next.

        Parameters
        ----------
        trial
            Its number, as in `TrialFinished` and trials.tsv.
        """
        self._control.commands.put(Repeat(trial))

    def add_trials(self, condition: str, n_trials: int) -> None:
        """Add trials at the end of the order.

        Parameters
        ----------
        condition
            The name of one of the protocol's conditions.
        n_trials
            How many.
        """
        names = [c.name for c in self.plan.protocol.conditions]
        if condition not in names or not 0 < n_trials <= MAX_TRIALS:
            raise InputError(f"Add from 1 to {MAX_TRIALS} trials of one of: {', '.join(names)}.")
        self._control.commands.put(AddTrials(condition, n_trials))

    def note(self, text: str) -> None:
        """Save a remark with this session and the present time, whether that is before, during or after its run.

        After the end it is written at once, and an error in that is raised here.

        Parameters
        ----------
        text
            The remark.
        """
        with self._noting:
            self._control.commands.put(AddNote(Note(at=now(), text=text), self._now()))
            if self._ended:
                self._save_late_notes()

    @property
    def unsaved_notes(self) -> tuple[str, ...]:
        """Once the session has ended, the remarks that had no folder to go into, as when it never started."""
        return tuple(note.text for note in self._late_notes)

    def press(self, key: str) -> bool:
        """Pass on a key of the keyboard as soon as it is pressed, in case it is one of the participant's buttons.

        Parameters
        ----------
        key
            The key's character.

        Returns
        -------
        bool
            Whether it is such a button. If so, the press is recorded with the present time.
        """
        devices = self._devices if self.plan.profile.buttons.kind == "keyboard" else None
        return devices is not None and devices.presses.add_key(key, self._now())

    def recent_eeg(self, seconds: float) -> Eeg | None:
        """The newest EEG.

        Parameters
        ----------
        seconds
            How much of it, up to 10.

        Returns
        -------
        Eeg or None
            `microvolts[channel, time]`, with `times` in seconds on the session's clock; None until some has arrived.
        """
        acquisition = getattr(self._devices, "acquisition", None)
        return acquisition.recent_eeg(seconds) if acquisition else None

    def next_event(self, timeout: float = 0) -> Event | None:
        """Take one event.

        Parameters
        ----------
        timeout
            Seconds to wait for one.

        Returns
        -------
        Event or None
            The oldest that has not been taken, or None if there is none.
        """
        try:
            return self._control.events.get(timeout=timeout)
        except Empty:
            return None

    def events(self) -> Iterator[Event]:
        """Follow the session to its end.

        Yields
        ------
        Event
            Each as it happens, up to and including `Ended`.
        """
        event = None
        while not isinstance(event, Ended):
            if event := self.next_event(0.05):  # short waits, or Windows would not deliver Ctrl-C
                yield event

    def _now(self) -> float:
        return (self._devices.clock if self._devices else Clock()).now()

    def _main(self) -> None:
        errors: list[Exception] = []
        try:
            with ExitStack() as stack:
                try:
                    self._connect_and_run(stack)
                except Exception as error:  # reported before the devices are released, which takes time
                    self._report(error, errors)
        except Exception as error:
            self._report(error, errors)
        if self._control.failure:
            self._report(self._control.failure, errors)
        try:
            self._save_late_notes()
        except Exception as error:
            self._report(error, errors)
        self._control.emit(outcome(self._folder, errors[0] if errors else None))

    def _connect_and_run(self, stack: ExitStack) -> None:
        plan, control = self.plan, self._control
        stack.enter_context(threadpool_limits(1, "blas"))  # its idle threads spin, on a core that the recorder needs
        seed = next(s for s in (plan.seed, plan.protocol.seed, secrets.randbelow(2**31)) if s is not None)
        saved = None
        if plan.resume and plan.folder:
            stack.enter_context(locked(plan.folder))
            saved = SessionFolder(plan.folder)
        n_parts = len(saved.record.parts) if saved else 0
        self._devices = devices = Devices(plan, control, stack, noise_seed=seed + (n_parts << 32))

        checked = Checked(tuple(_check(devices)))
        if control.stop.is_set():
            return
        control.emit(checked)
        can_run = checked.ready and plan.folder is not None
        while not (can_run and self._begin.is_set()):
            if control.stop.is_set() or not (can_run or self._attended):
                return
            devices.clock.idle(control.stop)
        if plan.folder and not control.stop.is_set():
            if saved:
                list_cut_off_trials(saved)
            self._record(stack, devices, saved or self._new_folder(stack, plan.folder, seed), checked)

    def _new_folder(self, stack: ExitStack, path: Path, seed: int) -> SessionFolder:
        stack.enter_context(locked(path))
        return create_folder(path, self.plan, seed=seed, screened=self._screened)

    def _record(self, stack: ExitStack, devices: Devices, folder: SessionFolder, checked: Checked) -> None:
        self._folder = folder
        stack.callback(write_state, folder)
        lines = tuple(f"{check.status}: {check.name}: {check.message}" for check in checked.checks)
        stack.enter_context(devices.acquisition.recording(folder, devices.new_file, checks=lines))
        devices.presses.listener = lambda name, time: devices.acquisition.mark("button", time, name=name)
        stack.callback(setattr, devices.presses, "listener", None)
        self._control.emit(Recording(folder.path, tuple(folder.trials)))
        Runner(devices, folder, attended=self._attended, linger=self._linger).run()

    def _save_late_notes(self) -> None:
        """Notes that came when no recording could take them go straight into the session's folder, if it has one."""
        with self._noting:
            self._ended = True
            while not self._control.commands.empty():
                if isinstance(command := self._control.commands.get(), AddNote):
                    self._late_notes.append(command.note)
            if self._late_notes and self.plan.folder and (self._folder or self.plan.resume):
                add_notes(self.plan.folder, self._late_notes)
                self._late_notes.clear()

    def _report(self, error: Exception, errors: list[Exception]) -> None:
        alarm = isinstance(error, LedsMayBeLitError)
        if self._devices and isinstance(error, RigError) and not alarm:  # after a sleep, healthy devices seem to fail
            self._devices.sleep_watch.look()
            error = self._devices.sleep_watch.error or error
        message = explain(error)
        if not any(explain(e) == message or (alarm and isinstance(e, LedsMayBeLitError)) for e in errors):
            errors.append(error)
            self._control.emit(Problem(message, alarm=alarm))


def _check(devices: Devices) -> Iterator[Check]:
    yield from check_rig(devices)
    plan = devices.plan
    if plan.protocol.buttons and hasattr(devices, "acquisition"):
        try:
            devices.connect_buttons()
        except RigError as error:
            yield Check("Buttons", "failure", error.what, error.fix)
        else:
            keys = zip(plan.protocol.buttons.names, plan.profile.buttons.keys, strict=False)
            meanings = f"{plan.profile.buttons.kind}: " + ", ".join(f'{key} for "{name}"' for name, key in keys)
            yield Check("Buttons", "pass", "the simulated participant's" if plan.simulated_eeg else meanings)
    if plan.folder:
        yield check_folder(plan.folder)
