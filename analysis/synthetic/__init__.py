"""Signals whose answers are known. Those of Juan et al. are here; the other papers' have modules of their own."""

from analysis.synthetic.juan import (
    abreu_wave,
    add_noise,
    am_wave,
    exponential_pac,
    pac_flicker,
    pac_signal,
    sample_times,
)

__all__ = ["abreu_wave", "add_noise", "am_wave", "exponential_pac", "pac_flicker", "pac_signal", "sample_times"]
