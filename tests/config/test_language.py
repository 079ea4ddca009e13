"""Grids, lengths, orders, parameters and files: what a protocol says, and what the analysis is told."""

import itertools
import tomllib
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis import InputError
from rig.config import Protocol, load_profile, load_protocol
from rig.config.expressions import evaluate
from rig.config.files import load_stored_protocol
from rig.config.order import rest_after, trial_order
from rig.config.waveform import WAVEFORMS
from rig.light.limits import check_limits
from rig.light.waveforms import condition_luminance
from rig.storage.conditions import conditions_of, protocol_files
from tests.light.kinds import KINDS, protocol_of

SINE = 'waveform = "sine"\n'
TEN = SINE + "frequency = 10\n"
STEADY = KINDS["constant"]


@pytest.fixture
def load(tmp_path):
    def load(condition, top=""):
        (tmp_path / "my.toml").write_text(f'{top}\n[[conditions]]\nname = "c"\ncode = 10\n{condition}', "utf-8")
        return load_protocol(tmp_path / "my.toml")

    return load


def store(protocol, folder):
    folder.mkdir()
    for name, text in protocol_files(protocol).items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "protocol.toml"


def test_a_grid_has_every_combination(load):
    protocol = load(
        SINE + 'vary = { frequency = [8, "a + 2"], depth = { from = 0.1, to = 0.3, steps = 3 } }', "parameters.a = 9"
    )
    known = conditions_of(protocol)
    assert [(c.name, c.code) for c in known[::5]] == [("c_8_0.1", "10"), ("c_a+2_0.3", "15")]
    assert [dict(c.varied) for c in known] == [{"frequency": f, "depth": d} for f in (8, 11) for d in (0.1, 0.2, 0.3)]
    assert [(c.tags, c.family) for c in known[2:4]] == [((8,), "c"), ((11,), "c")]
    assert known[-1].description == "2.5 s of a sine at 11 Hz, of depth 0.3, around 19.6 cd/m²"


def test_a_grid_reaches_into_the_eyes_that_leave_its_key_open():
    protocol = load_protocol("binocular-contrast")
    depths = {c.name: [eye.depth for eye in protocol.flickers(c)] for c in protocol.conditions}
    assert (depths["masked_0.12"], depths["both-eyes-crossed_0.96"]) == ([0.12, 0.48], [0.96, 0.96])


def test_a_condition_has_its_own_length_count_and_rest():
    protocol = protocol_of(STEADY, KINDS["sine"] | {"light": 10, "repeats": 5, "rest": [2, 4]}, seconds=2, repeats=3)
    assert (protocol.n_trials, protocol.duration, protocol.trial_span) == (8, 3 * 3 + 5 * 13, 10.5)
    usual, own = conditions_of(protocol)
    assert (usual.window, usual.duration, own.epoch, own.window) == (None, 2, (0, 10.5), (0.5, 10))
    assert own.light.luminance.shape == (2, 10_000)
    assert protocol.with_repeats(2).n_trials == 4


def test_a_rest_is_drawn_evenly_and_again_the_same():
    protocol = protocol_of(STEADY, timing={"rest": [1.5, 2.5]})
    rests = [rest_after(protocol, protocol.conditions[0], 7, trial) for trial in [*range(300), 0]]
    assert np.quantile(rests, [0, 0.5, 1]) == pytest.approx([1.5, 2, 2.5], abs=0.07)
    assert rests[0] == rests[-1] != rest_after(protocol, protocol.conditions[0], 8, 0)


@pytest.mark.parametrize(("rates", "piece"), [([40], 10), ([10.37], 104 / 10.37), ([4.5, 7.25], 12), ([1 / 3], 9)])
def test_the_pieces_of_long_light_hold_whole_cycles(rates, piece):
    protocol = protocol_of({"waveform": "sum", "frequencies": rates}, seconds=16_200)
    (known,) = conditions_of(protocol)
    assert (known.duration, *(known.window or protocol.analysis.window)) == pytest.approx((piece, 0, piece))


