"""The errors that users see, and the checks that word them alike everywhere."""

import difflib
import numbers
import reprlib
import sys
from collections.abc import Collection


class InputError(ValueError):
    """A `ValueError` for a wrong file or argument. The message says where, and how to mend it."""


class BackendError(RuntimeError):
    """A `RuntimeError` for a back end that cannot run here. The message says what is missing."""


class MissingPackageError(ModuleNotFoundError):
    """A required package is absent or does not load. The message names it, and the remedy."""


def one_of(what: str, value: object, known: Collection[str]) -> str:
    """Return `value` if it is a known name; otherwise refuse it and suggest the nearest."""
    if isinstance(value, str) and value in known:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), list(known), n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"
    raise InputError(f"unknown {what} {reprlib.repr(value)}: {hint}")


def whole_number(what: str, value: object, least: int, most: int) -> int:
    """Return `value` as an int if it is a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{what} must be a whole number, not {reprlib.repr(value)}")
    if not least <= int(value) <= most:
        raise InputError(f"{what} must be from {least:,} to {most:,}, not {value}")
    return int(value)


def positive_number(what: str, value: object) -> float:
    """Return `value` as a float if it is finite and above zero."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not 0 < value < sys.float_info.max:  # type: ignore[operator]
        raise InputError(f"{what} must be a finite number above 0, not {reprlib.repr(value)}")
    return float(value)  # type: ignore[arg-type]


def chance(what: str, value: object) -> float:
    """Return `value` as a float if it is from 0 to 1."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not is_number or not 0 <= value <= 1:  # type: ignore[operator]
        raise InputError(f"{what} must be a number from 0 to 1, not {reprlib.repr(value)}")
    return float(value)  # type: ignore[arg-type]
