"""What a user's algorithm keeps between generations, as the named arrays of a checkpoint."""

from typing import Any

import numpy as np

from gpu_dpa.algorithms.base import Stored, restore_arrays
from gpu_dpa.engine.population import Population
from gpu_dpa.engine.workspace import Workspace
from gpu_dpa.errors import InputError
from gpu_dpa.interchange import is_cupy, on_host
from gpu_dpa.run.checkpoint_file import DTYPES
from gpu_dpa.steps.arrays import Array
from gpu_dpa.steps.engine import Pending, Rows

# An array's name is "KIND/PART/KEY". The parents have a kind of their own, and no key.
PARENTS, POPULATION, ARRAY, NUMBER = "parents", "population", "array", "number"
PARTS = Rows._fields[: Rows._fields.index("stride")]


def packed(workspace: Workspace, parents: Population, state: dict[str, Any]) -> dict[str, Array]:
    arrays, upload = _parts(workspace, parents, PARENTS, ""), workspace.backend.upload
    for key, value in state.items():
        if not isinstance(key, str):
            raise InputError(f"a checkpoint needs the keys of run.state to be text, not {key!r}")
        if isinstance(value, Population):
            arrays |= _parts(workspace, value, POPULATION, key)
            continue
        is_number = type(value) in (bool, int, float)
        is_plain = is_number or is_cupy(value) or isinstance(value, np.ndarray | np.generic)
        if not is_plain or (array := on_host(value)).dtype.str not in DTYPES:
            raise InputError(
                f"a checkpoint cannot keep run.state[{key!r}], which is a {type(value).__name__}: "
                "it keeps populations, numbers, and arrays of numbers"
            )
        # A further axis in front keeps an array that has none from gaining one.
        arrays[f"{NUMBER if is_number else ARRAY}//{key}"] = upload(array[None])
    return arrays


def unpacked(workspace: Workspace, arrays: Stored) -> tuple[Population, dict[str, Any]]:
    state: dict[str, Any] = {}
    for name, array in arrays.items():
        kind, part, key = [*name.split("/", 2), "", ""][:3]
        if (kind, part) == (POPULATION, PARTS[0]):
            state[key] = _population(workspace, arrays, kind, key)
        elif kind in (ARRAY, NUMBER):
            if array.shape[:1] != (1,) or (kind == NUMBER and array.ndim > 1):
                raise InputError(f"the checkpoint's {name} does not fit its settings")
            own = array.item() if kind == NUMBER else workspace.backend.xp.array(array[0])
            state[key] = own
    return _population(workspace, arrays, PARENTS, ""), state


def _parts(workspace: Workspace, population: Population, kind: str, key: str) -> dict[str, Array]:
    rows = workspace.rows_of(population)
    flags = workspace.backend.upload(np.array([rows.pending, population._is_sorted], np.int64))
    named = {part: getattr(rows, part) for part in PARTS} | {"flags": flags}
    return {f"{kind}/{part}/{key}": array for part, array in named.items()}


def _population(workspace: Workspace, arrays: Stored, kind: str, key: str) -> Population:
    """Its schedules are checked, like any that come from outside."""
    backend, marks = workspace.backend, arrays.get(f"{kind}/marks/{key}", np.empty(0))
    population = workspace.new_population(max(marks.size, 1), Pending.NONE)
    restore_arrays(backend, _parts(workspace, population, kind, key), arrays)
    pending, is_sorted = arrays[f"{kind}/flags/{key}"].tolist()
    population._pending = Pending(min(max(pending, min(Pending)), max(Pending)))
    population._is_sorted = bool(is_sorted)
    rows, numbers = workspace.rows_of(population), np.arange(marks.size)
    backend.overwrite(rows.marks, np.where(marks >= 0, numbers, ~numbers))
    workspace.check_genes(population._store)
    if workspace.faults.take():
        raise InputError("the checkpoint holds a row that is not a schedule")
    return population
