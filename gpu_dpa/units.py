"""The units that an instance may name. They change how figures are shown, and no stored number."""

import re
from collections.abc import Mapping
from datetime import datetime

from gpu_dpa.errors import InputError, one_of

SECONDS_IN = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
WATTS_IN = {"W": 1.0, "kW": 1e3, "MW": 1e6}
SPELLED_OUT = {
    "millisecond": "ms", "second": "s", "sec": "s", "minute": "min", "hour": "h", "hr": "h",
    "day": "d", "watt": "W", "kilowatt": "kW", "megawatt": "MW", "w": "W", "kw": "kW",
}  # fmt: skip


def checked_unit(what: str, value: object, known: Mapping[str, float]) -> str | None:
    """The unit's symbol. It may also be given as an English word."""
    if value is None:
        return None
    if isinstance(value, str) and value not in known:
        word = value.strip().lower()
        forms = (word, word.removesuffix("s"))
        symbols = (SPELLED_OUT.get(form, form) for form in forms)
        value = next((symbol for symbol in symbols if symbol in known), value)
    return one_of(what, value, known)


def without_unit(names: tuple[str, ...]) -> tuple[str, ...]:
    """`Cut (min)` heads a column of times, but the machine is `Cut`. Names must stay distinct."""

    def bare(name: str) -> str:
        found = re.fullmatch(r"(.*\S) ?[(\[](\w+)\.?[)\]]", name)
        word = found[2].lower() if found else ""
        units = (SPELLED_OUT.get(each, each) for each in (word, word.removesuffix("s")))
        # A capital alone may tell two machines apart, as in "Press (H)".
        is_time = found and any(unit in SECONDS_IN for unit in units) and found[2] not in "DHS"
        return found[1] if found and is_time else name

    shorter = tuple(map(bare, names))
    return shorter if len(set(shorter)) == len(names) else names


def moment(value: datetime | str) -> datetime:
    """A time on the shop's own clock, so any time zone is dropped."""
    try:
        found = value if isinstance(value, datetime) else datetime.fromisoformat(value.strip())
    except (ValueError, AttributeError):
        raise InputError(f'{value!r} is not a date and time such as "2027-01-04 06:00"') from None
    if found.year < 1901:
        raise InputError(f"{value} is before 1901, and spreadsheets cannot hold such a date")
    return found.replace(tzinfo=None)
