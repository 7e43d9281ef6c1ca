"""What a run returns: a front of schedules, and how it was found."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.instance import Instance


@dataclass(frozen=True, eq=False)
class Schedule:
    """One point of a front. Every operation starts as early as it can. Indices start at 0."""

    makespan: float
    energy: float
    sequences: tuple[tuple[int, ...], ...]
    """For each factory, its jobs in the order in which they run."""
    speed_levels: NDArray[np.uint8]
    """`(jobs, machines)`, by job: an index into the instance's speeds."""

    def __repr__(self) -> str:
        return f"<Schedule: makespan {self.makespan:g}, energy {self.energy:g}>"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The outcome of `solve`. docs/results.md describes each attribute."""

    instance: Instance
    front: tuple[Schedule, ...]
    """By rising makespan, and so by falling energy."""
    algorithm: str
    backend: str
    seed: int
    population: int
    generations: int
    evaluations: int
    search_seconds: float
    time_limit: float | None
    threads: int | None
    without: tuple[str, ...]
    front_size: int | None
    deadline: float | None
    warm_started: bool

    @property
    def deadline_met(self) -> bool | None:
        """Whether a schedule meets the deadline, or None if there was no deadline."""
        return None if self.deadline is None else self.front[0].makespan <= self.deadline

    @property
    def objectives(self) -> NDArray[np.float64]:
        """`(points, 2)`: the makespan and energy of each schedule of the front."""
        return np.array([(schedule.makespan, schedule.energy) for schedule in self.front])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON. If that fails, an older file at `path` stays whole."""
        from gpu_dpa.formats import files, result_json

        files.write_text(Path(path), result_json.to_text(self))

    def __repr__(self) -> str:
        fastest, leanest = self.front[0], self.front[-1]
        return (
            f"<Result of {self.algorithm} on {self.instance.name!r}, seed {self.seed}: "
            f"{len(self.front)} schedules, makespan {fastest.makespan:g} to {leanest.makespan:g}, "
            f"energy {fastest.energy:g} to {leanest.energy:g}>"
        )
