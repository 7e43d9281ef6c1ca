"""The choices that define a run."""

from dataclasses import dataclass

from gpu_dpa.algorithms.candidates import Candidates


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

    @property
    def island_count(self) -> int:
        return self.islands or 1

    @property
    def has_budget(self) -> bool:
        return (self.generations, self.evaluations, self.time_limit) != (None, None, None)
