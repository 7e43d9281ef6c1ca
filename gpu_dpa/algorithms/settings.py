"""The choices that define a run."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.objective import MAKESPAN

ENGINE = "engine"  # what a user's algorithm needs of a back end


class Code(Protocol):
    """A user's algorithm. No stored file holds or names it in a way that could load it."""

    @property
    def name(self) -> str: ...

    @property
    def digest(self) -> str:
        """Of its source."""

    @property
    def function(self) -> Callable[..., Any]: ...

    @property
    def kind(self) -> Any:
        """The subclass of `Algorithm` that runs it."""


@dataclass(frozen=True)
class Settings:
    """None leaves a choice to the algorithm."""

    algorithm: str
    seed: int
    population: int | None = None
    generations: int | None = None
    evaluations: int | None = None
    time_limit: float | None = None
    without: tuple[str, ...] = ()
    front_size: int | None = None
    deadline: float | None = None
    warm_start: Candidates | None = None
    islands: int | None = None
    parameters: tuple[tuple[str, Any], ...] = ()  # the algorithm's own, sorted by name
    code: Code | None = None
    objective: str | None = None  # None for the makespan, so that studies find their older runs

    @property
    def goal(self) -> str:
        """The objective, by name."""
        return self.objective or MAKESPAN

    @property
    def use(self) -> str:
        """That for which a GPU is checked."""
        return ENGINE if self.code else self.algorithm

    @property
    def island_count(self) -> int:
        return self.islands or 1

    @property
    def has_budget(self) -> bool:
        return (self.generations, self.evaluations, self.time_limit) != (None, None, None)
