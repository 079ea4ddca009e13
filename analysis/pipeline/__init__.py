"""One participant's analysis, from a `Dataset` to `Results` and their files."""

from analysis.dataset import Condition, Dataset
from analysis.pipeline.export import load_results
from analysis.pipeline.results import Results
from analysis.pipeline.run import analyze
from analysis.settings import AnalysisSettings

__all__ = ["AnalysisSettings", "Condition", "Dataset", "Results", "analyze", "load_results"]
