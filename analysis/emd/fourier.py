"""Fourier transforms for kernels, which cannot call NumPy's or SciPy's.

Planning a signal's modes takes dozens of short transforms. To return to Python for each would take longer than they
do, and would keep threads waiting for one another.
"""

from typing import TypeAlias

import numpy as np
from numba import uint64
from numpy.typing import NDArray

from analysis.common.types import Array
from analysis.emd.simd import kernel

Spectrum: TypeAlias = NDArray[np.complex128]


@kernel
def fast_length(n: int, real: bool) -> int:
    """As `scipy.fft.next_fast_len`: the least length from `n` up that has only small prime factors."""
    while True:
        rest = n
        for prime in (2, 3, 5, 7, 11):
            while rest > 1 and rest % prime == 0 and (prime <= 5 or not real):
                rest //= prime
        if rest <= 1:
            return n
        n += 1


@kernel
def rfft(x: Array, n: int) -> Spectrum:
    """As `numpy.fft.rfft`, for `n` no less than the length of `x`."""
    padded, roots = np.zeros(n), _roots(n)
    for i in range(len(x)):
        padded[i] = x[i]
    if n % 2:
        return _transform(padded.astype(np.complex128), roots)[: n // 2 + 1]
    # The even and the odd samples go through one transform of half the length, as its real and imaginary parts.
    both, spectrum = _transform(padded.view(np.complex128), roots), np.empty(n // 2 + 1, np.complex128)
    for k in range(len(spectrum)):
        here, mirror = both[k if k < len(both) else 0], both[-k].conjugate()
        spectrum[k] = 0.5 * (here + mirror - 1j * roots[k] * (here - mirror))
    return spectrum


@kernel
def irfft(spectrum: Spectrum, n: int) -> Array:
    """As `numpy.fft.irfft`. A sum of cosines and sines is the Hartley transform of their weights."""
    weights = np.zeros(n)
    for k in range(min(len(spectrum), n // 2 + 1)):
        z = spectrum[k] if 0 < 2 * k < n else complex(spectrum[k].real)
        weights[k], weights[-k] = (z.real - z.imag) / n, (z.real + z.imag) / n
    for k, z in enumerate(rfft(weights, n)):
        weights[-k], weights[k] = z.real + z.imag, z.real - z.imag
    return weights


@kernel
def ifft(spectrum: Spectrum, n: int) -> Spectrum:
    """As `numpy.fft.ifft`, for `n` no less than the length of `spectrum`."""
    backwards = np.zeros(n, np.complex128)
    for k in range(len(spectrum)):
        backwards[-k] = spectrum[k] * (1 / n)
    return _transform(backwards, _roots(n))


@kernel
def _roots(n: int) -> Spectrum:
    """exp(-2πik / n) for each k below `n`, by rotating those that are already there."""
    roots, done = np.ones(n, np.complex128), 1
    while done < n:
        turn = np.exp(-2j * np.pi * done / n)
        for k in range(uint64(min(done, n - done))):
            roots[uint64(done) + k] = turn * roots[k]
        done *= 2
    return roots


@kernel
def _transform(x: Spectrum, roots: Spectrum) -> Spectrum:
    """Stockham's algorithm, with a pass for each prime factor. `x` is overwritten, and `roots` may be a multiple's."""
    out, run, radix = np.empty_like(x), 1, 2
    while run < len(x):
        while len(x) // run % radix:
            radix += 1
        if radix == 2:
            _even_pass(x, out, roots, run)
        elif radix == 3:  # a constant lets the compiler unroll the pass
            _odd_pass(x, out, roots, run, np.int64(3))
        elif radix == 5:
            _odd_pass(x, out, roots, run, np.int64(5))
        else:
            _odd_pass(x, out, roots, run, radix)
        x, out, run = out, x, run * radix
    return x


@kernel
def _even_pass(x: Spectrum, out: Spectrum, roots: Spectrum, run: int) -> None:
    part, step = len(x) // 2, len(roots) // len(x)
    for start in range(0, part, run):
        twiddle = roots[uint64(start * step)]
        for i in range(start, start + run):
            a, b = x[uint64(i)], x[uint64(i + part)]
            out[uint64(i + start)], out[uint64(i + start + run)] = a + b, (a - b) * twiddle


@kernel
def _odd_pass(x: Spectrum, out: Spectrum, roots: Spectrum, run: int, radix: int) -> None:
    """Outputs k and `radix` - k share their sums, which differ only in the sign of the sines."""
    part, step, turn = len(x) // radix, len(roots) // len(x), len(roots) // radix
    for start in range(0, part, run):
        for i in range(start, start + run):
            first, total = i + start * (radix - 1), 0j
            for j in range(radix):
                total += x[uint64(i + j * part)]
            out[uint64(first)] = total
            for k in range(1, radix // 2 + 1):
                cosines, sines = x[uint64(i)], 0j
                for j in range(1, radix // 2 + 1):
                    a, b = x[uint64(i + j * part)], x[uint64(i + (radix - j) * part)]
                    root = roots[uint64(j * k % radix * turn)]
                    cosines += complex(root.real * (a + b).real, root.real * (a + b).imag)
                    sines += complex(root.imag * (b - a).imag, root.imag * (a - b).real)
                out[uint64(first + k * run)] = (cosines + sines) * roots[uint64(start * k * step)]
                out[uint64(first + (radix - k) * run)] = (cosines - sines) * roots[uint64(start * (radix - k) * step)]
