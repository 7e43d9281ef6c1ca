"""Take checked values from a JSON object, with errors that give the path to the wrong one."""

import reprlib
from typing import Any

from gpu_dpa.errors import InputError, whole_number
from gpu_dpa.validation import text

SMALLEST, LARGEST = 1e-15, 1e15  # of a figure, so that no ratio of two overflows


class Fields:
    """An object, and where it is in its file, such as `measurements[2].samples`."""

    def __init__(self, content: object, where: str = "") -> None:
        if not isinstance(content, dict):
            raise InputError(f"{where} must be an object in braces, not {reprlib.repr(content)}")
        self.content: dict[str, Any] = content
        self.where = where

    def __getitem__(self, key: str) -> Any:
        if key not in self.content:
            raise InputError(f"{self.where or 'the file'} lacks the key {key!r}")
        return self.content[key]

    def path(self, key: str) -> str:
        return f"{self.where}.{key}" if self.where else key

    def text(self, key: str) -> str:
        return text(self.path(key), self[key])

    def whole(self, key: str, least: int, most: int) -> int:
        return whole_number(self.path(key), self[key], least, most)

    def figure(self, key: str, least: float = SMALLEST) -> float:
        return _figure(self.path(key), self[key], least)

    def figures(self, key: str, fewest: int, most: int) -> tuple[float, ...]:
        items = self._items(key)
        if not fewest <= len(items) <= most:
            raise InputError(
                f"{self.path(key)} must hold from {fewest} to {most} numbers, not {len(items)}"
            )
        return tuple(_figure(where, item, SMALLEST) for where, item in items)

    def inner(self, key: str) -> "Fields":
        return Fields(self[key], self.path(key))

    def entries(self, key: str) -> list["Fields"]:
        return [Fields(item, where) for where, item in self._items(key)]

    def _items(self, key: str) -> list[tuple[str, Any]]:
        items, where = self[key], self.path(key)
        if not isinstance(items, list) or not items:
            raise InputError(f"{where} must be a list that is not empty, not {reprlib.repr(items)}")
        return [(f"{where}[{index}]", item) for index, item in enumerate(items)]


def _figure(where: str, value: Any, least: float) -> float:
    if type(value) not in (int, float) or not least <= value <= LARGEST:
        raise InputError(
            f"{where} must be a number from {least:g} to {LARGEST:g}, not {reprlib.repr(value)}"
        )
    return float(value)
