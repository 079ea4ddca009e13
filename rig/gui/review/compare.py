"""Conditions side by side: their averages and spectra overlaid, and their responses in numbers."""

import itertools

from PyQt5.QtWidgets import QCheckBox, QWidget

from analysis.pipeline import Results
from analysis.pipeline.results import ConditionResult
from analysis.report.wording import number, p_value
from rig.gui import theme
from rig.gui.plots import Plot, shade
from rig.gui.widgets import Cell, Table, Text, column, row

_MEASURES = ("Tag, Hz", "µV", "SNR", "Single-trial SNR", "Phase coherence", "p")


class CompareView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._results: Results | None = None
        self.table = Table("Condition", "Kept", *_MEASURES, wide=0)
        self.table.itemChanged.connect(self._draw)
        self.single_trial = QCheckBox("Spectra of single trials")
        self.single_trial.toggled.connect(self._draw)
        self.averages, self.spectra = Plot("Seconds from the onset", "Average, µV"), Plot("Frequency (Hz)", "µV")
        hint = row(Text("Tick the conditions to overlay.", "muted"), self.single_trial, stretch=[1])
        self.setLayout(column(row(self.averages, self.spectra), hint, self.table, stretch=[1, 0, 1]))

    def show_results(self, results: Results) -> None:
        names, before = list(results.conditions), self._ticked()
        flickering = [name for name in results.measured if results.conditions[name].condition.tags]
        controls = [name for name in results.measured if name not in flickering]
        shown = [name for name in before if name in names] or controls[:1] + flickering[-1:]
        self._results = results
        self.table.fill(
            [_cells(results.conditions[name], color) for name, color in zip(names, itertools.cycle(theme.SERIES))],
            ticked=[name in shown for name in names],
        )
        self._draw()

    def _ticked(self) -> list[str]:
        return [self.table.cell(n).text() for n in range(self.table.rowCount()) if self.table.is_ticked(n)]

    def _draw(self) -> None:
        if not (results := self._results):
            return
        self.averages.clear()
        self.spectra.clear()
        shade(self.averages).setRegion(results.settings.window)
        for name, color in zip(results.conditions, itertools.cycle(theme.SERIES)):
            if name in self._ticked() and name in results.measured:
                spectrum = results.measured[name].spectrum
                amplitude = spectrum.amplitude_single_trial if self.single_trial.isChecked() else spectrum.amplitude
                self.averages.curve(color).setData(results.times, results.waveform(name))
                self.spectra.curve(color).setData(spectrum.freqs, amplitude)


def _cells(result: ConditionResult, color: str) -> list[Cell]:
    """Where a flicker has several tags, each cell lists them in turn."""
    tags = [
        (f"{r.hz:g}", *map(number, (r.amplitude_uv, r.snr, r.snr_single_trial)), number(r.itc, 2), p_value(r.p))
        for r in (result.measures.responses if result.measures else ())
        if r.kind == "tag"
    ]
    measures = [";  ".join(tag[place] for tag in tags) for place in range(len(_MEASURES))]
    return [(result.condition.name, color), f"{result.n_kept} of {result.n_trials}", *measures]
