"""What a user's algorithm keeps between generations, as the named arrays of a checkpoint.

The array `outline` is JSON text. In it, a list or an object of ours is `[KIND, CONTENTS]`, and the
contents of an array or a population are its number among them. What is held twice is stored once.
"""

import json
from typing import Any

import numpy as np

from gpu_dpa.algorithms.base import Stored, restore_arrays
from gpu_dpa.engine.population import Population
from gpu_dpa.engine.workspace import Workspace
from gpu_dpa.errors import InputError
from gpu_dpa.interchange import is_cupy, on_host
from gpu_dpa.run.checkpoint_file import DTYPES
from gpu_dpa.run.checkpoints import UnstorableError
from gpu_dpa.steps.arrays import Array
from gpu_dpa.steps.engine import Pending, Rows

PARTS = Rows._fields[: Rows._fields.index("stride")]
PLAIN = (type(None), bool, int, float, str)
COLLECTIONS = {kind.__name__: kind for kind in (list, tuple, set, dict)}
MOST_DEPTH = 50


def packed(workspace: Workspace, parents: Population, state: dict[str, Any]) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    numbers: dict[int, int] = {}

    def outline(value: Any, where: str, depth: int = 0) -> Any:
        if type(value) in PLAIN:
            return value
        if type(value) in COLLECTIONS.values() and depth < MOST_DEPTH:
            if isinstance(value, dict):
                pairs = value.items()
                return "dict", [outline(each, f"{where}[{each[0]!r}]", depth + 1) for each in pairs]
            return type(value).__name__, [outline(each, where, depth + 1) for each in value]
        number = numbers.setdefault(id(value), len(numbers))
        if isinstance(value, Population):
            arrays.update(_parts(workspace, value, number))
            return "population", number
        is_array = is_cupy(value) or isinstance(value, np.ndarray | np.generic)
        if not is_array or value.dtype.str not in DTYPES:
            raise UnstorableError(
                f"{where} holds a value of type {type(value).__name__}. A checkpoint keeps "
                "populations, arrays of numbers, plain values, lists, tuples, sets and dicts"
            )
        # A further axis in front keeps an array that has none from gaining one.
        arrays[f"{number}.array"] = workspace.backend.upload(on_host(value)[None])
        return "scalar" if isinstance(value, np.generic) else "array", number

    text = json.dumps([outline(parents, ""), outline(state, "run.state")]).encode()
    return arrays | {"outline": workspace.backend.upload(np.frombuffer(text, np.uint8))}


def unpacked(workspace: Workspace, arrays: Stored) -> tuple[Population, dict[str, Any]]:
    made: dict[int, Any] = {}

    def value_of(outline: Any) -> Any:
        if type(outline) in PLAIN:
            return outline
        kind, contents = outline
        if kind in COLLECTIONS:
            return COLLECTIONS[kind](map(value_of, contents))
        if kind == "scalar":
            return arrays[f"{contents}.array"][0]
        if contents not in made and kind == "population":
            made[contents] = _population(workspace, arrays, contents)
        elif contents not in made:
            made[contents] = workspace.backend.xp.array(arrays[f"{contents}.array"][0])
        return made[contents]

    try:
        parents, state = map(value_of, json.loads(arrays["outline"].tobytes()))
        if not (isinstance(parents, Population) and isinstance(state, dict)):
            raise TypeError("it has no population")
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        raise InputError(f"the checkpoint's state cannot be read: {error}") from None
    return parents, state


def _parts(workspace: Workspace, population: Population, number: int) -> dict[str, Array]:
    rows = workspace.rows_of(population)
    flags = workspace.backend.upload(np.array([rows.pending, population._is_sorted], np.int64))
    named = {part: getattr(rows, part) for part in PARTS} | {"flags": flags}
    return {f"{number}.{part}": array for part, array in named.items()}


def _population(workspace: Workspace, arrays: Stored, number: int) -> Population:
    """Its schedules are checked, like any that come from outside."""
    backend, marks = workspace.backend, arrays.get(f"{number}.marks", np.empty(0))
    population = workspace.new_population(max(marks.size, 1), Pending.NONE)
    restore_arrays(backend, _parts(workspace, population, number), arrays)
    pending, is_sorted = arrays[f"{number}.flags"].tolist()
    population._pending = Pending(min(max(pending, min(Pending)), max(Pending)))
    population._is_sorted = bool(is_sorted)
    rows, numbers = workspace.rows_of(population), np.arange(marks.size)
    backend.overwrite(rows.marks, np.where(marks >= 0, numbers, ~numbers))
    workspace.check_genes(population._store)
    if workspace.faults.take():
        raise InputError("it holds a row that is not a schedule")
    return population
