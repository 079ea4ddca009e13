import numpy as np
import pytest

from analysis import power_coupling
from analysis.components.suggestion import suggest
from analysis.synthetic import sources

SFREQ, N = 128, 128 * 240


def flicker_response(n_samples, sfreq, *, rng):
    """Strong responses to 3 and 16 Hz, with harmonics and side bands, that are on for 3 s in every 5."""
    t = np.arange(n_samples) / sfreq
    lines = sum(np.sin(2 * np.pi * hz * t) for hz in (3, 6, 13, 16, 19, 32))
    return 0.3 * lines * (t % 5 < 3) + sources.background(n_samples, sfreq, rng=rng)


@pytest.mark.parametrize(
    ("source", "kind", "words"),
    [
        (sources.blinks, "eye", "1–8 Hz"),
        (sources.muscle, "muscle", "20–50 Hz"),
        (sources.rhythm, "brain", "No broad coupling"),
        (flicker_response, "brain", "No broad coupling"),
    ],
)
def test_each_source_gets_its_class_and_a_reason(source, kind, words):
    coupling = power_coupling(source(N, SFREQ, rng=np.random.default_rng(0)), SFREQ)
    suggestion = suggest(coupling.r, coupling.freqs)
    assert suggestion.kind == kind
    assert words in suggestion.reason
