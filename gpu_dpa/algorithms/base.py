"""What the solver asks of an algorithm."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from gpu_dpa.arrays import Tables
from gpu_dpa.backends import Backend
from gpu_dpa.budget import Budget
from gpu_dpa.candidates import Candidates
from gpu_dpa.fixed_point import FixedPoint
from gpu_dpa.instance import Instance
from gpu_dpa.settings import Settings

POPULATION = 100  # the paper's


class Needs(NamedTuple):
    """What a run will hold in memory."""

    slots: int
    table_words: int  # of its own, beside the instance's
    warp_words: int  # of scratch, in the steps that give a warp to each item
    thread_words: int = 0  # and in those that give it a thread or a vector lane


class Algorithm(ABC):
    """One run of a search. Speed levels reach it sorted, with the slowest first."""

    def __init__(self, backend: Backend, fixed: FixedPoint, settings: Settings) -> None:
        self.backend = backend
        self.fixed = fixed
        self.settings = settings
        assert settings.population is not None
        self.size = settings.population
        self.tables = backend.upload_all(fixed.tables)

    @staticmethod
    @abstractmethod
    def complete(settings: Settings, instance: Instance) -> Settings:
        """Fill in defaults other than the population, and refuse settings that it cannot honour."""

    @staticmethod
    def population_for(instance: Instance, settings: Settings, backend: Backend) -> int:
        """Where the user names none. Only with a time limit may it depend on the back end."""
        return POPULATION

    @staticmethod
    @abstractmethod
    def needs(shape: Tables, population: int, settings: Settings) -> Needs:
        """`shape` has the instance's sizes, and no arrays."""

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
