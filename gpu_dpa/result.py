"""What a run returns: a front of schedules, and how it was found."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.choice import Limits, choose_point
from gpu_dpa.cost import total_cost
from gpu_dpa.errors import InputError
from gpu_dpa.formats import files, result_json
from gpu_dpa.instance import Instance, checked_instance, first_difference
from gpu_dpa.limits import MAX_RESULT_BYTES
from gpu_dpa.objective import MAKESPAN, OBJECTIVES
from gpu_dpa.timetable import activities_of, key_names, timetables_of

MERGED = "merged"  # the algorithm of a result that joins others


@dataclass(frozen=True, eq=False)
class Schedule:
    """One point of a front. Every operation starts as early as it can. Indices start at 0."""

    makespan: float
    """When the last factory finishes."""
    energy: float
    """Processing, set-up and idle energy, in the instance's units."""
    sequences: tuple[tuple[int, ...], ...]
    """For each factory, its jobs in the order in which they run."""
    speed_levels: NDArray[np.uint8]
    """`(jobs, machines)`, by job: an index into the instance's speeds."""
    tardiness: float | None = None
    """The weighted sum of the jobs' tardiness, if that is the objective."""
    flow_time: float | None = None
    """The weighted sum of the times from release to completion, if that is the objective."""

    def timetable(self, instance: Instance) -> dict[str, list[Any]]:
        """Columns that `pandas.DataFrame` takes, with a row for each operation and each set-up.

        They are `factory`, `machine`, `job`, `activity`, `start`, `end`, `speed`, `energy`,
        `idle_energy`, `due` and `lateness`, in the instance's units. The first four hold names.
        A figure that does not apply is NaN.
        """
        shape = len(self.sequences), *self.speed_levels.shape
        if (
            checked_instance(instance).times.shape != shape
            or self.speed_levels.max() >= instance.levels
        ):
            raise InputError(f"this schedule is not one of {instance.name!r}: give result.instance")
        columns = {k: v.tolist() for k, v in activities_of(timetables_of(instance, self)).items()}
        for key, names in key_names(instance).items():
            columns[key] = [names[index] for index in columns[key]]
        return columns

    def __repr__(self) -> str:
        sums = (f"{key} {x:g}, " for key in OBJECTIVES[1:] if (x := getattr(self, key)) is not None)
        return f"<Schedule: {''.join(sums)}makespan {self.makespan:g}, energy {self.energy:g}>"


