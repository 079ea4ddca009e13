"""A participant who is told nothing, and sees only the light."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import signal

from analysis.common.types import Array
from rig.config.profile import SimulationSettings
from rig.simulation.head import Head

BLOCK = 4.0
"""Seconds of background made at a time."""
N_PATCHES = 24


class _Filter:
    """A filter along the last axis that remembers its state between calls."""

    def __init__(self, sos: Array, *shape: int) -> None:
        self._sections = [(section[:3], section[3:], np.zeros((*shape, 2))) for section in sos]

    def __call__(self, x: Array) -> Array:
        for b, a, state in self._sections:  # `sosfilt` spends longer on checking a short stretch than on filtering it
            x, state[:] = signal.lfilter(b, a, x, zi=state)
        return x


class _Supply:
    """Hands out any number of rows of what `make` gives a block at a time. The next is made on another thread."""

    def __init__(self, make: Callable[[], Array]) -> None:
        self._make, self._ready, self._maker = make, make(), ThreadPoolExecutor(1)
        self._next = self._maker.submit(make)

    def take(self, n_rows: int) -> Array:
        while len(self._ready) < n_rows:
            self._ready = np.concatenate([self._ready, self._next.result()])
            self._next = self._maker.submit(self._make)
        taken, self._ready = self._ready[:n_rows], self._ready[n_rows:]
        return taken


def _unit_noise_filter(sos: Array, sfreq: float, *shape: int) -> _Filter:
    """`sos`, scaled to turn white noise of variance 1 into noise of variance 1."""
    energy = np.sum(signal.sosfilt(sos, signal.unit_impulse(round(10 * sfreq))) ** 2)
    scaled = sos.copy()
    scaled[0, :3] /= np.sqrt(energy)
    return _Filter(scaled, *shape)


class VisualSystem:
    """Each eye compresses its light; the sum is filtered by a resonance, bent once more, and delayed."""

    def __init__(self, sfreq: float, traits: np.random.Generator) -> None:
        resonance, damping, forgetting = 2 * np.pi * traits.uniform(14, 18), 0.3, 2 * np.pi * 2.5
        poles = [*np.roots([1, 2 * damping * resonance, resonance**2]), -forgetting]
        self._cortex = _Filter(signal.zpk2sos(*signal.bilinear_zpk([0], poles, resonance**2, sfreq)))
        self._scalp = _Filter(signal.butter(1, 1.0, "highpass", fs=sfreq, output="sos"))
        self._in_transit = np.zeros(round(traits.uniform(0.06, 0.08) * sfreq))
        self._microvolts = traits.uniform(11, 15)

    def respond(self, light: Array) -> Array:
        drive = self._cortex((light / (light + 40)).mean(axis=0))
        signals = np.concatenate([self._in_transit, self._scalp(drive + 0.5 * drive**2)])
        response, self._in_transit = signals[: light.shape[1]], signals[light.shape[1] :]
        return self._microvolts * response


class Alpha:
    """A rhythm over each half of the back of the head, strong in the dark and blocked by light."""

    def __init__(self, head: Head, sfreq: float, traits: np.random.Generator, noise: np.random.Generator) -> None:
        band = traits.uniform(9.3, 11) + np.array([-0.7, 0.7])
        ringing = _unit_noise_filter(signal.butter(2, band, "bandpass", fs=sfreq, output="sos"), sfreq, 2)
        self._rhythm = _Supply(lambda: ringing(noise.standard_normal((round(BLOCK * sfreq), 2)).T).T)
        self._adaptation = _Filter(signal.butter(2, 0.7, fs=sfreq, output="sos"))
        self._weights = traits.uniform(4, 6) * np.stack([head.patch(x, -0.7, 0.4) for x in (-0.3, 0.3)])

    def respond(self, light: Array) -> Array:
        blocking = 1 + np.abs(self._adaptation(light.mean(axis=0))) / 8
        return (self._rhythm.take(light.shape[1]) / blocking[:, None]) @ self._weights


class Background:
    """All that has nothing to do with the light: 1/f noise, blinks, muscle, mains hum and electrode offsets."""

    def __init__(
        self,
        head: Head,
        sfreq: float,
        settings: SimulationSettings,
        traits: np.random.Generator,
        noise: np.random.Generator,
    ) -> None:
        self._sfreq, self._settings, self._rng = sfreq, settings, noise
        self._n_made = 0

        pink = signal.bilinear_zpk(-2 * np.pi * np.array([1.6, 14]), -2 * np.pi * np.array([0.5, 5, 45]), 1, sfreq)
        self._pink = _unit_noise_filter(signal.zpk2sos(*pink), sfreq, N_PATCHES)
        self._muscle = _unit_noise_filter(
            signal.butter(2, min(25, sfreq / 4), "highpass", fs=sfreq, output="sos"), sfreq, 2
        )

        patches = np.array([head.patch(x, y, 0.45) for x, y in traits.uniform(-1.1, 1.1, (N_PATCHES, 2))])
        self._weights = np.vstack([
            6.5 * patches / np.linalg.norm(patches, axis=0),
            8 * head.patch(-1.0, 0.15, 0.18),
            8 * head.patch(1.0, 0.15, 0.18),
            130 * (head.patch(-0.35, 1.05, 0.38) + head.patch(0.35, 1.05, 0.38) - 1.6 * head.patch(-0.35, 1.5, 0.15)),
            traits.uniform(1, 4, head.n_channels),  # mains
            traits.normal(0, 300, head.n_channels),  # offsets
        ])  # fmt: skip
        self.take = _Supply(self._block).take

    def _block(self) -> Array:
        n, rng = round(BLOCK * self._sfreq), self._rng
        t = (self._n_made + np.arange(n)) / self._sfreq
        self._n_made += n
        tension = 0.15 + np.stack([self._bumps(n, per_minute=4, duration=1.0) for _ in range(2)])
        sources = np.vstack([
            self._pink(rng.standard_normal((N_PATCHES, n))),
            self._muscle(rng.standard_normal((2, n))) * tension,
            self._bumps(n, per_minute=self._settings.blinks_per_minute, duration=0.35),
            np.sin(2 * np.pi * self._settings.mains * t),
            np.ones(n),
        ])  # fmt: skip
        eeg = sources.T @ self._weights
        return eeg + 1.5 * rng.standard_normal(eeg.shape, dtype=np.float32)

    def _bumps(self, n: int, *, per_minute: float, duration: float) -> Array:
        bump = np.hanning(round(duration * self._sfreq))
        series = np.zeros(n)
        for start in self._rng.integers(n - bump.size, size=self._rng.poisson(per_minute * BLOCK / 60)):
            series[start : start + bump.size] += self._rng.uniform(0.8, 1.3) * bump
        return series


class Participant:
    """`person` decides the traits (latency, resonance, response size, alpha), and with `seed` the noise."""

    def __init__(
        self, labels: Sequence[str], sfreq: float, settings: SimulationSettings, *, person: str, seed: int
    ) -> None:
        traits, head = np.random.default_rng(list(person.encode())), Head(labels)
        for_alpha, for_background = np.random.default_rng([*person.encode(), 0, seed]).spawn(2)
        self._vision = VisualSystem(sfreq, traits)
        self._visual_cortex = settings.response_scale * head.patch(0, -1, 0.45)
        self._alpha = Alpha(head, sfreq, traits, for_alpha)
        self._background = Background(head, sfreq, settings, traits, for_background)

    def eeg(self, light: Array) -> Array:
        """The next stretch of EEG, [time, channel] in µV, while seeing `light[eye, time]` in cd/m²."""
        evoked = np.outer(self._vision.respond(light), self._visual_cortex)
        return evoked + self._alpha.respond(light) + self._background.take(light.shape[1])
