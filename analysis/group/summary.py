"""A study's `summary.json`: the findings that a script is most likely to want, as strict JSON."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.group.contrast import Cluster
from analysis.group.maps import OF
from analysis.group.results import FORMAT, GroupCondition, GroupResults
from analysis.group.statistics import ALPHA
from analysis.pipeline.summary import to_json


@dataclass(frozen=True)
class TagSummary:
    """Means over `n` participants at one of a flicker's frequencies. Without a test, the control's are NaN."""

    hz: float
    of: str
    n: int
    amplitude_uv: float
    snr_db: float
    control_amplitude_uv: float = math.nan
    control_snr_db: float = math.nan
    n_above_control: int | None = None
    t: float = math.nan
    p: float = math.nan


def summarize(group: GroupResults) -> dict[str, Any]:
    """The summary, of plain values only. What could not be measured is None."""
    participants = {
        each.name: {
            "n_trials": each.n_trials,
            "n_kept": each.n_kept,
            "notes": each.notes,
            "settings": each.settings.model_dump(),
            "inputs": each.inputs,
            "versions": each.versions,
        }
        for each in group.participants
    }
    return to_json(
        {
            "format": FORMAT,
            "simulated": group.simulated,
            "channel": group.settings.channel,
            "n_participants": len(participants),
            "left_out": group.left_out,
            "notes": group.notes,
            "control": group.control,
            "conditions": {name: _condition(each) for name, each in group.conditions.items()},
            "statistics": {"alpha": ALPHA, "tails": 2, "n_permutations": group.n_permutations, "seed": group.seed},
            "participants": participants,
            "versions": group.versions,
        }
    )


def summarize_tags(result: GroupCondition) -> list[TagSummary]:
    """The response at each of a condition's tags, in the average and in single trials."""
    if result.contrast:
        return [
            TagSummary(
                hz=tag.hz,
                of=tag.of,
                n=len(result.contrast.participants),
                amplitude_uv=tag.amplitude_uv.mean(),
                snr_db=tag.snr_db.mean(),
                control_amplitude_uv=tag.control_amplitude_uv.mean(),
                control_snr_db=tag.control_snr_db.mean(),
                n_above_control=tag.n_above if math.isfinite(tag.t) else None,
                t=tag.t,
                p=tag.p,
            )
            for tag in result.contrast.tags
        ]

    def mean_at(measure: str, hz: float) -> float:
        return float(result.mean(measure).at(np.array([hz]))[0])

    return [
        TagSummary(hz, of, len(result.participants), mean_at(f"amplitude{ending}", hz), mean_at(f"snr{ending}", hz))
        for of, ending in OF.items()
        for hz in result.condition.tags
    ]


def significant_clusters(result: GroupCondition) -> list[Cluster]:
    """The clusters with a p of 0.05 or less."""
    return [cluster for cluster in result.contrast.clusters if cluster.p <= ALPHA] if result.contrast else []


def _condition(result: GroupCondition) -> dict[str, Any]:
    tests = result.contrast.tests if result.contrast else {}
    return {
        "n_participants": len(result.participants),
        "n_paired": len(result.contrast.participants) if result.contrast else 0,
        "tags": summarize_tags(result),
        "tests": {
            measure: {
                "n_cells": np.isfinite(test.t).sum(),
                "threshold": test.threshold,
                "n_permutations": test.n_permutations,
                "smallest_p": test.p.min() if test.p.size else None,
            }
            for measure, test in tests.items()
        },
        "clusters": significant_clusters(result),
    }
