"""The last trial's light, as commanded and as measured, with its verdict."""

from PyQt5.QtWidgets import QWidget

from rig.config.table import EYES
from rig.gui import theme
from rig.gui.plots import Plot
from rig.gui.widgets import Text, column, heading, row
from rig.gui.wording import sentence
from rig.session.events import TrialFinished


class LightView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict = Text()
        plots = [Plot(f"{eye.title()} eye, seconds", "cd/m²") for eye in EYES]
        plots[1].setYLink(plots[0])
        self._left = plots[0]
        self.commanded = [plot.curve(theme.DISABLED, smooth=False) for plot in plots]
        self.measured = [plot.curve(theme.ACCENT, smooth=False) for plot in plots]
        for curve in self.commanded:
            curve.setBrush(theme.LINE)
            curve.setFillLevel(0)
        key = Text("grey: commanded   blue: measured", "muted", wrap=False)
        self.setLayout(column(row(heading("Light"), None, key), row(*plots), self.verdict, stretch=[0, 1]))
        self.clear()

    def clear(self) -> None:
        for curve in (*self.commanded, *self.measured):
            curve.clear()
        self.verdict.say("The photodiodes verify each trial.", "muted")

    def show_trial(self, event: TrialFinished) -> None:
        for curves, traces in ((self.commanded, event.commanded), (self.measured, event.measured)):
            for curve, trace in zip(curves, traces, strict=True):
                curve.setData(event.light_times, trace, connect="all")
        self._left.setYRange(0, max(event.commanded.max(initial=1), event.measured.max(initial=1)))
        trial = event.trial
        name = f"Trial {trial.trial}, {trial.condition}"
        if trial.status == "ok":
            self.verdict.say(f"{name}: verified.", "good")
        else:
            self.verdict.say(f"{name}: {trial.status}. {sentence(trial.problem)}", "bad")
