import pytest

from analysis.synthetic import sources


@pytest.fixture(scope="session")
def mixture():
    """As many sources as an average reference leaves dimensions, so that ICA is quick and has an exact answer."""
    channels = ("Fp1", "Fp2", "T7", "Cz", "T8", "Oz")
    return sources.mixture(90, seed=0, sfreq=128, channels=channels, n_brain=3, n_muscle=1)
