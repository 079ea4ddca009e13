"""The manual's examples run, and its links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest
from matplotlib import pyplot

from analysis.pipeline import AnalysisSettings

ROOT = Path(__file__).parents[1]
PAGES = sorted({*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")} - {*ROOT.glob("docs/reference/*")})


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples, names = blocks("docs/python.md", "python"), {}
    for example in examples:
        exec(compile(example, "docs/python.md", "exec"), names)
    pyplot.close("all")
    assert names["holo"].depth(carrier=(23, 45)) == pytest.approx(0.6, abs=0.05)
    assert Path("ramp.pdf").is_file()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_settings_shown_as_defaults_are_the_defaults():
    (example,) = blocks("docs/results.md", "toml")
    assert AnalysisSettings(**tomllib.loads(example)["analysis"]) == AnalysisSettings()
