"""What a header or a label suggests, by its words and by any unit that it names."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from gpu_dpa.formats.vocabulary import (
    LONGEST_TEXT,
    OTHER_MEASURES,
    TIME_UNITS,
    Word,
    folded,
    meanings_of,
    plain,
    words_of,
)


class Kind(Enum):
    JOB = auto()
    LABEL = auto()  # a name or a number, which is the job's unless another column says "job"
    FACTORY = auto()
    MACHINE = auto()  # of a long table, as are the next three
    STEP = auto()
    TIME = auto()
    UNIT = auto()
    NUMBERED_MACHINE = auto()  # M3, time_m3, 机器3
    NAMED_MACHINE = auto()  # Saw, ID grind
    NUMBERED_JOB = auto()  # J3, which heads a column only if the table is transposed
    QUANTITY = auto()
    SPEED = auto()
    POWER = auto()
    IDLE = auto()
    OTHER = auto()  # known not to be a machine
    LIKELY_OTHER = auto()  # a longer header with a word such as "cost" in it
    PERHAPS_OTHER = auto()  # one with a word such as "weight"
    UNKNOWN = auto()


MACHINES = (Kind.NUMBERED_MACHINE, Kind.NAMED_MACHINE)
UNSURE = (Kind.LIKELY_OTHER, Kind.PERHAPS_OTHER, Kind.UNKNOWN)
MINUTES_AND_SECONDS = "mm:ss"  # stands for a unit: the column's `1:30` is a minute and a half

BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
LAST_WORD = re.compile(r"(.*?\w)(?:([_/]|, ?| in | en )| )([^\W\d_]+)\.?")
CLOCK_FORMAT = re.compile(r"(?i)\W*(?:(h+\]?:mm?)(?::ss)?|m+(?:in)?:s(?:s|ec)?)\W*")
NUMBERED_MACHINE = re.compile(r"(?:(?:p|t|pt) )?(?:m|mc|mach|ws|м) \d+(?: (?:p|t|pt))?")
PER = ("per", "pro", "je", "par", "por")
FIELD_OF_A_LINE = re.compile(r"\w+(?: \w+)+/(\w+(?: \w+)+)")  # as in "Work orders/Work centre"
BARE_MEASURES = ("kg", "kgs", "lb", "lbs", "кг", "eur", "usd", "gbp")  # never a machine's code
NUMBERED_JOB = re.compile(r"j \d+")
NUMBERED_FACTORY = re.compile(r"f \d+")
# Of a header whose words are all known, the first of these that it has gives its kind.
KINDS = {
    Word.QUANTITY: Kind.QUANTITY,
    Word.OTHER: Kind.OTHER,
    Word.TOTAL: Kind.OTHER,
    Word.EXTREME: Kind.OTHER,
    Word.ASIDE: Kind.OTHER,
    Word.IDLE: Kind.IDLE,
    Word.POWER: Kind.POWER,
    Word.SPEED: Kind.SPEED,
    Word.TIME: Kind.TIME,
    Word.UNIT: Kind.UNIT,
    Word.FACTORY: Kind.FACTORY,
    Word.STEP: Kind.STEP,
    Word.JOB: Kind.JOB,
    Word.MACHINE: Kind.MACHINE,
    Word.LABEL: Kind.LABEL,
    Word.IDENTIFIER: Kind.LABEL,
}


class Header(NamedTuple):
    name: str  # without its unit
    unit: str | None = None  # of time
    measures_else: bool = False  # it names a unit such as kg


def unit_in(text: str) -> str | None:
    """Of a text that is only a unit: `min`, `(h)`, `in hours`, `min/pc`, `hh:mm`."""
    text = plain(text[:LONGEST_TEXT])
    if clock := CLOCK_FORMAT.fullmatch(text):
        return "h" if clock[1] else MINUTES_AND_SECONDS
    words = words_of(re.split(r"/| per | pro | je ", text)[0])
    words = words[1:] if words[:1] in (["in"], ["en"], ["em"], ["в"]) else words
    return TIME_UNITS.get(words[0]) if len(words) == 1 else None


def unit_among_words(text: str) -> str | None:
    """Of a header that is known to stand over times, such as `due_hours` or `Days to release`."""
    words = [word for word in words_of(text) if meanings_of(word) != (Word.TIME,)]
    units = {
        TIME_UNITS[word] for word in words if word in TIME_UNITS and (len(word) > 1 or "_" in text)
    }
    return str(units.pop()) if len(units) == 1 else None


def rate_in(text: str) -> str | None:
    """The unit of time of a rate such as `units_per_hour`, `pcs/h` or `UPH`, not of `Zeit/min`."""
    words = words_of(plain(text[:LONGEST_TEXT]).replace("/", " per "))
    for before, link, word in zip(["", *words], words, words[1:], strict=False):
        is_counted = before in OTHER_MEASURES or {
            Word.QUANTITY,
            Word.UNIT,
            Word.LABEL,
            Word.JOB,
        } & set(meanings_of(before))
        if (
            link in PER
            and word in TIME_UNITS
            and before not in TIME_UNITS
            and (is_counted or "/" not in text)
        ):
            return str(TIME_UNITS[word])
    return "h" if {"uph", "pph"} & set(words) else None


def unit_in_title(text: str) -> set[str]:
    """The units that a sentence names for the table. `Due in 3 days` names none."""
    words = words_of(re.sub(r"\d ?[^\W\d_]+", " ", text[:LONGEST_TEXT]))
    spelled_out = {
        TIME_UNITS[word]
        for before, word in pairwise(["", *words])
        if word in TIME_UNITS and (len(word) > 3 or before in ("in", "en"))
    }
    return ({*spelled_out, header_of(text).unit or "d"}) - {"d"}


@lru_cache(maxsize=4096)
def header_of(text: str) -> Header:
    written = plain(text[:LONGEST_TEXT])
    for found in BRACKETS.finditer(written):
        inside, rest = found[1] or found[2] or "", written.replace(found[0], " ").strip()
        if unit := unit_in(inside):
            return Header(rest or text, unit)
        is_sign = bool(re.search(r"[%$€£¥₽°]", inside))
        if is_sign or (len(inside) > 1 and folded(inside.strip(" .")) in OTHER_MEASURES):
            return Header(rest or text, measures_else=True)
    # One letter after a space is part of a name, as in "Press H".
    last = LAST_WORD.fullmatch(written)
    if last and (unit := unit_in(last[3])) and (last[2] or len(last[3]) > 1) and unit != "d":
        is_a_rate = {Word.OTHER, Word.QUANTITY, Word.ASIDE} & set(meanings_of(last[1]))
        if not is_a_rate and (meanings_of(last[3]) != (Word.TIME,)):
            return Header(last[1], unit)
    is_unit_alone = len(written) > 1 and Word.TIME not in meanings_of(written)
    is_measure = folded(written) in BARE_MEASURES
    measures_else = is_measure or bool(re.search("[%$€£°]", text))
    return Header(text, unit_in(written) if is_unit_alone else None, measures_else)


@lru_cache(maxsize=4096)
def kind_of(text: str) -> Kind:
    if text in ("#", "№"):
        return Kind.LABEL
    if field := FIELD_OF_A_LINE.fullmatch(text[:LONGEST_TEXT]):
        return kind_of(field[1])
    header = header_of(text)
    name = BRACKETS.sub(" ", plain(header.name[:LONGEST_TEXT]))
    words: list[Word] = [word for word in meanings_of(name) if word is not Word.FILLER]
    kind = _kind_by_words(" ".join(words_of(name)), words)
    if header.unit and header.name == text and kind in (Kind.UNKNOWN, Kind.OTHER):
        return Kind.OTHER if header.unit == "d" else Kind.TIME
    if header.measures_else and kind in (*UNSURE, Kind.NAMED_MACHINE):
        return Kind.OTHER
    return kind


def _kind_by_words(spelled: str, words: list[Word]) -> Kind:
    found = set(words)
    if Word.DIGITS in found:
        rest = found - {Word.DIGITS, Word.TIME, Word.IDENTIFIER}
        without_time = re.sub(r"^\D*\b(?=m \d)|(?<=\d) \D*$", "", spelled)
        is_m = len(words) - words.count(Word.TIME) == 2 and NUMBERED_MACHINE.fullmatch(without_time)
        if is_m or NUMBERED_MACHINE.fullmatch(spelled) or rest in ({Word.MACHINE}, {Word.STEP}):
            return Kind.NUMBERED_MACHINE
        if NUMBERED_JOB.fullmatch(spelled) or rest in ({Word.JOB}, {Word.LABEL}):
            return Kind.NUMBERED_JOB
    if spelled == "kw" or spelled.endswith(" kw"):
        return Kind.IDLE if Word.IDLE in found else Kind.POWER
    if re.fullmatch(r"s (?:no|n)|n o?|no", spelled):
        return Kind.LABEL
    if found and not found & {Word.UNKNOWN, Word.STATION, Word.DIGITS, Word.VERSION}:
        return _kind_of_known(words)
    if Word.STATION in found:
        is_about_one = found & {Word.OTHER, Word.TOTAL, Word.QUANTITY, Word.SPEED, Word.POWER}
        return Kind.LIKELY_OTHER if is_about_one else Kind.NAMED_MACHINE
    if found & {Word.OTHER, Word.TOTAL, Word.QUANTITY}:
        return Kind.LIKELY_OTHER
    if found & {Word.ASIDE, Word.IDENTIFIER, Word.LABEL, Word.JOB} and Word.MACHINE not in found:
        return Kind.PERHAPS_OTHER
    return Kind.UNKNOWN


def _kind_of_known(words: list[Word]) -> Kind:
    if words == [Word.TIME, Word.UNIT]:
        return Kind.UNIT
    if words in ([Word.MACHINE, Word.JOB], [Word.MACHINE, Word.LABEL]):
        return Kind.MACHINE  # a corner that names the rows and then the columns
    if words[0] is Word.TIME and set(words) == {Word.TIME, Word.QUANTITY}:
        return Kind.TIME  # time per batch
    if words[0] is Word.QUANTITY and words[-1] is Word.IDENTIFIER and len(words) == 2:
        return Kind.LABEL  # lot number
    if words[0] is Word.IDENTIFIER and words[-1] in (Word.UNIT, Word.QUANTITY):
        return Kind.QUANTITY
    return next((kind for word, kind in KINDS.items() if word in words), Kind.UNKNOWN)


def are_machines(names: Iterable[str]) -> bool:
    """Whether most of these different names are what machines are called."""
    kinds = [kind_of(name) in MACHINES for name in names]
    return 2 * sum(kinds) > len(kinds)


@lru_cache(maxsize=4096)
def is_factory(name: str) -> bool:
    named = {Word.FACTORY, Word.DIRECTION} & set(meanings_of(name))
    return bool(named or NUMBERED_FACTORY.fullmatch(" ".join(words_of(name))))


def are_a_series(names: Sequence[str]) -> bool:
    """Such as J1, J2, J3, or A, B, C."""
    shapes = {
        "A" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name) for name in names
    }
    return len(shapes) == 1 and len(set(names)) > 1
