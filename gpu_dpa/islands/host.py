"""What a worker holds for a run: a back end, and the islands that live on it."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import NamedTuple, TypeVar

from gpu_dpa.algorithms import DEFAULT_ALGORITHM
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backend_choice import Request, trusted_backend
from gpu_dpa.backends import Backend
from gpu_dpa.backends.cuda import context
from gpu_dpa.instance import Instance
from gpu_dpa.islands.island import Island, Leg, Report
from gpu_dpa.run.search import complete_settings
from gpu_dpa.workers import FatalFailure

Answer = TypeVar("Answer")


class LostWorkerError(Exception):
    """A worker has gone, and its islands with it. The message says why."""


class Hardware(NamedTuple):
    backend: str
    threads: int | None
    description: str


class Outcome(NamedTuple):
    """Of one leg for each of a host's islands."""

    reports: list[Report]
    compile_seconds: float


class Host:
    def __init__(self, instance: Instance, backend: Backend) -> None:
        self._instance, self._backend = instance, backend
        self._islands: dict[int, Island] = {}
        self.held = ExitStack()  # until it is closed

    @classmethod
    def on(
        cls, instance: Instance, objective: str, backend: str, threads: int, device: int | None
    ) -> "Host":
        """In a worker. With no device, `auto` is the CPU."""
        name = "cpu" if device is None and backend == "auto" else backend
        request = Request(name, threads, device)
        return cls(instance, trusted_backend(DEFAULT_ALGORITHM, instance, request, objective))

    def hardware(self) -> Hardware:
        return Hardware(self._backend.name, self._backend.threads, self._backend.description)

    def complete(self, settings: Settings, copies: int) -> Settings:
        """With the population that suits this back end, if its memory holds so many islands."""
        return complete_settings(settings, self._instance, self._backend, copies)

    def run(self, settings: Settings, legs: Sequence[Leg]) -> Outcome:
        """Islands that have no leg here have moved to another host."""
        backend, compiled = self._backend, self._backend.compile_seconds
        staying = {leg.island for leg in legs if not leg.origin}
        if not staying <= self._islands.keys():
            raise LostWorkerError("it was restarted")
        with backend.active():
            self._islands = {number: self._islands[number] for number in staying}
            for number, origin, *_ in legs:
                if origin:
                    island = Island(self._instance, settings, backend, number, origin)
                    self._islands[number] = island
            reports = [self._islands[leg.island].run(leg) for leg in legs]
        return Outcome(reports, backend.compile_seconds - compiled)

    def close(self) -> None:
        self._islands.clear()
        self.held.close()


def attempt(function: Callable[..., Answer], *arguments: object) -> Answer | FatalFailure:
    """An error is raised as it is, unless it has cost this process its GPU."""
    try:
        return function(*arguments)
    except Exception as error:
        if context.is_lost():
            return FatalFailure(error)
        raise
