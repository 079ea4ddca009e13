"""Measure the LEDs, and save the result beside a profile. Nobody may be looking into the tubes."""

import datetime
import itertools
import math
import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import numpy as np
import tomlkit

from analysis.common.errors import InputError
from analysis.common.types import Array
from rig.config import Calibration, Profile
from rig.config.files import is_bundled, locate, to_toml, toml_text
from rig.config.table import EYES
from rig.devices.clock import Clock
from rig.devices.daq import Buffer, open_daq
from rig.errors import RigError
from rig.light.curves import fit_curve
from rig.light.plot import plot_calibration
from rig.light.readings import Readings
from rig.simulation.clock import FastClock
from rig.simulation.daq import SimulatedDaq
from rig.storage.folder import replace_text

N_LEVELS = 101
DWELL = 0.1
"""Seconds at each level. Its second half is averaged, which is a whole number of cycles of any lamp's flicker."""
READING_LEVELS = (0.5, 0.75, 1.0)


class Calibrator:
    """Holds the DAQ while the LEDs are read with a photometer and swept. Setting `stop` darkens and ends a sweep."""

    def __init__(self, profile: Profile, *, dry_run: bool, stop: threading.Event) -> None:
        self._profile, self._stop = profile, stop
        self.simulated = dry_run or profile.simulated
        self._daq = SimulatedDaq(profile, FastClock(math.inf)) if self.simulated else open_daq(profile, Clock())
        self._stack = ExitStack()
        self._shining_until, self._ended = threading.Event(), False

    def __enter__(self) -> Self:
        self._stack.enter_context(self._daq)
        return self

    def __exit__(self, *exception: object) -> None:
        self._stack.close()

    def end(self) -> None:
        """Darken whatever is lit, and light nothing more. Any thread may call it."""
        self._ended = True
        self._stop.set()
        self._shining_until.set()

    @property
    def reading_volts(self) -> list[float]:
        """Where to read the photometer."""
        leds = self._profile.leds
        return [round(leds.dark_volts + level * (leds.max_volts - leds.dark_volts), 3) for level in READING_LEVELS]

    def shine(self, eye: str, volts: float, *, until: threading.Event, seconds: float = 60) -> None:
        """Keep one LED steady for a photometer. The buffer ends dark, so the light cannot outlast `seconds`."""
        buffer = Buffer.dark(self._profile, round(seconds * self._profile.daq.sfreq))
        buffer.volts[EYES.index(eye), :-1] = volts
        self._shining_until = until
        if not self._ended:
            self._daq.play(buffer, until)

    def simulated_readings(self) -> Readings:
        """What a perfect photometer reads of the simulated LEDs."""
        if not isinstance(self._daq, SimulatedDaq):
            raise InputError("Real LEDs need a real photometer. Type its readings, or give them in a file.")
        volts = np.array(self.reading_volts)
        return {
            eye: list(zip(volts, tube.glow(volts), strict=True))
            for eye, tube in zip(EYES, self._daq.tubes, strict=True)
        }

    def calibrate(self, readings: Readings, *, announce: Callable[[str], None] = lambda eye: None) -> Calibration:
        curves = {}
        for index, eye in enumerate(EYES):
            announce(eye)
            curves[eye] = fit_curve(eye, *self._sweep(index), readings.get(eye, ()))
        return Calibration(
            date=datetime.date.today(), simulated=self.simulated, left=curves["left"], right=curves["right"]
        )

    def _sweep(self, index: int) -> tuple[Array, Array]:
        profile = self._profile
        volts = np.linspace(profile.leds.dark_volts, profile.leds.max_volts, N_LEVELS).round(6)
        dwell = round(DWELL * profile.daq.sfreq)
        buffer = Buffer.dark(profile, N_LEVELS * dwell + 1)
        buffer.volts[index, :-1] = np.repeat(volts, dwell)
        photodiodes = self._daq.play(buffer, self._stop)
        if photodiodes is None:
            raise RigError("The calibration was stopped", "Nothing was saved.")
        levels = photodiodes[:, :-1].reshape(2, N_LEVELS, dwell)[..., dwell // 2 :].mean(axis=-1)
        if np.ptp(levels[1 - index]) > max(np.ptp(levels[index]), 0.01):
            raise RigError(f"The {EYES[index]} LED lights the other photodiode", "Exchange the swapped cables.")
        return volts, levels[index]


def dry_run_folder() -> Path:
    """A place for a rehearsal's calibration, which is worth nothing to a lab, apart from its sessions."""
    return Path(tempfile.mkdtemp(prefix="flicker-rig-dry-calibration-"))


def profile_to_write(profile: str | Path, out: Path | None, *, simulated: bool) -> Path:
    """The profile that is to use a new calibration: a lab's own file itself, or else a copy of it in `out`."""
    source = locate(profile, "hardware_profiles")
    if out is None and not is_bundled(source, "hardware_profiles") and not simulated:
        return source
    suffix = "-dry-run" if simulated else "-calibrated"
    target = (out or Path()) / f"{source.stem}{suffix}.toml"
    if target.exists() and not simulated:
        raise InputError(f"{target} exists already. To calibrate it again, give it as the profile; or save elsewhere.")
    return target


def save_calibration(calibration: Calibration, readings: Readings, *, profile: str | Path, target: Path) -> Path:
    """Write a dated calibration, whose path it gives, with its plot; and `profile` as `target`, pointing to it."""
    folder = target.parent / "calibrations"
    folder.mkdir(parents=True, exist_ok=True)
    names = (f"{target.stem}-{calibration.date}{f'-{n}' if n > 1 else ''}.toml" for n in itertools.count(1))
    path = next(folder / name for name in names if not (folder / name).exists())
    replace_text(
        path, "# Made by `rig calibrate`. Luminance is in cd/m², at each of the volts.\n" + to_toml(calibration)
    )
    plot_calibration(calibration, readings, path.with_suffix(".png"))

    document = tomlkit.parse(toml_text(locate(profile, "hardware_profiles")))
    key = next((key for key in document if key.lower() == "calibration"), "calibration")
    document[key] = path.relative_to(target.parent).as_posix()
    replace_text(target, tomlkit.dumps(document))
    return path
