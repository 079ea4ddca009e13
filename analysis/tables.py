"""Delimited tables, as spreadsheets and instruments of any locale write them."""

from __future__ import annotations

import csv
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.text import read_text

if TYPE_CHECKING:
    from analysis.types import Array

MAX_TABLE_BYTES = 2_000_000_000
MAX_COLUMNS = 4096

_HEAD = 200  # rows that are looked at to work out the layout
_DELIMITERS = "\t;|, "
_COMMENT = re.compile(r"%|```|#(?![A-Z/0]+[!?]|N/?[AV]\b)")  # but "#DIV/0!" is a cell gone wrong
_CONTENT = re.compile(r'[^\s;|,"]')
_MISSING = frozenset({"", "n/a", "na", "nan", "null", "none", "#n/a"})
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’ \xa0\u202f])\d{3}(?:\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)  # 1,234: a thousand and more, or one and a bit
_UNIT = re.compile(r"[(\[].*[)\]]|[mµμun]?[vs]|sec(onds)?|(milli|micro)?volts?|cd/m\^?[2²]|nits?|hz|-?", re.IGNORECASE)
_TYPOGRAPHIC = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


@dataclass(frozen=True, repr=False)
class Table:
    """The rows of a file. `header` is empty if it has none; `lines` are the rows' line numbers, for messages.

    Columns are given by index, or by a name as `find` takes it. Rows stay unsplit until asked for, as a recording
    has millions.
    """

    path: Path
    header: tuple[str, ...]
    n_columns: int
    delimiter: str
    rows: Sequence[str]
    lines: Sequence[int]

    def find(self, *names: str) -> int | None:
        """The column with the first of these names, whatever its case, punctuation or bracketed unit."""
        for name in names:
            for key in (_key, _key_without_unit):
                found = [i for i, title in enumerate(self.header) if key(title) == _key(name)]
                if len(found) > 1:
                    raise InputError(f'{self.path} has {len(found)} columns named "{name}". Rename all but one.')
                if found:
                    return found[0]
        return None

    def column(self, which: str | int) -> list[str]:
        """The cells of a column, trimmed."""
        index = self._index(which)
        if self._is_plain:
            padding = self.delimiter * index
            return [_unguarded((row + padding).split(self.delimiter, index + 1)[index].strip()) for row in self.rows]
        return [_unguarded(cells[index]) for cells in self._cells()]

    def numbers(self, which: str | int) -> Array:
        """A column of numbers; an empty or "n/a" cell is NaN."""
        return self.matrix([which])[0]

    def matrix(self, which: Sequence[str | int]) -> Array:
        """Several columns of numbers in one pass, as [column, row]."""
        import numpy as np

        indices = [self._index(one) for one in which]
        if self._is_plain:
            rows = self.rows if self._decimal == "." else (row.replace(",", ".") for row in self.rows)
            with suppress(ValueError):
                values = np.loadtxt(rows, delimiter=self.delimiter, usecols=indices, comments=None, ndmin=2).T
                if not np.isinf(values).any():
                    return values
        values = np.empty((len(indices), len(self.rows)))
        for row, cells in enumerate(self._cells()):
            values[:, row] = [self._number(cells[i], row, i) for i in indices]
        return values

    def is_numeric(self, which: str | int) -> bool:
        """Whether most of a column's first filled cells are numbers."""
        return self._index(which) in self._numeric_columns

    @cached_property
    def _head(self) -> list[list[str]]:
        return [_split(row, self.delimiter) for row in self.rows[:_HEAD]]

    @cached_property
    def _numeric_columns(self) -> list[int]:
        return _numeric_columns(self._head)

    @cached_property
    def _decimal(self) -> str | None:
        """The decimal mark, by the numbers that can be read in only one way; None if they leave it open."""
        cells = [cell for row in self._head for cell in row if _is_number(cell)]
        marks = {_decimal_mark(cell) for cell in cells} - {None}
        if marks:
            return marks.pop() if len(marks) == 1 else None
        if not any("," in cell for cell in cells):
            return "."
        return "," if self.delimiter == ";" and not any("." in cell for cell in cells) else None

    @cached_property
    def _is_plain(self) -> bool:
        """Whether no row has quotes, a second decimal mark or too many cells, so that all can be split in haste."""
        if self._decimal is None or self.delimiter in (" ", self._decimal):
            return False
        return bool(self.rows) and not any(
            '"' in row
            or (self._decimal == "," and "." in row)
            or row.rstrip(self.delimiter).count(self.delimiter) >= self.n_columns
            for row in self.rows
        )

    def _index(self, which: str | int) -> int:
        index = self.find(which) if isinstance(which, str) else which
        if index is None or not -self.n_columns <= index < self.n_columns:
            name = f'"{which}"' if isinstance(which, str) else which + 1
            has = ", ".join(self.header) or f"{self.n_columns}, without a header"
            raise InputError(f"{self.path} needs a column {name}. It has: {has}.")
        return index % self.n_columns

    def _cells(self) -> Iterator[list[str]]:
        for row, line in zip(self.rows, self.lines, strict=True):
            cells = _split(row, self.delimiter)
            if any(cells[self.n_columns :]):
                raise InputError(
                    f"{self.path}, line {line}: {len(cells)} cells in a table of {self.n_columns} columns. "
                    "If its numbers have decimal commas, separate the columns with semicolons."
                )
            yield cells + [""] * (self.n_columns - len(cells))

    def _number(self, cell: str, row: int, column: int) -> float:
        if cell.lower() in _MISSING:
            return math.nan
        cell = _in_ascii(cell)
        problem = "is not a number. Correct it, or remove the row"
        if _EITHER.fullmatch(cell) and cell[-4] != self._decimal:
            problem = "could have a decimal mark or a thousands separator. Use decimal points, and no separators"
        elif _is_number(cell):
            grouped = not _NUMBER.fullmatch(cell) and _GROUPED.fullmatch(cell)
            value = float((cell.replace(grouped[1], "") if grouped else cell).replace(",", "."))
            if math.isfinite(value):
                return value
        name = f'"{self.header[column]}"' if self.header else column + 1
        raise InputError(f'{self.path}, line {self.lines[row]}, column {name}: "{cell[:40]}" {problem}.')


