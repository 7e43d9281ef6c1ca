"""Turn the user's nested lists into arrays, naming the exact entry that is wrong."""

import numbers
import reprlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.limits import MAX_VALUE

MAX_DEPTH = 3


def number_array(
    what: str, value: object, *, least: float = 0.0, most: float = MAX_VALUE, depth: int = MAX_DEPTH
) -> NDArray[np.float64]:
    """Return a read-only float64 copy of a number, or of a rectangular nest of numbers."""
    if not (isinstance(value, np.ndarray) and value.dtype.kind in "iuf"):
        value = as_list(value)
        _check_nest(what, value, _leading_shape(what, value, depth), ())
    try:
        array = np.array(value, dtype=np.float64, order="C")
    except OverflowError:
        raise InputError(f"{what} holds a number above {most:g}") from None
    wrong = ~((array >= least) & (array <= most))
    if wrong.any():
        index = np.unravel_index(wrong.argmax(), array.shape)
        raise InputError(
            f"{entry_name(what, index)} is {array[index]:g}, "
            f"but must be a finite number from {max(least, 0):g} to {most:g}"
        )
    array += 0.0  # -0.0 becomes 0.0
    array.flags.writeable = False
    return array


def with_zeros(what: str, value: object) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """As `number_array`, where a number may be None. Those become zeros, and a mask marks them."""
    places: list[tuple[int, ...]] = []

    def filled(item: Any, index: tuple[int, ...]) -> Any:
        if item is None and index:
            places.append(index)
            return 0
        if getattr(item, "dtype", None) == np.dtype(object):
            item = item.tolist()
        if not isinstance(item, list | tuple) or len(index) == MAX_DEPTH:
            return item
        if set(map(type, item)) <= {int, float}:
            return item
        return [filled(entry, (*index, position)) for position, entry in enumerate(item)]

    array = number_array(what, filled(value, ()))
    is_none = np.zeros(array.shape, bool)
    for index in places:
        is_none[index] = True
    return array, is_none


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view of an array that cannot be written."""
    view = array.view()
    view.flags.writeable = False
    return view


def name_list(what: str, value: object, count: int) -> tuple[str, ...] | None:
    """Return `count` distinct names, or None where the user gave none."""
    if value is None:
        return None
    value = as_list(value)
    if not isinstance(value, list | tuple):
        raise InputError(f"{what} must be a list of {count} names, not {reprlib.repr(value)}")
    if len(value) != count:
        raise InputError(f"{what} has {len(value)} names, but the times need {count}")
    names = tuple(text(entry_name(what, [index]), name) for index, name in enumerate(value))
    name, repeats = Counter(names).most_common(1)[0]
    if repeats > 1:
        raise InputError(f"{what} has {name!r} {repeats} times: give each its own name")
    return names


def text(what: str, value: object) -> str:
    """Return `value` if it is a string that can be stored and printed."""
    if not isinstance(value, str):
        raise InputError(f"{what} must be text in quotes, not {reprlib.repr(value)}")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{what} is not valid Unicode: {value!a}") from None
    return str(value)


def parameter_table(value: object) -> dict[str, Any]:
    """An algorithm's parameters, by name. They are stored, so each must be a plain value."""
    if value is None:
        return {}
    if not isinstance(value, Mapping):
        raise InputError(
            f"parameters must be a table of names and values, not {reprlib.repr(value)}"
        )
    table = {text("a parameter's name", name): as_list(each) for name, each in value.items()}
    for name, each in table.items():
        if type(each) not in (bool, int, float, str) or each != each or each in (inf, -inf):
            raise InputError(
                f"the parameter {name} must be a finite number, a text, or true or false, "
                f"not {reprlib.repr(each)}"
            )
        if isinstance(each, str):
            text(f"the parameter {name}", each)
    return dict(sorted(table.items()))


def entry_name(what: str, index: Iterable[object]) -> str:
    """Such as `times[0][2]`."""
    return what + "".join(f"[{position}]" for position in index)


def as_list(value: Any) -> Any:
    """An array or a range as a list, and anything else as it is."""
    if isinstance(value, range):
        return list(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _leading_shape(what: str, value: Any, depth: int) -> tuple[int, ...]:
    """The shape that the first entries promise, to which all others are then held."""
    shape: list[int] = []
    while isinstance(value := as_list(value), list | tuple):
        if not value:
            raise InputError(f"{entry_name(what, [0] * len(shape))} is empty")
        if len(shape) == depth:
            raise InputError(f"{what} is nested more than {depth} lists deep")
        shape.append(len(value))
        value = value[0]
    return tuple(shape)


def _check_nest(what: str, value: Any, shape: Sequence[int], index: tuple[int, ...]) -> None:
    value = as_list(value)
    if not shape:
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise InputError(
                f"{entry_name(what, index)} must be a number, not {reprlib.repr(value)}"
            )
        return
    if not isinstance(value, list | tuple):
        raise InputError(
            f"{entry_name(what, index)} must be a list of {shape[0]}, not {reprlib.repr(value)}"
        )
    if len(value) != shape[0]:
        raise InputError(
            f"{entry_name(what, index)} has {len(value)} entries but "
            f"{entry_name(what, [0] * len(index))} has {shape[0]}: they must have the same length"
        )
    if len(shape) == 1 and set(map(type, value)) <= {int, float}:
        return
    for position, item in enumerate(value):
        _check_nest(what, item, shape[1:], (*index, position))
