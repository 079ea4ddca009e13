"""Run the papers' simulations, and gather their claims and figures."""

import base64
import importlib
from collections.abc import Sequence
from dataclasses import astuple, fields
from importlib.resources import files
from pathlib import Path

import jinja2

from analysis.errors import InputError
from analysis.reproduce.claims import Claim
from analysis.tables import write_table
from analysis.types import Progress, silent

PAPERS = {
    "juan": "Juan et al. 2021, doi:10.3389/fnins.2021.673369",
    "yin": "Yin et al. 2021, doi:10.3390/e23081070",
    "thammasan": "Thammasan and Miyakoshi 2020, doi:10.3390/s20247040",
}


def reproduce(out: Path, papers: Sequence[str] = tuple(PAPERS), *, progress: Progress = silent) -> list[Claim]:
    """Write the figures, `claims.tsv` and the self-contained `claims.html` into `out`."""
    if unknown := [paper for paper in papers if paper not in PAPERS]:
        raise InputError(f"There is no paper {unknown[0]!r}. Choose from: {', '.join(PAPERS)}.")
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder for the figures and the table.")
    out.mkdir(parents=True, exist_ok=True)
    found = {
        paper: importlib.import_module(f"analysis.reproduce.{paper}").run(out, progress)
        for paper in dict.fromkeys(papers)
    }
    claims = [claim for of_paper in found.values() for claim in of_paper]
    rows = [(*astuple(claim)[:-1], "yes" if claim.holds else "no") for claim in claims]
    write_table(out / "claims.tsv", [field.name for field in fields(Claim)], rows)
    sections = [(PAPERS[paper], found[paper], _pictures(out, paper)) for paper in found]
    template = jinja2.Template(files(__package__).joinpath("page.html").read_text(encoding="utf-8"), autoescape=True)
    (out / "claims.html").write_text(template.render(sections=sections), encoding="utf-8")
    return claims


def _pictures(out: Path, paper: str) -> dict[str, str]:
    return {path.name: base64.b64encode(path.read_bytes()).decode() for path in sorted(out.glob(f"{paper}-*.png"))}
