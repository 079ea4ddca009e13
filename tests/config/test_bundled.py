"""The bundled protocols can be listed and copied, and each runs to a report."""

import json

import pytest

from rig.config import load_protocol
from rig.config.files import bundled, to_toml

RELEASE_1 = {"experiment1", "experiment2", "dichoptic"}


def shortened(protocol):
    """Its first and last condition for a few seconds, so that all of the protocols take the time of one."""
    data = protocol.model_dump(exclude_none=True)
    first, last = data["conditions"][0], data["conditions"][-1]
    data["conditions"] = [first] if first is last else [first, last]
    piece = data["timing"].get("trigger_every")
    data["timing"] |= {"light": 2 * piece if piece else min(2.1, protocol.timing.light)}
    if isinstance(fade := first.get("mean_luminance"), dict):
        fade["over"] = 1
    del data["analysis"]["epoch"], data["analysis"]["window"]
    data["analysis"]["reject_uv"] = 0
    data["analysis"]["pac"]["n_surrogates"] = 0
    return type(protocol).model_validate(data | {"repeats": 1 if piece else 2})


@pytest.mark.parametrize("name", sorted(bundled("protocols").keys() - RELEASE_1))
@pytest.mark.usefixtures("unpainted")
def test_each_runs_to_a_report(rig, tmp_path, name):
    protocol = shortened(load_protocol(name))
    (tmp_path / "short.toml").write_text(to_toml(protocol), encoding="utf-8")
    options = ["--participant", "T", "--dry-run", "--fast", "--seed", 1, "--out", tmp_path / "session"]
    status, _, err = rig("run", tmp_path / "short.toml", *options)
    assert status == 0, err
    results = tmp_path / "session" / "results"
    summary = json.loads((results / "summary.json").read_text(encoding="utf-8"))
    assert {name: each["n_kept"] for name, each in summary["conditions"].items()} == {
        c.name: 2 for c in protocol.conditions
    }
    assert "\tbad\t" not in (tmp_path / "session" / "trials.tsv").read_text(encoding="utf-8")
    assert protocol.conditions[-1].name in (results / "report.html").read_text(encoding="utf-8")


def test_they_are_listed_and_copied_but_nothing_is_overwritten(rig, tmp_path):
    _, listed, _ = rig("protocols")
    assert [line.split()[0] for line in listed.splitlines()[:-2]] == list(bundled("protocols"))
    assert rig("protocols", "Chirp", "--out", tmp_path)[0] == 0
    assert (tmp_path / "chirp.toml").read_bytes() == bundled("protocols")["chirp"].read_bytes()
    (tmp_path / "chirp.toml").write_text("mine", encoding="utf-8")
    assert rig("protocols", "chirp", "--out", tmp_path / "chirp.toml")[0] == 2
    assert (tmp_path / "chirp.toml").read_text(encoding="utf-8") == "mine"
    status, _, err = rig("protocols", "echoes", "--out", tmp_path / "chirp.toml" / "folder")
    assert (status, "Errno" in err, "another folder." in err) == (1, False, True)
    assert "Choose from: alpha-entrainment" in rig("protocols", "chrip")[2]