def read_table(path: Path | str) -> Table:
    """Read a table, whatever its encoding and delimiter. Titles, comments and empty rows are passed over."""
    path = Path(path)
    return parse_table(read_text(path, max_bytes=MAX_TABLE_BYTES).split("\n"), path)


def parse_table(lines: Sequence[str], path: Path, *, first_line: int = 1) -> Table:
    """The table in some lines of the file at `path`."""
    records = list(_records(lines, first_line))
    comments = [(line, row) for line, row in records if _COMMENT.match(row)]
    records = [(line, row) for line, row in records if not _COMMENT.match(row)]
    if not records:
        raise InputError(f"{path} holds no table. Check that it is the right file, and that it was saved.")
    delimiter = _delimiter([row for _, row in records[:_HEAD]])
    head = [_split(row, delimiter) for _, row in records[:_HEAD]]
    header, start = _header(head)
    width = len(header) or max(len(cells) for cells in head[start:])
    if not header and (above := [row for line, row in comments if line < records[start][0]]):
        names = _split(above[-1][1:].strip(), delimiter)  # numpy.savetxt makes a comment of its header
        header = names if len(names) == width and not any(map(_is_number, names)) else []
    if width > MAX_COLUMNS:
        raise InputError(f"{path} has {width:,} columns, and the limit is {MAX_COLUMNS:,}. Put each sample in a row.")
    body = records[start:]
    return Table(path, tuple(map(_unguarded, header)), width, delimiter, [r for _, r in body], [n for n, _ in body])


def _records(lines: Sequence[str], first_line: int) -> Iterator[tuple[int, str]]:
    """The rows that hold anything, with their line numbers. A quoted cell may run over several lines."""
    index = 0
    while index < len(lines):
        start, row = index, lines[index]
        index += 1
        if row.count('"') % 2 and re.search(r'(^|[\t;|,])"[^"]*(""[^"]*)*$', row):
            for end in range(index, min(index + 20, len(lines))):
                if lines[end].count('"') % 2:
                    row, index = "\n".join(lines[start : end + 1]), end + 1
                    break
        if _CONTENT.search(row) and not row.startswith("sep="):
            yield first_line + start, row


