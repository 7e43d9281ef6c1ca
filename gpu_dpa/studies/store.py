"""A study's folder. A run's file is named after all that decides its outcome."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.formats import files, result_json
from gpu_dpa.instance import Instance, digest_of
from gpu_dpa.result import Result, to_text
from gpu_dpa.run.history import Moments
from gpu_dpa.studies.plan import StudyRun
from gpu_dpa.validation import number_array
from gpu_dpa.version import __version__

FORMAT_VERSION = 1
HISTORY_DIGITS = 7


class RunFiles(NamedTuple):
    """What a worker sends back: the texts of a run's files."""

    summary: str
    result: str | None


class Record(NamedTuple):
    """What a report needs of a run."""

    label: str  # its seed, or its file
    objectives: NDArray[np.float64]
    evaluations: int | None = None
    seconds: float | None = None
    moments: Moments | None = None
    is_verified: bool = True  # False for outside fronts that are only numbers


def files_of(result: Result, moments: Moments, *, schedules: bool) -> RunFiles:
    summary = {
        "format_version": FORMAT_VERSION,
        "gpu_dpa_version": __version__,
        **{key: getattr(result, key) for key in result_json.RUN_KEYS},
        # A schedule that misses a due date is no answer, so it adds no point to a comparison.
        "objectives": [] if result.due_dates_met is False else result.objectives.tolist(),
        "parameters": result.parameters,
        "objective": result.objective,
        "history": _history(moments, is_answer=result.due_dates_met is not False),
    }
    return RunFiles(
        json.dumps(summary, separators=(",", ":")) + "\n", to_text(result) if schedules else None
    )


def safe_name(name: str) -> str:
    return re.sub(r"[^\w+-]+", "-", name)[:60].strip("-") or "unnamed"


class Store:
    def __init__(self, folder: Path, engine: dict[str, Any]) -> None:
        """`engine` is the choice of back end and threads, which matters only under a time limit."""
        self.folder, self._engine = folder, engine
        self._digest_of = cache(digest_of)

    def path(self, run: StudyRun) -> Path:
        # Absent settings are left out, so that one which a later release adds changes no name.
        chosen = {
            key: value for key, value in vars(run.settings).items() if value not in (None, ())
        }
        seed = chosen.pop("seed")
        if run.settings.code:
            chosen["code"] = run.settings.code.digest
        if run.settings.time_limit:
            chosen |= self._engine
        digest = hashlib.sha256(json.dumps(chosen, sort_keys=True).encode()).hexdigest()[:12]
        name = safe_name(run.settings.algorithm)
        return self._home(run.instance) / f"{name}-{digest}" / f"seed-{seed}.json"

    def save(self, run: StudyRun, outcome: RunFiles) -> None:
        path = self.path(run)
        path.parent.mkdir(parents=True, exist_ok=True)
        if outcome.result:
            files.write_text(_result_beside(path), outcome.result)
        files.write_text(path, outcome.summary)  # last, as it is what marks the run as done

    def is_done(self, run: StudyRun, *, schedules: bool) -> bool:
        return self.load(run) is not None and (
            not schedules or _result_beside(self.path(run)).exists()
        )

    def load(self, run: StudyRun) -> Record | None:
        """None for a run that is missing or damaged. One from a newer release is refused."""
        path = self.path(run)
        try:
            summary = files.parse_json(files.read_bytes(path))
            version = summary["format_version"]
        except (InputError, LookupError, TypeError):
            return None
        with files.naming(path):
            files.check_version(version, FORMAT_VERSION)
        try:
            points = summary["objectives"]
            objectives = (
                np.empty(0) if points == [] else number_array("objectives", points, most=1e300)
            )
            objectives = objectives.reshape(-1, 2)
            spent = int(summary["evaluations"]), float(summary["search_seconds"])
            moments = _moments(summary["history"]) if "history" in summary else None
        except (ValueError, LookupError, TypeError, OverflowError):
            return None
        return Record(str(run.settings.seed), objectives, *spent, moments)

    def _home(self, instance: Instance) -> Path:
        return self.folder / "runs" / f"{safe_name(instance.name)}-{self._digest_of(instance)[:12]}"


def _history(moments: Moments, *, is_answer: bool) -> dict[str, Any]:
    kept = slice(None if is_answer else 0)
    return {
        "generations": moments.generations[kept].tolist(),
        "evaluations": moments.evaluations[kept].tolist(),
        "fronts": [
            [float(f"{x:.{HISTORY_DIGITS}g}") for x in f.flat] for f in moments.fronts[kept]
        ],
        "seconds": None if moments.seconds is None else moments.seconds[kept].tolist(),
    }


def _moments(history: Any) -> Moments:
    fronts = [
        number_array("a front", each, most=1e300).reshape(-1, 2) for each in history["fronts"]
    ]

    def column(key: str, dtype: type) -> NDArray[Any]:
        return np.array(history[key], dtype).reshape(len(fronts))

    seconds = None if history["seconds"] is None else column("seconds", float)
    return Moments(
        column("generations", np.int64), column("evaluations", np.int64), fronts, seconds
    )


def _result_beside(summary: Path) -> Path:
    return summary.with_suffix(".result.json")
