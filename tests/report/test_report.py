import re
from dataclasses import replace
from datetime import date
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

from analysis import report
from analysis.common.types import silent
from analysis.output.figures import render, titled_figure
from analysis.output.numbers import number
from analysis.pipeline import analyze, load_results
from analysis.pipeline.dataset import Attempt, Light, SessionLog, Timing
from analysis.pipeline.settings import AnalysisSettings
from analysis.report.answers import answer, modulation_peak
from analysis.report.participant_page import save_with_report
from analysis.report.references import references_in
from analysis.report.wording import text_summary
from tests.pipeline.made import CHANNELS, CONTROL, PAC, SINE, make_dataset

HOSTILE = r"../<script>$\bad{$ 光"
LOG = SessionLog(
    protocol=HOSTILE,
    attempts=(
        Attempt(1, HOSTILE, "ok", light={"left_gain": 1.01, "right_gain": 0.98}),
        Attempt(2, HOSTILE, "bad", "the left LED is dead", {"left_gain": 0.0}),
    ),
    timing=Timing(2, 0, (0.001, 0.003), 1000.05, gaps=(0.25,)),
    notes=(HOSTILE,),
)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.words = set(), [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(self.words)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.words += data.split()


@pytest.fixture(scope="module")
def results():
    pac = replace(PAC, name=HOSTILE, time_varying=True, light=Light(np.array([[5.0] * 30, [9.0] * 30]), 10.0))
    dataset = make_dataset(CONTROL, pac, simulated=True, repeats=3, channels=(*CHANNELS, "Cz"))
    settings = AnalysisSettings(
        epoch=(-0.3, 3),
        reference=["A1", "A2"],
        exclude_trials=[1, 3, 5],
        single_trial=True,
        pac={"sliding_window": 1.5},
    )
    return analyze(replace(dataset, participant=HOSTILE, logs=(LOG,)), settings)


@pytest.fixture(scope="module")
def written(results, tmp_path_factory):
    return report.write_report(results, tmp_path_factory.mktemp("report") / "out", figure_format="svg")


def test_the_page_stands_alone_and_text_stays_text(written):
    page = Page(written)
    assert "script" not in page.tags
    assert f"Flicker EEG: {HOSTILE}" in page.text
    assert {link.split(",")[0] for link in page.links if not link.startswith("#")} == {"data:image/png;base64"}
    assert [path.name for path in written.parent.parent.iterdir()] == ["out"]


@pytest.mark.parametrize(
    "expected",
    [
        "SIMULATED DATA",
        "3 of 6 trials kept",
        "1 good, 1 bad and 0 aborted",
        "the left LED is dead",
        "2.00 ± 1.41 ms",
        "Gaps in the EEG: 1, of 0.250 s",
        "Gain (%) 101.000 101.000 101.000 98.000",
        'Condition "rest" has no trials left after rejection (3 excluded by hand)',
        "What was found rest . None of its 3 trials is left to analyse.",
        "Tort et al. (2010). Journal of Neurophysiology",
        f"Written on {date.today()}",
    ],
)
def test_the_page_tells_what_happened(written, expected):
    assert expected in Page(written).text


def test_every_figure_is_a_valid_file_marked_as_simulated(written):
    files = list((written.parent / "figures").iterdir())
    assert len(files) == 8
    for file in files:
        assert ElementTree.parse(file).getroot().tag.endswith("svg")
        assert "SIMULATED DATA" in file.read_text(encoding="utf-8")


def test_time_axes_count_from_the_onset(results):
    axes = report.condition_figure(results, HOSTILE).axes
    hilbert = next(ax for ax in axes if ax.get_title("left") == "Hilbert-Huang power (µV²)")
    ticks = {label.get_text(): label.get_position()[0] for label in hilbert.get_xticklabels()}
    assert ticks["0"] == pytest.approx(0.3)


def test_the_midline_alone_gets_no_blank_map():
    dataset = make_dataset(SINE, repeats=1, channels=("Oz", "POz", "Pz", "CPz", "Cz", "Fz"))
    results = analyze(dataset, AnalysisSettings(pac={"n_surrogates": 0}))
    assert (len(results.scalp_channels), report.scalp_figure(results)) == (6, None)


def test_a_placed_figure_is_drawn_only_once(results):
    figure, draws = report.trials_figure(results), []
    figure.canvas.mpl_connect("draw_event", draws.append)
    render(figure, "png")
    assert len(draws) == 1


def test_real_data_with_no_trials_left_gets_a_page_without_the_mark(tmp_path):
    results = analyze(make_dataset(SINE), AnalysisSettings(reject_uv=1))
    page = Page(report.write_report(results, tmp_path, figure_format="pdf"))
    assert "Raise --reject" in page.text
    assert "SIMULATED" not in page.text
    assert (tmp_path / "figures" / "trials.pdf").read_bytes().startswith(b"%PDF")


def test_the_methods_follow_the_settings(results):
    def methods(**changes):
        return report.methods_paragraph(replace(results, settings=results.settings.replace(**changes)))

    for expected in ("were simulated", "from -0.3 to 3 s", "referenced to A1 and A2", "3 trials were excluded", "Tort"):
        assert expected in methods()
    changed = methods(band=(0, 40), reject_uv=0, pac={"method": "wpmi", "n_surrogates": 0})
    assert all(expected in changed for expected in ("low-pass filtered at 40 Hz", "No trial was rejected", "weighted"))
    assert not any(absent in changed for absent in ("high-pass", "Tort", "surrogates"))


@pytest.mark.parametrize(("value", "text"), [(6.4721, "6.47"), (1234.5, "1234"), (-0.012, "−0.0120"), (np.nan, "–")])
def test_numbers_keep_three_digits(value, text):
    assert number(value) == text


@pytest.fixture(scope="module")
def plain():
    """Known answers: a control, a sine, a modulated flicker, and a condition that the signal does not hold."""
    dataset = make_dataset(CONTROL, SINE, PAC, repeats=8)
    absent = replace(SINE, tags=(SINE.tags[0] + 17,), description="a square wave")
    return tuple(analyze(replace(dataset, conditions=(CONTROL, sine, PAC))) for sine in (SINE, absent))


def test_each_condition_gets_its_answer_beside_the_controls(plain):
    present, absent = plain
    tag = present.measured[SINE.name].responses[0]
    assert answer(present, SINE.name).startswith(f"There is a response of {number(tag.amplitude_uv)} µV at {tag.hz:g}")
    assert "the control has 0." in answer(present, SINE.name)
    assert answer(absent, SINE.name).startswith("No response is shown")
    assert f"It is modulated at {PAC.modulation_hz:g} Hz" in answer(present, PAC.name)
    assert "shows no response" in answer(present, CONTROL.name)


def test_only_a_peak_that_noise_could_not_give_is_printed(plain):
    peaks = [modulation_peak(plain[0], condition.name) for condition in (CONTROL, PAC)]
    assert plain[0].measured[CONTROL.name].holo.peak() is not None
    assert peaks == [None, pytest.approx((PAC.carrier_hz, PAC.modulation_hz), rel=0.1)]


def test_the_terminal_gets_a_row_for_each_tag(plain):
    _, header, *rows = (line for line in text_summary(plain[0]).splitlines() if not line.startswith("Note"))
    assert header.split()[:6] == ["Condition", "Trials", "Hz", "uV", "SNR", "p"]
    assert len(rows) == 1 + len(SINE.tags) + len(PAC.tags)


def test_the_methods_describe_the_stimulus_and_credit_the_recipe_that_ran(plain):
    ours = report.methods_paragraph(plain[1])
    theirs = report.methods_paragraph(replace(plain[1], settings=plain[1].settings.replace(recipe="juan2021")))
    assert f'"{SINE.name}", a square wave' in ours
    assert ["flicker-rig's own decomposition" in text for text in (ours, theirs)] == [True, False]
    assert ["halving masks of Juan" in text for text in (ours, theirs)] == [False, True]
    assert {re.search(r"\d{4}", each)[0] for each in references_in(ours)} == set(re.findall(r"(\d{4})[);]", ours))


def test_a_real_stream_in_a_dry_run_is_not_called_nobody(plain):
    methods = report.methods_paragraph(replace(plain[0], simulated=True, real_eeg=True))
    assert "no person" not in methods
    assert "The light was simulated" in methods


def test_panels_are_lettered_and_fast_light_is_enlarged(plain):
    flicker = Light(np.tile(10 + 10 * np.sin(2 * np.pi * 60 * np.arange(2500) / 1000), (2, 1)), 1000.0)
    result = plain[0].conditions[SINE.name]
    fast = replace(plain[0], conditions={"fast": replace(result, condition=replace(SINE, light=flicker))})
    axes = [ax for ax in report.condition_figure(fast, "fast").axes if ax.get_title("left")]
    assert [ax.texts[-1].get_text() for ax in axes] == list("ABCDEFG")
    assert np.ptp(axes[1].get_xlim()) == pytest.approx(10 / 60, rel=0.1)


def test_a_character_that_the_usual_font_lacks_is_found_in_another():
    with titled_figure("ℊ", 1, simulated=False) as figure:  # in the STIX fonts that come with Matplotlib
        render(figure, "png")
    assert len(figure.texts[0].get_fontfamily()) == 2


def test_saving_with_a_report_leaves_both_and_replaces_both(results, tmp_path):
    save_with_report(results, tmp_path, figure_format="svg", progress=silent)
    page = save_with_report(results, tmp_path, figure_format="png", progress=silent)
    assert "img" in Page(page).tags
    assert load_results(tmp_path).trials == results.trials
    assert {path.suffix for path in (tmp_path / "figures").iterdir()} == {".png"}


def test_a_rejected_trial_has_both_its_numbers_where_the_session_counted_otherwise(results, tmp_path):
    trials = tuple(replace(trial, session_trial=trial.number + 70) for trial in results.trials)
    text = Page(report.write_report(replace(results, trials=trials), tmp_path)).text
    assert "Trial In epochs.tsv Condition" in text
    assert "73 3 " in text
