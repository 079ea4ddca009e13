import numpy as np
import pytest
from scipy.fft import next_fast_len

from analysis.emd.fourier import fast_length, ifft, irfft, rfft


@pytest.mark.parametrize("n", [*range(1, 34), 121, 675, 1024, 2310, 5000])
@pytest.mark.parametrize("share", [1, 0.4], ids=["whole", "padded"])
def test_the_transforms_are_numpys(n, share):
    x, y = np.random.default_rng(n).normal(size=(2, max(1, int(share * n))))
    for ours, theirs, given in (
        (rfft, np.fft.rfft, x),
        (irfft, np.fft.irfft, x + 1j * y),
        (ifft, np.fft.ifft, x + 1j * y),
    ):
        expected = theirs(given, n)
        np.testing.assert_allclose(ours(given, n), expected, rtol=0, atol=1e-14 * np.abs(expected).max())


@pytest.mark.parametrize("real", [True, False])
def test_the_fast_lengths_are_scipys(real):
    lengths = [*range(3000), 600_001]
    assert [fast_length(n, real) for n in lengths] == [next_fast_len(n, real) for n in lengths]