def test_the_analysis_is_told_what_each_light_holds():
    names = ("constant", "sum", "fm", "am", "chirp", "depth steps", "jittered", "gold")
    known = dict(zip(names, conditions_of(protocol_of(*(KINDS[name] for name in names))), strict=True))
    assert [c.tags for c in known.values()] == [(), (13, 23), (60, 10), (16, 3), (), (15,), (), ()]
    assert [name for name, c in known.items() if c.is_control] == ["constant"]
    assert [name for name, c in known.items() if c.carrier_hz] == ["am"]
    assert [name for name, c in known.items() if c.broadband] == ["jittered", "gold"]
    (chirp,), (steps,) = known["chirp"].sweeps, known["depth steps"].sweeps
    assert (chirp.name, chirp.times, chirp.values, chirp.stepped) == ("frequency", (0, 1), (5, 45), False)
    assert (steps.times, steps.stepped) == ((0, 0.25, 0.5, 0.75), True)
    assert steps.values == pytest.approx(np.geomspace(0.02, 1, 4))


def test_a_rate_on_a_staircase_is_no_tag_and_a_sounds_rate_is_one():
    (stairs,) = conditions_of(load_protocol("flicker-fusion"))
    assert (stairs.tags, stairs.light, stairs.is_control) == ((), None, False)
    known = {c.name: c for c in conditions_of(load_protocol("audiovisual"))}
    assert (known["sound_40"].tags, known["sound-random"].tags) == ((40,), ())
    assert not known["sound-random"].is_control


def test_release_ones_order_for_a_seed_is_kept():
    protocol = load_protocol("experiment1")
    names = [condition.name for condition in protocol.conditions] * 30
    assert trial_order(protocol, 5) == tuple(names[index] for index in np.random.default_rng(5).permutation(240))


def test_fixed_and_blocked_orders_go_round():
    lights = [STEADY | {"repeats": n} for n in (3, 1, 2)]
    assert trial_order(protocol_of(*lights, order="fixed"), 1) == ("c1", "c2", "c3", "c1", "c3", "c1")
    rounds = np.reshape(trial_order(protocol_of(*[STEADY] * 4, order="blocks"), 1), (30, 4))
    assert (np.sort(rounds) == ["c1", "c2", "c3", "c4"]).all()
    assert len(set(map(tuple, rounds))) > 10