def _split(row: str, delimiter: str) -> list[str]:
    """A row's cells, trimmed, without empty ones at the end."""
    if '"' not in row or len(row) > csv.field_size_limit():
        cells = row.split(None if delimiter == " " else delimiter)
    else:
        cells = next(csv.reader(row.splitlines(keepends=True), delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(rows: Sequence[str]) -> str:
    """The first delimiter that splits most of the later rows; a comma comes late, as it may be a decimal mark."""
    rows = rows[len(rows) // 2 :]
    for delimiter in _DELIMITERS[:-1]:
        if 2 * sum(delimiter in re.sub(r'"[^"]*"', "", row) for row in rows) >= len(rows):
            spaced = all(len(row.split()) > 1 and all(map(_NUMBER.fullmatch, row.split())) for row in rows)
            return " " if delimiter == "," and spaced and not any(", " in row for row in rows) else delimiter
    return " " if all(any(map(_is_number, row.split())) for row in rows) else "\t"


def _header(rows: list[list[str]]) -> tuple[list[str], int]:
    """The header (empty if there is none) and the index of the first row of data."""
    body = rows[len(rows) // 2 :]
    width = Counter(map(len, body)).most_common(1)[0][0]
    if not (numeric := _numeric_columns(body)):
        index = next(i for i, row in enumerate(rows) if sum(map(bool, row)) >= min(width, 2) or i == len(rows) - 1)
        return rows[index], index + 1
    start = next(i for i, row in enumerate(rows) if len(row) > numeric[0] and _is_number(row[numeric[0]]))
    above = rows[:start]
    units = above.pop() if start > 1 and len(above[-2]) >= width and all(map(_UNIT.fullmatch, above[-1])) else []
    full = [i for i, row in enumerate(above) if len(row) >= width and 2 * sum(map(bool, row)) >= width]
    if not full:
        if above and len(above[-1]) > 1:
            return above[-1], start  # too short a header: the first longer row is then refused by its line
        return [], start
    index = max(reversed(full), key=lambda i: sum(map(_is_word, above[i])))
    header = list(above[index])
    if any(_is_number(cell) and not cell.isdigit() for cell in header):
        return [], full[0]  # no header, but a row of data with a mistake in it
    for i, unit in enumerate(units[: len(header)]):
        header[i] += f" ({unit.strip('()[]')})" if unit.strip("-") else ""
    return header, start if units else index + 1


def _numeric_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    votes: Counter[int] = Counter()
    for row in rows:
        for index, cell in enumerate(row):
            if cell.lower() not in _MISSING:
                votes[index] += 2 if _is_number(cell) else -1
    return sorted(index for index, vote in votes.items() if vote > 0)


def _in_ascii(cell: str) -> str:
    return cell if cell.isascii() else cell.translate(_TYPOGRAPHIC)


def _is_number(cell: str) -> bool:
    cell = _in_ascii(cell)
    return bool(_NUMBER.fullmatch(cell) or _GROUPED.fullmatch(cell))


def _is_word(cell: str) -> bool:
    return cell.lower() not in _MISSING and not _is_number(cell)


def _decimal_mark(number: str) -> str | None:
    """The decimal mark that this number proves its writer to use, if it proves any."""
    number = _in_ascii(number)
    if _EITHER.fullmatch(number):
        return None
    if grouped := _GROUPED.fullmatch(number):
        return grouped[2][0] if grouped[2] else None
    return next((mark for mark in ".," if mark in number), None)


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _key_without_unit(name: str) -> str:
    return _key(re.split(r"[(\[]", name)[0])


def safe_cell(text: str) -> str:
    """`text`, led by an apostrophe if a spreadsheet would otherwise run it as a formula."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA) and not _NUMBER.fullmatch(text) else text


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and safe_cell(cell[1:]) == cell else cell


def write_table(path: Path | str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write tab-separated UTF-8 that is safe to open in a spreadsheet. None and NaN become "n/a"."""
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(map(_written, header))
        writer.writerows(map(_written, row) for row in rows)


def _written(value: object) -> str:
    if value is None or value != value:
        return "n/a"
    return safe_cell(re.sub(r"[\t\r\n]+", " ", str(value)))
