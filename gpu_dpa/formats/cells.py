"""What one cell holds, judged by its spelling alone: a number, a duration, a date or an error."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from gpu_dpa.formats.vocabulary import OTHER_MEASURES, TIME_UNITS, folded, plain

LONGEST_VALUE = 400
NUMBER = re.compile(r"[+-]?(?=[.,]?\d)[\d.,' ’]*(?:[eE][+-]?\d+)?", re.ASCII)  # noqa: RUF001
CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?(?: ?([^\W\d_]+)\.?)?")
AMOUNT = re.compile(r"(\d[\d.,]*) ?([^\W\d_]*)\.?,? ?")
MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|ju[nl]|aug|sep|o[ck]t|nov|de[cz])[a-z]*\.?"
ENGLISH_MONTH = (  # before a number it must be exact, or `Marker 2` would be a date
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|"
    r"sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? )?"
    r"(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(?:\d\d){1,2}|\d\d?\.\d\d?\.|"
    rf"\d\d?[-. ]+{MONTH}(?:[-, ]+\d{{2,4}})?|{ENGLISH_MONTH} \d\d?(?:st|nd|rd|th)?(?:,? \d{{4}})?|"
    r"(?:\d{4}[年년] ?)?\d\d?[月월] ?\d\d?[日일])(?:(?:,? |T)\d\d?(?:[:h]\d\d.{0,16}| ?[ap]m))?",
    re.IGNORECASE,
)
# Spreadsheets translate these: #REF! is #BEZUG! in German.
ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/. ]{1,20}[!?]|#(?:N/[ADB]|NV|\u041d/Д)|#{3,}|Err:\d{3}")
PLACEHOLDER = re.compile(r"(?i)[-\u2013\u2014?x/]+|n/?a|n\.a\.|nan|null|none|tb[acd]")
SKIP_MARK = re.compile(r"(?i)[-\u2013\u2014]{1,2}|n/a|n\.a\.")
ROUGH_TIME = re.compile(
    r"(?i)(?:[~≈<>]|ca\.?|approx\.?|about)? ?\d{1,3}(?:[.,:]\d+)?"
    r"(?: ?[-\u2013/\u2044] ?\d{1,3}| \d[/\u2044]\d)?"
    r"(?: ?([^\W\d_]{1,12})\.?(?: ?\d\d?)?)?[*?+'\"]?"
)
NEXT_SMALLER = {"d": "h", "h": "min", "min": "s"}


class Native(str):
    """The text of a cell that a workbook holds as a number. Its decimal mark is always a point."""

    __slots__ = ()


class Content(Enum):
    EMPTY = auto()
    NUMBER = auto()
    DURATION = auto()
    DATE = auto()
    ERROR = auto()
    MISSPELT = auto()  # it stands where a time would, but is none: `n/a`, `ca. 30`, `20-25`
    TEXT = auto()


TIMES = (Content.NUMBER, Content.DURATION)
MEANT_AS_TIMES = (*TIMES, Content.ERROR, Content.MISSPELT)


class Duration(NamedTuple):
    parts: tuple[tuple[str, str], ...]  # each a number as it is written, and its unit
    is_clock: bool = False


@lru_cache(maxsize=2**16)
def content_of(cell: str) -> Content:
    if not cell or len(cell) > LONGEST_VALUE:
        return Content.TEXT if cell else Content.EMPTY
    written = plain(cell)
    if DATE.fullmatch(written):
        return Content.DATE
    if NUMBER.fullmatch(written):
        return Content.NUMBER
    if ERROR.fullmatch(written):
        return Content.ERROR
    if duration_in(written):
        return Content.DURATION
    rough = ROUGH_TIME.fullmatch(written)
    if PLACEHOLDER.fullmatch(written) or (rough and folded(rough[1] or "") not in OTHER_MEASURES):
        return Content.MISSPELT
    return Content.TEXT


def is_number(cell: str) -> bool:
    return content_of(cell) is Content.NUMBER


def is_skip_mark(cell: str) -> bool:
    """A dash or `n/a`, which says that there is no such operation, date or speed."""
    return len(cell) < 5 and SKIP_MARK.fullmatch(plain(cell)) is not None


def is_time(cell: str) -> bool:
    return content_of(cell) in TIMES


def duration_in(written: str) -> Duration | None:
    """Such as `1:30`, `01:30:00`, `90 min`, `1.5 h`, `1h30` and `1 h 30 min`."""
    if clock := CLOCK.fullmatch(written):
        unit = TIME_UNITS.get(folded(clock[4] or "h"))
        units = {"h": ("h", "min", "s"), "min": ("min", "s")}.get(unit or "", ())
        numbers = list(filter(None, clock.groups()[:3]))
        fits = len(numbers) <= len(units)
        return Duration(tuple(zip(numbers, units, strict=False)), not clock[4]) if fits else None
    parts: list[tuple[str, str]] = []
    position = 0
    while position < len(written):
        if not (found := AMOUNT.match(written, position)):
            return None
        implied = NEXT_SMALLER.get(parts[-1][1]) if parts else None
        unit = TIME_UNITS.get(folded(found[2])) if found[2] else implied
        if unit is None or unit in (known for _, known in parts):
            return None
        parts.append((found[1], unit))
        position = found.end()
    return Duration(tuple(parts))