class Convergence(NamedTuple):
    """The front at a few dozen moments of a run. Each array has an entry for each moment."""

    generations: NDArray[np.int64]
    evaluations: NDArray[np.int64]
    makespan: NDArray[np.float64]
    """The least on the front, as is `energy`. Under another objective, the least of that."""
    energy: NDArray[np.float64]
    hypervolume: NDArray[np.float64]
    """With the reference point (1.1, 1.1), after both objectives are scaled to [0, 1] over all
    of these fronts. So it cannot be compared with another run's."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The outcome of `solve`: a front of schedules, and how it was found."""

    instance: Instance
    """The problem that was solved."""
    front: tuple[Schedule, ...]
    """The schedules, by rising `objective` and so by falling energy."""
    convergence: Convergence
    """Arrays of `generations`, `evaluations`, `makespan`, `energy` and `hypervolume` over time."""
    algorithm: str
    """Its name: `module:function` for a user's own, and `merged` for a result of `merge`."""
    backend: str
    """The one that ran: `cpu` or `cuda`."""
    seed: int
    """As given, or as drawn."""
    population: int
    """As given, or as the algorithm chose it."""
    generations: int
    """How many were completed."""
    evaluations: int
    """How many schedules were decoded."""
    search_seconds: float
    """From building the tables to the final front, without compilation."""
    time_limit: float | None
    """In seconds, or None."""
    evaluation_limit: int | None
    """The most evaluations that were allowed, or None."""
    threads: int | None
    """Of the CPU, or None on a GPU."""
    without: tuple[str, ...]
    """The strategies of DPA that were switched off."""
    front_size: int | None
    """The most points that the front may have, or None."""
    deadline: float | None
    """The most makespan that was allowed, or None."""
    warm_started: bool
    """Whether the run went on from an earlier result."""
    interrupted: bool
    """Whether a signal or a callback ended it."""
    due_dates_met: bool | None = None
    """None without hard due dates. If False, the schedules have the least tardiness found."""
    islands: int = 1
    """Of `dpa-plus`. Each had the whole `population`."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """Those that the algorithm was given."""
    objective: str = MAKESPAN
    """What is traded against energy: `makespan`, `tardiness` or `flow_time`."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An old pickle lacks the later fields."""
        later: dict[str, Any] = {
            "due_dates_met": None,
            "islands": 1,
            "parameters": {},
            "objective": MAKESPAN,
        }
        vars(self).update(later | state)

    @property
    def deadline_met(self) -> bool | None:
        """Whether a schedule meets the deadline, or None if there was no deadline."""
        return None if self.deadline is None else self.front[0].makespan <= self.deadline

    @property
    def objectives(self) -> NDArray[np.float64]:
        """`(points, 2)`: the `objective` and the energy of each schedule of the front."""
        return points_of(self.front, self.objective)

    def pick(
        self,
        rule: str | None = None,
        *,
        deadline: float | None = None,
        energy_cap: float | None = None,
        objective_cap: float | None = None,
    ) -> Schedule:
        """Choose `"fastest"`, `"least-energy"`, `"cheapest"` or `"knee"`, within the limits.

        The fastest is the best by the result's objective, and the cheapest needs prices. `deadline`
        limits the makespan, and `objective_cap` the objective. With no rule: the least energy
        within either of those, the fastest under an energy cap, or else the knee.
        """
        makespans = np.array([schedule.makespan for schedule in self.front])
        limits = Limits(deadline, objective_cap, energy_cap)
        point = choose_point(
            self.objectives,
            makespans,
            rule,
            limits,
            lambda row: total_cost(self.instance, self.front[row]),
        )
        return self.front[point]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON. If that fails, an older file at `path` stays whole."""
        files.write_text(files.as_path("path", path), to_text(self))

    def __repr__(self) -> str:
        fastest, cheapest = self.objectives[[0, -1]]
        late = ", due dates missed" if self.due_dates_met is False else ""
        return (
            f"<Result of {self.algorithm} on {self.instance.name!r}, seed {self.seed}: "
            f"{len(self.front)} schedules, {self.objective} {fastest[0]:g} to {cheapest[0]:g}, "
            f"energy {fastest[1]:g} to {cheapest[1]:g}{late}>"
        )


ResultSource: TypeAlias = Result | str | os.PathLike[str]


def points_of(front: Iterable[Schedule], objective: str) -> NDArray[np.float64]:
    return np.array([(getattr(schedule, objective), schedule.energy) for schedule in front])


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that `Result.save` or `gpu-dpa solve --output` wrote.

    Its schedules must be whole, but their figures are taken on trust: `gpu-dpa verify` checks them.
    """
    file = files.as_path("path", path)
    with files.naming(path):
        content = files.read_bytes(file, MAX_RESULT_BYTES)
        is_workbook = content.startswith(b"PK\x03\x04")
        return from_document(None if is_workbook else files.parse_json(content))


def result_for(instance: Instance | None, source: ResultSource) -> Result:
    """A result, or the one in a file, provided that it belongs to this instance if one is given."""
    if not isinstance(source, Result | str | os.PathLike):
        raise InputError(f"expected a Result or the path of one, not {type(source).__name__}")
    result = source if isinstance(source, Result) else load_result(source)
    if instance and (key := first_difference(instance, result.instance)):
        raise InputError(
            f"{'the result' if result is source else source} belongs to another instance: "
            f"{result.instance.name!r} and {instance.name!r} differ in {key}"
        )
    return result


def sources_in(sources: ResultSource | Iterable[ResultSource]) -> list[ResultSource]:
    """One source or several, as a list."""
    if isinstance(sources, str | bytes) or not isinstance(sources, Iterable):
        return [sources]
    return list(sources)


def results_for(
    instance: Instance | None, sources: ResultSource | Iterable[ResultSource]
) -> list[Result]:
    """At least one result. All must belong to this instance, or else to that of the first."""
    results: list[Result] = []
    for source in sources_in(sources):
        results.append(result_for(instance, source))
        instance = instance or results[0].instance
    if not results:
        raise InputError("expected at least one result, but the list is empty")
    return results


def from_document(document: Any) -> Result:
    record = result_json.from_document(document)
    front = tuple(Schedule(**schedule) for schedule in record.pop("front"))
    return Result(front=front, convergence=Convergence(**record.pop("convergence")), **record)


def to_text(result: Result) -> str:
    parts = {
        "front": list(map(vars, result.front)),
        "convergence": result.convergence._asdict(),
        "deadline_met": result.deadline_met,
    }
    return result_json.to_text(vars(result) | parts)