@settings(max_examples=150)
@given(st.lists(st.integers(1, 9), min_size=1, max_size=4), st.integers(1, 3), st.booleans(), st.integers(0, 99))
def test_a_limit_on_runs_is_kept_or_refused(counts, limit, in_rounds, seed):
    most, *others = sorted(counts, reverse=True)
    possible = most - max(others, default=0) <= limit if in_rounds else -(-most // limit) - 1 <= sum(others)
    keys = {"max_in_a_row": limit, "order": "blocks" if in_rounds else "shuffled"}
    lights = [STEADY | {"repeats": n} for n in counts]
    if not possible:
        with pytest.raises(ValueError, match="Raise max_in_a_row"):
            protocol_of(*lights, **keys)
        return
    order = trial_order(protocol_of(*lights, **keys), seed)
    assert Counter(order) == {f"c{code}": n for code, n in enumerate(counts, 1)}
    assert max(len(list(run)) for _, run in itertools.groupby(order)) <= limit


def test_blocks_run_in_turn_each_with_its_prompt():
    protocol = load_protocol("audiovisual")
    prompts = [protocol.prompt_of(protocol.condition_named(name)) for name in trial_order(protocol, 1)]
    assert [(text[:5], len(list(run))) for text, run in itertools.groupby(prompts)] == [("Uncov", 36), ("Cover", 3)]


def test_parameters_set_the_light_and_are_stored(tmp_path):
    protocol = load_protocol("alpha-entrainment").with_parameters({"Alpha": 9.25})
    stored = load_stored_protocol(store(protocol, tmp_path / "session"))
    assert stored == protocol
    assert [c.tags for c in conditions_of(stored)[:10:2]] == [(7.25,), (8.25,), (9.25,), (10.25,), (11.25,)]
    for values, message in (
        ({"beta": 1}, "It has alpha"),
        ({"alpha": 1}, "greater than 0"),
        ({"alpha": np.nan}, "finite"),
    ):
        with pytest.raises(InputError, match=message):
            protocol.with_parameters(values)


def test_a_formula_is_arithmetic():
    assert evaluate("-(2 * Alpha + 1) / 4 - 1e1", {"alpha": 3.5}) == -12


@pytest.mark.parametrize(
    "text", ["abs(1)", "a.real", "9**9**9", "a if a else 1", "[1]", "1/0", "1e999", "'a'", "", "1j"]
)
def test_a_formula_is_nothing_else(text):
    with pytest.raises(ValueError, match=r"will not do|finite"):
        evaluate(text, {"a": 1})


@pytest.mark.parametrize(
    ("condition", "top", "message"),
    [
        ('waveform = "sin"', "", 'no waveform "sin". Choose from: dark, constant, sine'),
        (TEN + "repeets = 3", "", 'repeets: unknown key. Did you mean "repeats"'),
        (TEN + "duty = 0.3", "", 'waveform "sine" has no duty'),
        (SINE + 'frequency = "alfa"', "", 'frequency: there is no parameter "alfa"'),
        (SINE + 'frequency = "7,5"', "", "with a decimal point"),
        (SINE + "frequency = { form = 5, to = 9 }", "", 'frequency: form: unknown key. Did you mean "from"'),
        (TEN + "depth = { from = 0, to = 1.1 }", "", "depth: 1.1 will not do"),
        (TEN + 'depth = { from = 0, to = 1, scale = "log" }', "", "both ends above 0"),
        (TEN + "depth = { from = 0, to = 1, over = 3 }", "", "longer than the light"),
        ('waveform = "am"\ncarrier = 16\nmodulation = { from = 2, to = 16 }', "", "must be below carrier"),
        ('waveform = "pulse"\nfrequency = 40\nwidth = 5', "", "width below 0.025 s"),
        ('waveform = "gold"\nrate = 60\nbits = 8', "", "no Gold codes of 8 bits"),
        ('waveform = "sum"\nfrequencies = 13', "", "give a list"),
        (TEN + "vary = { frequency = [8, 9] }", "", "vary: frequency changes nothing"),
        (SINE + "vary = { frequency = [8, 8] }", "", "same name"),
        (SINE + "vary = { frequency = [8, -1, -2] }", "", 'condition "c_-1", frequency: -1 will not do'),
        (
            TEN + "vary = {" + ", ".join(f"{k} = {{from=1, to=2, steps=1000}}" for k in "abcd") + "}",
            "",
            "1,000,000,000,000",
        ),
        (TEN + "light = 1e9", "", "less than or equal to 43200"),
        (TEN + "rest = 0.2", "", 'condition "c": a rest of 0.2 s'),
        (TEN, "timing.rest = [1, 2, 3]", "timing.rest: .* a pair"),
        (TEN, "timing = { light = 60, trigger_every = 1.05 }", "whole cycles of 10 Hz"),
        (TEN + 'block = "dark"', "", r"Add its prompt to \[blocks\]"),
        (TEN, 'blocks.a = "Go"', "Give it one of a"),
        ('waveform = "samples"\nrate = 9\nfile = "gone.csv"', "", "there is no gone.csv"),
        ('waveform = "samples"\nrate = 9\nfile = "../x.csv"', "", "without a folder"),
    ],
    ids=lambda text: text[-20:],
)
def test_a_mistake_is_named_with_its_remedy(load, condition, top, message):
    with pytest.raises(InputError, match=f"(?s)^my.toml.*{message}"):
        load(condition, top)


VALUES = [
    "0",
    "-1",
    "0.3",
    '"x"',
    "[]",
    "[2, 3]",
    "[[1]]",
    "{}",
    "{ from = 1, to = 2 }",
    "true",
    "2020-01-01",
    "{ a = [1] }",
]
KEYS = sorted({key for kind in KINDS.values() for key in kind} | {"vary", "varied", "rest", "light", "left", "shift"})


@settings(max_examples=300)
@given(st.sampled_from(sorted(KINDS)), st.sampled_from(KEYS), st.sampled_from(VALUES), st.booleans())
def test_any_value_of_any_key_gives_light_or_is_refused(kind, key, value, in_a_grid):
    value = tomllib.loads(f"v = {value}")["v"]
    keys = {k: v for k, v in KINDS[kind].items() if k != key} | (
        {"vary": {key: [value]}} if in_a_grid else {key: value}
    )
    try:
        protocol = protocol_of(keys)
    except ValueError:
        return
    assert conditions_of(protocol)[0].light.luminance.min() >= 0


FROM_FILE = 'waveform = "samples"\nrate = 4\nfile = "Mine.csv"\nlight = 1\n'


def test_samples_are_stored_with_the_session(load, tmp_path):
    (tmp_path / "Mine.csv").write_text("contrast\r\n-1\r\n0.123456789\r\n1\r\n1e-5\r\n", encoding="utf-16")
    path = store(load(FROM_FILE), tmp_path / "session")
    (tmp_path / "Mine.csv").unlink()
    stored = load_stored_protocol(path)
    for protocol in (stored, Protocol.model_validate_json(stored.model_dump_json()), stored.with_repeats(2)):
        light = condition_luminance(protocol, protocol.conditions[0], 4)[0]
        assert list(light) == [19.6 * (1 + x) for x in (-1, 0.123456789, 1, 1e-5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0\n20\n0\n5", "runs from 0 to 20"),
        ("0\n1\n0", "needs 4"),
        ("0\nnan\n0\n1", "line 2"),
        ("0\n\n0\n1\n1", "line 2"),
        ("x\n#DIV/0!\n0\n1\n1\n0", "line 2"),
        ("x\ninf\n0\n1\n1\n0", "line 2"),
        ("x\n", "0 rows"),
        ("t,x\n0,1\n", "one column"),
    ],
)
def test_a_file_that_will_not_do_is_refused(load, tmp_path, text, message):
    (tmp_path / "Mine.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        load(FROM_FILE)


def test_a_plug_ins_light_is_known_without_it_but_never_shown(monkeypatch, tmp_path):
    with monkeypatch.context() as installed:
        installed.setitem(WAVEFORMS._tried, "mine", replace(WAVEFORMS["am"], name="mine"))
        mine = KINDS["am"] | {"waveform": "mine", "depth": {"from": 0, "to": 1}}
        protocol = protocol_of(mine, {"left": STEADY, "right": mine | {"carrier": 20}})
        path, before = store(protocol, tmp_path / "session"), conditions_of(protocol)
    stored = load_stored_protocol(path)
    for was, now in zip(before, conditions_of(stored), strict=True):
        assert replace(now, light=None) == replace(was, light=None)
        np.testing.assert_allclose(now.light.luminance, was.light.luminance, atol=1e-6)
    assert Protocol.model_validate_json(stored.model_dump_json()) == stored
    with pytest.raises(InputError, match="Install it again"):
        check_limits(stored, load_profile("simulated"))


def test_setting_a_parameter_that_nothing_uses_is_refused():
    with pytest.raises(InputError, match="No light of kinds depends on alpha"):
        protocol_of(KINDS["sine"], parameters={"alpha": 10}).with_parameters({"alpha": 9})


def test_the_analysis_gets_long_light_as_it_is_after_the_fade():
    (known,) = conditions_of(load_protocol("gamma-in-sleep"))
    assert (known.light.luminance.shape, known.light.luminance.mean()) == ((2, 1000), pytest.approx(19.6, abs=0.8))


def test_a_parameter_whose_place_a_grid_takes_cannot_be_set():
    grid = {"waveform": "sine", "frequency": "alpha", "vary": {"alpha": [8, 12]}}
    with pytest.raises(InputError, match="No light of kinds depends on alpha"):
        protocol_of(grid, parameters={"alpha": 10}).with_parameters({"alpha": 9})


def test_a_staircase_that_would_not_change_its_own_condition_is_refused():
    data = load_protocol("flicker-fusion").model_dump(exclude_none=True)
    (probe,), parameter = data["conditions"], data["staircase"]["parameter"]
    data["conditions"] = [probe | {"frequency": 30}, probe | {"name": "other", "code": 99}]
    with pytest.raises(ValueError, match=f"would never change.*{parameter}"):
        Protocol.model_validate(data)
