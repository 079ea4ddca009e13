import numpy as np

SFREQ = 1000.0


def coupled(slow=5.0, fast=40.0, *, duration=4.0, depth=0.8, at=0.0, noise=0.1, seed=0, sfreq=SFREQ):
    """A cosine, and a carrier that is largest when the cosine's phase is `at`."""
    t = np.arange(round(duration * sfreq)) / sfreq
    angle = 2 * np.pi * slow * t
    x = np.cos(angle) + 0.5 * (1 + depth * np.cos(angle - at)) * np.sin(2 * np.pi * fast * t)
    return x + noise * np.random.default_rng(seed).standard_normal(len(t))


def noise(exponent, n_samples, seed):
    """Gaussian noise whose power falls as 1 / f**exponent."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(n_samples))
    spectrum[1:] /= np.arange(1, len(spectrum)) ** (exponent / 2)
    return np.fft.irfft(spectrum, n_samples)
