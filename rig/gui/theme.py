"""A look for a dim room: dark, low in contrast where nothing is wrong, and never flashing."""

import pyqtgraph as pg
from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication

BACKGROUND, PANEL, RAISED, LINE = "#14171c", "#1c2027", "#2a303a", "#3d4552"
TEXT, MUTED, DISABLED = "#d7dce3", "#9aa4b2", "#626b78"
ACCENT, GOOD, WARNING, BAD = "#56b4e9", "#4cc39a", "#e6a93c", "#ff8272"
SELECTED, RED = "#27506a", "#b3261e"
SERIES = (ACCENT, WARNING, GOOD, "#e08fc0", "#f0e442", "#ff7f45", "#a99cff", TEXT)
"""Colours for lines that share a plot, after Okabe and Ito."""

_STYLE_SHEET = f"""
QLabel[role=heading] {{ color: {MUTED}; font-weight: 600; }}
QLabel[role=headline] {{ font-size: 15pt; }}
*[role=muted] {{ color: {MUTED}; }}
*[role=good] {{ color: {GOOD}; }}
*[role=warning] {{ color: {WARNING}; }}
*[role=bad] {{ color: {BAD}; }}
QLabel[role=simulated] {{ background: {WARNING}; color: black; font-weight: 700; padding: 3px; }}

QPushButton {{ background: {RAISED}; border: 2px solid {RAISED}; border-radius: 4px; padding: 4px 10px; }}
QPushButton:hover {{ background: {LINE}; }}
QPushButton[role=primary] {{ background: {SELECTED}; border-color: {SELECTED}; font-weight: 600; padding: 8px 18px; }}
QPushButton[role=stop] {{ background: {RED}; border-color: {RED}; color: white;
    font-size: 16pt; font-weight: 700; padding: 7px 48px; }}
QPushButton[role=step] {{ background: none; border-color: transparent; font-size: 12pt; padding: 8px 16px; }}
QPushButton[role=step]:checked {{ background: {RAISED}; color: {ACCENT}; }}
QPushButton:focus, QPushButton[role]:focus {{ border-color: {ACCENT}; outline: none; }}
QPushButton:disabled, QPushButton[role]:disabled {{ background: {PANEL}; border-color: {PANEL}; color: {DISABLED}; }}
QPushButton[role=step]:disabled {{ background: none; border-color: transparent; }}

QLineEdit {{ border: 1px solid {LINE}; border-radius: 3px; padding: 3px; }}
QLineEdit:disabled {{ background: {BACKGROUND}; border-color: {RAISED}; color: {DISABLED}; }}
QLineEdit:focus, QTableView:focus, QPlainTextEdit:focus {{ border: 1px solid {ACCENT}; }}
QCheckBox:focus {{ color: {ACCENT}; }}
QCheckBox::indicator:unchecked, QTableView::indicator:unchecked {{
    border: 1px solid {MUTED}; border-radius: 2px; background: {PANEL}; }}
QTableView, QPlainTextEdit {{ border: 1px solid {PANEL}; }}
QHeaderView::section {{ background: {PANEL}; color: {MUTED}; border: none; padding: 4px; }}
QTabWidget::pane {{ border: none; border-top: 1px solid {LINE}; }}
QTabBar::tab {{ padding: 7px 14px; color: {MUTED}; border-bottom: 2px solid transparent; }}
QTabBar::tab:selected {{ color: {TEXT}; border-color: {ACCENT}; }}
QTabBar::tab:selected:focus {{ color: {ACCENT}; }}
QProgressBar {{ background: {RAISED}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {ACCENT}; border-radius: 3px; }}

QFrame[role=notice] {{ background: #3d3018; border-left: 4px solid {WARNING}; }}
QFrame[role=alarm] {{ background: #d00000; }}
QFrame[role=alarm] QLabel {{ color: white; font-size: 20pt; font-weight: 700; padding: 14px; }}
"""


def apply_theme(app: QApplication) -> None:
    palette = QPalette(QColor(RAISED), QColor(BACKGROUND))
    for role, color in {
        QPalette.Base: PANEL,
        QPalette.Highlight: SELECTED,
        QPalette.HighlightedText: TEXT,
        QPalette.PlaceholderText: MUTED,
    }.items():
        palette.setColor(role, QColor(color))
    for role in (QPalette.WindowText, QPalette.Text, QPalette.ButtonText):
        palette.setColor(role, QColor(TEXT))
        palette.setColor(QPalette.Disabled, role, QColor(DISABLED))
    font = app.font()
    font.setPointSize(10)
    app.setStyle("Fusion")
    app.setFont(font)
    app.setPalette(palette)
    app.setStyleSheet(_STYLE_SHEET)
    pg.setConfigOptions(background=PANEL, foreground=MUTED, imageAxisOrder="row-major")
