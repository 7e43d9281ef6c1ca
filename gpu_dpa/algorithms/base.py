"""What the solver asks of an algorithm."""

from abc import ABC, abstractmethod

from gpu_dpa.backends import Backend
from gpu_dpa.budget import Budget
from gpu_dpa.candidates import Candidates
from gpu_dpa.fixed_point import FixedPoint
from gpu_dpa.instance import Instance
from gpu_dpa.settings import Settings


class Algorithm(ABC):
    """One run of a search. Speed levels reach it sorted, with the slowest first."""

    def __init__(self, backend: Backend, fixed: FixedPoint, settings: Settings) -> None:
        self.backend = backend
        self.fixed = fixed
        self.settings = settings
        self.tables = backend.upload_all(fixed.tables)

    @staticmethod
    @abstractmethod
    def complete(settings: Settings, instance: Instance) -> Settings:
        """Fill in this algorithm's defaults, and refuse settings that it cannot honour."""

    @abstractmethod
    def start(self, budget: Budget) -> None:
        """Make the first population. If time runs out it may be poor, but it is valid."""

    @abstractmethod
    def advance(self, generation: int, progress: float) -> None:
        """Queue one generation, with no copy to the host and no wait."""

    @abstractmethod
    def best(self) -> Candidates:
        """The best trade-offs so far."""

    @abstractmethod
    def evaluations(self) -> int:
        """The number of whole schedules scored so far."""
