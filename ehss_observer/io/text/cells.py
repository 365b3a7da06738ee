"""Cells and numbers as people and spreadsheets write them."""

import csv
import functools
import itertools
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from ehss_observer.core.units import convert

_EMPTY = {"", "-", "--", "---", "–", "—", "?", "na", "n/a", "null", "none"}
_EMPTY |= {"#n/a", "#nv", "#value!", "#wert!", "#num!", "#zahl!", "#div/0!", "#ref!", "#name?"}
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_TIDY = str.maketrans({"−": "-", "－": "-", "．": "."} | dict.fromkeys(" \xa0\u202f\u2009'’", None))
_NARROW = str.maketrans(dict.fromkeys("\xa0\u202f\u2009'’", None))
_NUMBER = r"[-+−]?(?:\d[\d.,]{0,40}(?<![.,])|[.,]\d{1,40})(?:[eE][-+]?\d{1,3})?"
_WITH_UNIT = re.compile(rf"{_NUMBER}\s?([^\d\s.,:+-][^\d\s]{{0,9}})")
_VALUE = re.compile(
    rf"\(?{_NUMBER}[-).]?(?:\s?[^\d\s.,:+-][^\d\s]{{0,9}})?|[-+]?(?:nan|inf)", re.IGNORECASE
)
_PREFIXES = {"n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}
# Prefixes that a column of signals cannot have as its own.
_WITHOUT_PREFIX = {"mbar": "bar", "hpa": "Pa", "kpsi": "psi", "uv": "V", "µv": "V", "μv": "V"}
_TRUTH = {"true": 1.0, "false": 0.0}
_DIGIT = re.compile(r"\d")
# What no bare number holds.
_BEYOND_NUMBERS = re.compile(r"[^-+0-9.,eE ]")


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)
    return next(csv.reader([line.replace("\0", "")], delimiter=delimiter, skipinitialspace=True))


def columns_of(lines: list[str], delimiter: str, places: Sequence[int]) -> list[list[str]]:
    """The cells at each of `places`, which are empty where a line is too short."""
    text, counts = delimiter.join(lines), {line.count(delimiter) for line in lines}
    if len(counts) == 1 and '"' not in text:
        cells, width = text.split(delimiter), counts.pop() + 1
        return [cells[place::width] if place < width else [""] * len(lines) for place in places]
    rows = [split(line, delimiter) for line in lines]
    return [[row[place] if place < len(row) else "" for row in rows] for place in places]


def key_of(name: str) -> str:
    """A heading without its bracketed unit, case, spaces and punctuation."""
    return "".join(filter(str.isalnum, re.split(r"[\[(]", name)[0].casefold()))


def shown(cell: str) -> str:
    return repr(cell[:40]) if cell.strip().isprintable() and "\ufffd" not in cell else "binary data"


def is_empty(cell: str) -> bool:
    return cell.strip().lower() in _EMPTY


def with_digits(cells: Iterable[str], most: int) -> list[str]:
    """The first few that are neither empty nor a word for a failed reading."""
    return list(itertools.islice(filter(_DIGIT.search, cells), most))


def is_number(cell: str) -> bool:
    """With or without a unit."""
    return _VALUE.fullmatch(cell.strip().translate(_NARROW)) is not None


def unit_in(cells: Sequence[str]) -> str:
    """The unit that most of these numbers carry."""
    if not _BEYOND_NUMBERS.search("".join(cells)):
        return ""
    matches = [_WITH_UNIT.fullmatch(cell.strip()) for cell in cells if ".#" not in cell]
    units = Counter(match[1] if match else "" for match in matches)
    unit = units.most_common(1)[0][0] if units else ""
    return _WITHOUT_PREFIX.get(unit.lower(), unit)


@functools.lru_cache(256)
def _size(own: str, unit: str) -> float:
    """Of a cell's unit in its column's, as a meter changes prefix with its range; else zero."""
    if own == unit:
        return 1.0
    size = convert(Fraction(1), own, unit)
    if size is None and own[:1] in _PREFIXES and convert(Fraction(1), own[1:], unit):
        return _PREFIXES[own[0]] * _size(own[1:], unit)
    return float(size or 0.0)


def decimal_mark(columns: Iterable[Sequence[str]]) -> str:
    """The mark that some cell cannot be using to group thousands. `ValueError` if both are."""
    texts = [(cells, "".join(cells)) for cells in columns]
    marks = []
    for mark in ",.":
        # Across the columns first, as one of them may hold nothing but the likes of 100.250.
        rows = zip(*(cells for cells, text in texts if mark in text), strict=True)
        cells = (cell for row in rows for cell in row if mark in cell and ":" not in cell)
        marks += [mark] * any(_shows_mark(cell, mark) for cell in cells)
    if len(marks) > 1:
        raise ValueError
    return "".join(marks)


def _shows_mark(cell: str, mark: str) -> bool:
    cell = cell.translate(_TIDY).strip("()-")
    is_word = cell[:1].isalpha() or "#" in cell or not _DIGIT.search(cell)
    return max(",.", key=cell.rfind) == mark and not (is_word or _GROUPED[mark].fullmatch(cell))


def parse_number(cell: str, mark: str, unit: str = "") -> float:
    """NaN for an empty cell, and `ValueError` for one that is neither empty nor a number."""
    group = "." if mark == "," else ","
    if unit:
        cell = cell.strip()
        if (own := _WITH_UNIT.fullmatch(cell)) and (size := _size(own[1], unit)):
            return size * parse_number(cell[: own.start(1)], mark)
        cell = cell.removesuffix(unit)
    if group not in cell:
        try:
            return float(cell.replace(",", "."))
        except ValueError:
            pass
    text = cell.strip().translate(_TIDY)
    if text.lower() in _EMPTY:
        return math.nan
    if text.lower() in _TRUTH:
        return _TRUTH[text.lower()]
    # Negative, as accountants write it.
    if text[0] + text[-1] == "()":
        text = "-" + text[1:-1]
    elif text[-1] == "-":
        text = "-" + text[:-1]
    whole, _, fraction = text.partition(mark)
    if group in text and not _GROUPED[group].fullmatch(whole):
        raise ValueError
    return float(
        whole.replace(group, "") + "." + fraction if fraction else whole.replace(group, "")
    )


def parse_plain(cells: list[str], mark: str) -> np.ndarray:
    """Quickly, for bare numbers and empty cells. Anything else gives `ValueError`."""
    if mark == "," and cells:
        if "." in (text := "\n".join(cells)):
            raise ValueError
        cells = text.replace(",", ".").split("\n")
    if all(cells):
        return np.fromiter(map(float, cells), float, len(cells))
    return np.array([float(cell) if cell else math.nan for cell in cells], float)


def parse_leniently(cells: list[str], mark: str, unit: str = "") -> tuple[np.ndarray, list[int]]:
    """The numbers, and the indexes of the cells that hold something else and are NaN for it."""
    try:
        return parse_plain([c.removesuffix(unit) for c in cells] if unit else cells, mark), []
    except ValueError:
        values, others = np.full(len(cells), math.nan), []
    for index, cell in enumerate(cells):
        try:
            values[index] = parse_number(cell, mark, unit)
        except ValueError:
            others.append(index)
    return values, others
