"""One participant's analysis, from a `Dataset` to `Results` and their files."""

from analysis.pipeline.archive import load_results
from analysis.pipeline.results import Results
from analysis.pipeline.run import analyze

__all__ = ["Results", "analyze", "load_results"]
