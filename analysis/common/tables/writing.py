"""Writing a table."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import TextIO

from analysis.common.tables.cells import safe_cell


def write_table(path: Path | str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write tab-separated UTF-8 that is safe to open in a spreadsheet. None and NaN become "n/a"."""
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        _write(file, chain([header], rows))


def table_line(row: Sequence[object]) -> str:
    """One row as `write_table` writes it, with its line end."""
    line = io.StringIO()
    _write(line, [row])
    return line.getvalue()


def _write(file: TextIO, rows: Iterable[Sequence[object]]) -> None:
    csv.writer(file, delimiter="\t", lineterminator="\n").writerows(map(_written, row) for row in rows)


def _written(value: object) -> str:
    if value is None or value != value:
        return "n/a"
    if isinstance(value, float) and math.isfinite(value):
        return str(value)
    return _on_one_line(str(value))


@lru_cache(256)  # a tidy table repeats its names in every row
def _on_one_line(text: str) -> str:
    return safe_cell(re.sub(r"[\t\r\n]+", " ", text))
