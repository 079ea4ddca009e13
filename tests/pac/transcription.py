"""The papers' equations in plain NumPy and SciPy, for one pair of series at a time. Shares no code with `analysis`."""

import numpy as np
from scipy import signal


def analytic_band(x, sfreq, low, high):
    sos = signal.butter(3, (low, high), "bandpass", fs=sfreq, output="sos")
    return signal.hilbert(signal.sosfiltfilt(sos, x))


def tort(phase, amplitude, n_bins=18):
    bins = np.digitize(phase, np.linspace(-np.pi, np.pi, n_bins + 1)[1:-1])
    means = np.array([amplitude[bins == b].mean() for b in range(n_bins)])
    p = means / means.sum()
    return np.sum(p * np.log(p * n_bins)) / np.log(n_bins)


def vectors(x, m, tau):
    return np.column_stack([x[i * tau : len(x) - (m - 1 - i) * tau] for i in range(m)])


def motifs(x, m, tau):
    """Each vector's sorting order, numbered from 0."""
    orders = np.argsort(vectors(x, m, tau), axis=1, kind="stable") @ m ** np.arange(m)
    return np.cumsum(np.bincount(orders) > 0)[orders] - 1


def entropy(*series, weights=None):
    joint = np.ravel_multi_index(series, [each.max() + 1 for each in series])
    mass = np.bincount(joint, weights)
    p = mass[mass > 0] / mass.sum()
    return -np.sum(p * np.log(p))


def mpmi(x, y, m=3, tau=10, s=3):
    x, y = (motifs(each[: len(each) // s * s].reshape(-1, s).mean(axis=1), m, tau) for each in (x, y))
    return (entropy(x) + entropy(y) - entropy(x, y)) / min(entropy(x), entropy(y))


def pcmi(x, y, m=3, tau=10, delta=5):
    x, y = motifs(x, m, tau), motifs(y, m, tau)
    x, y, y_delta = x[:-delta], y[:-delta], y[delta:]
    return entropy(x, y) + entropy(y_delta, y) - entropy(y) - entropy(x, y_delta, y)


def sje(x, y, m=3, tau=10):
    n = len(x) // (m * tau) * m * tau
    x, y = (np.argsort(each[:n].reshape(-1, m, tau), axis=1, kind="stable").ravel() for each in (x, y))
    return 2 - entropy(x, y) / np.log(2) / np.log2(m)


def wpmi(x, y, m=3, tau=10):
    x, y = ((motifs(each, m, tau), vectors(each, m, tau).var(axis=1)) for each in (x, y))

    def information(a, b):
        joint = entropy(a[0], b[0], weights=a[1] * b[1])
        return entropy(a[0], weights=a[1]) + entropy(b[0], weights=b[1]) - joint

    return information(x, y) / max(information(x, x), information(y, y))
