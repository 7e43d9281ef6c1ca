"""Split a header into words, and look them up in `vocabulary.toml`."""

import re
import tomllib
import unicodedata
from enum import StrEnum, auto
from functools import lru_cache
from importlib.resources import files
from itertools import pairwise

LONGEST_TEXT, LONGEST_WORD = 100, 24
WORD = re.compile(r"A+(?!a)|A?a+|0+|x+")  # in a text whose characters `_shape` has replaced
SHORT_PARTS = ("id", "nr")  # any other part of a compound in an alphabet has three letters or more
ENDINGS = re.compile(r"(.{3,}?)(.)??(?:ing|ers?|ed|s)")


class Word(StrEnum):
    """The lists of `vocabulary.toml`, which says what each is for."""

    JOB = auto()
    LABEL = auto()
    IDENTIFIER = auto()
    FACTORY = auto()
    DIRECTION = auto()
    MACHINE = auto()
    STEP = auto()
    TIME = auto()
    QUANTITY = auto()
    UNIT = auto()
    TOTAL = auto()
    EXTREME = auto()
    OTHER = auto()
    ASIDE = auto()
    SPEED = auto()
    POWER = auto()
    IDLE = auto()
    STATION = auto()
    FILLER = auto()
    VERSION = auto()
    DIGITS = auto()  # this and the next are in no list
    UNKNOWN = auto()


class Topic(StrEnum):
    """The lists under `[topics]`. They do not decide what kind of column a header stands over."""

    DUE = auto()
    RELEASE = auto()
    FAMILY = auto()
    SETUP = auto()
    COST = auto()
    FROM = auto()
    TO = auto()
    ORDER = auto()
    DAY = auto()
    BEGIN = auto()
    END = auto()
    BREAK = auto()
    PLACE = auto()


WHOLE_WORDS = (Topic.FROM, Topic.TO, Topic.ORDER, Topic.DAY, Topic.BEGIN, Topic.END, Topic.PLACE)


def plain(text: str) -> str:
    """Full-width digits and unusual spaces become ordinary ones."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("\u2212", "-")


def folded(word: str) -> str:
    """Without letter case or accents."""
    letters = unicodedata.normalize("NFD", word.casefold())
    bare = "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")
    return unicodedata.normalize("NFC", bare)


_LISTS = tomllib.loads((files(__package__) / "vocabulary.toml").read_text("utf-8"))
# Where a word is in two lists, the earlier one of `Word` counts.
_MEANINGS = {folded(word): kind for kind in reversed(Word) for word in _LISTS.get(kind, "").split()}
TIME_UNITS = {
    folded(word): unit for unit, words in _LISTS["time_units"].items() for word in words.split()
}
OTHER_MEASURES = frozenset(map(folded, _LISTS["measures"]["other"].split()))
_TOPICS = {topic: frozenset(map(folded, _LISTS["topics"][topic].split())) for topic in Topic}


def is_about(text: str, topic: Topic) -> bool:
    """By a word, by two that are written apart, as in `Set-up`, or by the start of a compound."""
    words, known = words_of(text), _TOPICS[topic]
    if topic in WHOLE_WORDS:
        return not known.isdisjoint(words)
    stems = tuple(word for word in known if len(word) > 3 or not word.isascii())
    spellings = *words, *map("".join, pairwise(words))
    return any(word in known or word.startswith(stems) for word in spellings)


def words_of(text: str) -> list[str]:
    """`DueDate`, `due_date` and `Due date` are all due, date."""
    written = plain(text[:LONGEST_TEXT])
    words = WORD.finditer("".join(map(_shape, written)))
    return [folded(written[word.start() : word.end()]) for word in words]


def _shape(character: str) -> str:
    """A capital, a small letter, a letter of a script that has neither, a digit, or a gap."""
    if character.isalpha():
        return "A" if character.isupper() else "a" if character.islower() else "x"
    return "0" if character.isdecimal() else " "


@lru_cache(maxsize=4096)
def meanings_of(text: str) -> tuple[Word, ...]:
    """One for each word, and for each part of a compound."""
    words = words_of(text)
    if "." in text and "".join(words) in _MEANINGS:  # an abbreviation, such as Q.tà
        words = ["".join(words)]
    return tuple(meaning for word in words for meaning in _meanings(word))


def _meanings(word: str) -> list[Word]:
    if word.isdigit():
        return [Word.DIGITS]
    if word in _MEANINGS:
        return [_MEANINGS[word]]
    if found := ENDINGS.fullmatch(word):
        stem = found[1] + (found[2] or "")
        if any(_MEANINGS.get(each) is Word.STATION for each in (stem, stem + "e", stem[:-1])):
            return [Word.STATION]
    return _parts(word[:LONGEST_WORD]) or [Word.UNKNOWN]


def _parts(word: str) -> list[Word]:
    """Chinese and Japanese have no spaces, so there an unknown part is allowed between others."""
    has_no_spaces = unicodedata.east_asian_width(word[0]) == "W"
    parts: dict[int, list[Word]] = {0: []}  # by the number of letters that they cover
    for start in range(len(word)):
        for stop in range(len(word), start, -1) if start in parts else ():
            part = word[start:stop]
            if part in _MEANINGS and (has_no_spaces or len(part) > 2 or part in SHORT_PARTS):
                for end in (stop, stop + word.startswith("s", stop)):
                    parts.setdefault(end, [*parts[start], _MEANINGS[part]])
        if has_no_spaces and start in parts and max(parts) == start:
            parts[start + 1] = [*parts[start], Word.UNKNOWN]
    found = parts.get(len(word), [])
    return found if has_no_spaces or Word.VERSION not in found else []
