"""Fronts from outside, as CSV or result files: one for an instance, or one for each run."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from gpu_dpa.bounds import Bound, bound
from gpu_dpa.errors import InputError
from gpu_dpa.formats import delimited, files
from gpu_dpa.formats.cells import is_number
from gpu_dpa.formats.numbers import Numbers
from gpu_dpa.formats.text import decode
from gpu_dpa.formats.vocabulary import words_of
from gpu_dpa.instance import Instance
from gpu_dpa.objective import FLOW_TIME, MAKESPAN, TARDINESS
from gpu_dpa.result import result_for
from gpu_dpa.run.front import non_dominated
from gpu_dpa.run.verification import faults_in
from gpu_dpa.studies.store import Record

HEADERS = {
    MAKESPAN: {"makespan", "cmax"},
    TARDINESS: {"tardiness", "twt"},
    FLOW_TIME: {"flow", "flowtime", "tft"},
    "energy": {"energy", "tec"},
}
BOUND_SECONDS = 2.0
ROUNDING = 1e-5  # of a figure that was written with six digits


def read_fronts(folder: Path, instance: Instance, objective: str = MAKESPAN) -> list[Record]:
    """Beside CSV files, a JSON file may be anything, so it counts only where there are none."""
    name = instance.name
    for suffix, reader in ((".csv", _numbers), (".json", _verified)):
        paths = [
            *filter(Path.is_file, [folder / f"{name}{suffix}"]),
            *sorted((folder / name).glob(f"*{suffix}")),
        ]
        if paths:
            return [reader(path, instance, objective) for path in paths]
    raise InputError(
        f"{folder} has neither {name}.csv nor {name}.json, and no folder {name} of such files"
    )


def _numbers(path: Path, _: Instance, objective: str) -> Record:
    return Record(path.stem, read_front(path, objective), is_verified=False)


def _verified(path: Path, instance: Instance, objective: str) -> Record:
    result = result_for(instance, path)
    if result.objective != objective:
        raise InputError(f"{path} has the objective {result.objective}, and the study {objective}")
    for fault in faults_in(result):
        raise InputError(f"{path}: {fault}")
    points = np.empty((0, 2)) if result.due_dates_met is False else result.objectives
    return Record(path.stem, points, result.evaluations or None, result.search_seconds or None)


def impossible_fronts(instance: Instance, records: Sequence[Record]) -> list[str]:
    """The labels of those with a point below the proved bound on makespan and energy."""
    proved = _bound_of(instance)

    def is_impossible(points: np.ndarray) -> bool:
        makespan, energy = points.T * (1 + ROUNDING)
        return bool((energy < proved.energy(makespan)).any())

    return [record.label for record in records if is_impossible(record.objectives)]


@lru_cache(maxsize=1)
def _bound_of(instance: Instance) -> Bound:
    return bound(instance, time_limit=BOUND_SECONDS)


def read_front(path: Path, objective: str = MAKESPAN) -> np.ndarray:
    with files.naming(path):
        grid = delimited.to_grid(decode(files.read_bytes(path))[0])
        rows, columns = grid.rows, [0, 1]
        while rows and sum(cell != "" for cell in rows[0].cells) < 2:  # a title
            rows = rows[1:]
        if rows and not any(map(is_number, rows[0].cells)):
            words = [set(words_of(cell)) for cell in rows[0].cells]
            wanted = HEADERS[objective], HEADERS["energy"]
            columns = [index for names in wanted for index, own in enumerate(words) if own & names]
            rows = rows[1:]
        elif grid.width != 2:
            columns = []
        if len(columns) != 2 or not rows:
            raise InputError(f"a front needs rows, with the columns {objective} and energy")
        points = Numbers(
            grid, rows, dict(zip(columns, (objective, "energy"), strict=True))
        ).matrix()
    return points[non_dominated(points)]
