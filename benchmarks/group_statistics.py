"""What a study finds: in simulated participants, in control against control, and in the public exo recordings.

Name the parts to run (clusters, null, exo), or none for all. exo needs RIG_TEST_DATA.
"""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

import joblib
import numpy as np
from scipy.stats import binomtest

from analysis.group import GroupResults, analyze_group, combine
from analysis.group.wording import text_summary
from analysis.pipeline import analyze
from analysis.pipeline.dataset import Condition
from benchmarks.group_people import PROTOCOL, simulate
from rig.offline.inputs import open_inputs

N_STUDIES = 100
SETTINGS = PROTOCOL.analysis.amend({"pac": {"n_surrogates": 0}, "readouts": {"n_surrogates": 0}})


def study(number: int, lights: list[str], *, repeats: int, sfreq: float) -> GroupResults:
    """Ten participants who are in no other study."""
    people = (simulate(f"S{number}P{k}", 10 * number + k, lights, repeats=repeats, sfreq=sfreq) for k in range(10))
    return combine(analyze(dataset, SETTINGS, n_jobs=1) for dataset in people)


def clusters() -> None:
    print(text_summary(study(0, ["no-flicker", "3S", "3AM", "3PAC"], repeats=30, sfreq=1000)))


def false_clusters(number: int, repeats: int) -> dict[str, bool]:
    (contrast,) = study(number, ["no-flicker", "no-flicker"], repeats=repeats, sfreq=250).contrasts.values()
    return {measure: bool(test.significant.any()) for measure, test in contrast.tests.items()}


def null() -> None:
    for repeats in (3, 12):
        count_false_clusters(repeats)


def count_false_clusters(repeats: int) -> None:
    found = joblib.Parallel(-1)(joblib.delayed(false_clusters)(number, repeats) for number in range(1, N_STUDIES + 1))
    print(f"Simulated studies, of {N_STUDIES}, with a false cluster; {repeats} trials in each condition")
    for measure in found[0]:
        count = int(np.sum([each[measure] for each in found]))
        low, high = binomtest(count, N_STUDIES).proportion_ci()
        print(f"  {measure:17} {count:3}  {count / N_STUDIES:.1%} (95% interval {low:.1%} to {high:.1%})")


def exo() -> None:
    conditions = [
        Condition("rest", "1"),
        *(Condition(f"{hz} Hz", c, (hz,)) for c, hz in (("2", 13), ("4", 17), ("3", 21))),
    ]
    read = partial(
        open_inputs, conditions=conditions, units="mV", changes={"window": (1, 5), "readouts": {"n_surrogates": 0}}
    )
    files = sorted(Path(os.environ["RIG_TEST_DATA"]).glob("ssvep/exo/*/*_raw.fif"))
    with tempfile.TemporaryDirectory() as scratch:
        group = analyze_group({file.parent.name: partial(read, [file]) for file in files}, scratch)
    for name, contrast in group.contrasts.items():
        (tag,) = (each for each in contrast.tags if each.of == "single trials")
        found = [each.peak["hz"] for each in contrast.clusters if each.measure == "snr_single_trial" and each.p <= 0.05]
        print(f"{name}: {tag.snr_db.mean():.1f} dB, above rest in {tag.n_above}, p = {tag.p:.2g}; clusters at {found}")


if __name__ == "__main__":
    parts = {"clusters": clusters, "null": null, "exo": exo}
    for name in sys.argv[1:] or parts:
        parts[name]()
