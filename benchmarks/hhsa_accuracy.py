"""The accuracy scorecard of HHSA: our default, the recipe of Juan et al. (2021), and `emd` 0.8.1.

Run as `python -m benchmarks.hhsa_accuracy [SEED]`, with RIG_TEST_DATA set for the rows on real EEG. The signals are
those of tests/spectra/scorecard.py. `emd` is slow, so it gets only the first few of each row.
"""

import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from analysis.common.types import Array
from analysis.spectra import hhsa
from benchmarks.emd_peer import peer_hhsa
from tests.backgrounds import SPLITS, people
from tests.spectra import scorecard as card

METHODS = partial(hhsa, n_jobs=1), partial(hhsa, recipe="juan2021", n_jobs=1), peer_hhsa


class Row(NamedTuple):
    name: str
    cases: Sequence[Callable[..., float]]
    summary: Callable[[Array], float]
    target: str = ""
    n_cases: int = 210
    n_peer_cases: int = 7


SYNTHETIC = (
    Row("sine: worst power error", [card.sine], np.max, "0.05"),
    Row("  at 20 dB", [partial(card.sine, snr_db=20)], np.max, "0.10"),
    Row("depth: worst error", [card.depth], np.max, "0.05"),
    Row("  at 0.25 to 0.38 of the carrier", [card.fast_modulation], np.max, "0.08"),
    Row("weaker neighbour: worst false depth", [card.neighbour], np.max, "0.12"),
    Row("swinging frequency: worst false depth", [card.swing], np.max, "0.2"),
    Row("  in 1/f noise at 20 dB", [partial(card.swing, snr_db=20)], np.max, "", 70),
    Row("chirp: least power", [card.chirp], np.min, "0.93", 70),
    Row("Duffing wave: least power", [card.duffing], np.min, "0.85", 70),
    Row("Abreu r = 0.4: worst false share", [partial(card.abreu, r=0.4)], np.max, "0.02", 70),
    *(Row(f"  r = {r}", [partial(card.abreu, r=r)], np.max, "", 35) for r in (0.6, 0.8, 0.9)),
    Row("PAC flicker: peaks found", [card.flicker], np.mean, "0.95"),
    *(
        Row(f"  {name} noise at {db} dB", [partial(card.flicker, snr_db=db, pink=name == "1/f")], np.mean)
        for name, db in (("white", 10), ("white", 0), ("white", -5), ("1/f", 0), ("1/f", -5))
    ),
)


def on_real_eeg(split: str) -> list[Row]:
    def each(case: Callable[..., float], **options: float) -> list[Callable[..., float]]:
        return [partial(case, person=person, **options) for person in people(split)]

    def worst_person(scores: Array) -> float:
        return float(np.median(scores, axis=1).max())

    return [
        Row(f"{split}: steady 5 µV, median depth", each(card.on_real_eeg, true=0), np.median, "0.2", 21, 1),
        Row("  the noisiest person's", each(card.on_real_eeg, true=0), worst_person, "0.2", 21, 1),
        Row("  a depth of 0.8, median", each(card.on_real_eeg, true=0.8), np.median, "", 21, 1),
        Row("  3% larger: worst change", each(card.jump), np.max, "0.15", 3, 0),
    ]


def main(seed: int = 673369) -> None:
    real = [row for split in SPLITS for row in on_real_eeg(split)] if "RIG_TEST_DATA" in os.environ else []
    print(f"{'':40}{'default':>9}{'juan2021':>9}{'emd':>9}   target")
    for row in (*SYNTHETIC, *real):
        cells = ""
        for method, n in zip(METHODS, (row.n_cases, row.n_cases, row.n_peer_cases), strict=True):
            scores = np.array([card.scores(method, case, n, seed + k) for k, case in enumerate(row.cases)])
            cells += f"{row.summary(scores):9.3f}" if n else " " * 9
        print(f"{row.name:40}{cells}   {row.target}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
