"""Run an algorithm on an instance, from settings to result."""

import reprlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from gpu_dpa import steps
from gpu_dpa.algorithms import Algorithm, algorithm_of
from gpu_dpa.algorithms.base import restore_arrays
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.errors import BackendError
from gpu_dpa.instance import Instance
from gpu_dpa.result import Result, points_of
from gpu_dpa.run import memory
from gpu_dpa.run.budget import Budget, Device, Spent
from gpu_dpa.run.checkpoints import CheckpointWriter, Snapshot, UnstorableError
from gpu_dpa.run.front import final_front
from gpu_dpa.run.history import History, Moments
from gpu_dpa.run.interrupts import Interrupted, caught_signals
from gpu_dpa.run.objectives import scoring_step
from gpu_dpa.steps import levels
from gpu_dpa.steps.arrays import Array

ENDED_AT_ONCE = (
    "The callback returned {} after its first generation, and a true answer ends the run. "
    "If it should only watch, let it return None, or pass progress=True instead."
)


@dataclass(frozen=True)
class Progress:
    """What a callback is told after each generation."""

    generations: int
    """How many are completed."""
    evaluations: int
    """How many schedules have been decoded."""
    seconds: float
    """Of search so far."""
    share: float
    """Of the budget that is spent, from 0 to 1."""
    result: Callable[[], Result] = field(repr=False)
    """Call it, inside the callback, for the front so far."""


@dataclass(frozen=True)
class Observers:
    """Whoever follows a run. None of them changes its course, but a callback may end it."""

    callback: Callable[[Progress], object] | None = None
    progress_bar: Callable[[float], None] | None = None  # told the share done, now and then
    checkpoints: CheckpointWriter | None = None
    signals: tuple[int, ...] = ()  # that end the run with `Interrupted`
    stops_promptly: bool = False  # never queue so much on a GPU that a signal has to wait for it
    warn: Callable[[str], None] | None = None  # told if the budget was too short to be of use
    historian: Callable[[Moments], None] | None = None  # told the fronts that a result leaves out


def complete_settings(
    settings: Settings, instance: Instance, backend: Backend, copies: int = 1
) -> Settings:
    """Fill in the algorithm's defaults, and refuse a run if memory cannot hold so many copies."""
    algorithm = algorithm_of(settings, instance)
    settings = algorithm.complete(settings, instance)
    if settings.population is None:
        usual = algorithm.population_for(instance, settings, backend)
        population = memory.fitting_population(
            usual, algorithm, instance, settings, backend, copies
        )
        settings = replace(settings, population=population)
    memory.check(algorithm, instance, settings, backend, copies)
    return settings


def settings_for_search(instance: Instance, settings: Settings) -> Settings:
    """A search has each machine's speeds sorted from the slowest, so a warm start must too."""
    if earlier := settings.warm_start:
        earlier = earlier._replace(
            speed=levels.for_search(instance, earlier.factory, earlier.speed)
        )
    return replace(settings, warm_start=earlier)


def prepare(instance: Instance, settings: Settings, backend: Backend) -> Algorithm:
    algorithm = algorithm_of(settings, instance)
    return algorithm.for_instance(backend, instance, settings_for_search(instance, settings))


def search(
    instance: Instance,
    settings: Settings,
    backend: Backend,
    observers: Observers | None = None,
    snapshot: Snapshot | None = None,
    kind: Callable[..., "Search"] | None = None,
) -> Result:
    """Run with settings that are complete, from the start or from a snapshot."""
    observers = observers or Observers()
    checkpoints = observers.checkpoints
    try:
        with backend.active():
            run = (kind or Search)(instance, settings, backend, observers, snapshot)
            with caught_signals(observers.signals, run.stop) as caught:
                run.finish()
                result = run.result()
    except BackendError as error:
        if not (checkpoints and (snapshot or checkpoints.has_written)):
            raise
        advice = f"The last checkpoint is kept. To go on: gpu-dpa resume {checkpoints.path}"
        raise BackendError(f"{error}\n{advice}") from error
    if caught:
        raise Interrupted(result, caught[0])
    needed = run.algorithm.unrefined_generations
    if observers.warn and result.generations < needed and not result.interrupted:
        observers.warn(
            f"The run ended after {result.generations:,} of the {needed:,} generations that its "
            "first refined front takes, so its schedules may use far too much energy. "
            "Give it a longer limit."
        )
    return result


class Search:
    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        backend: Backend,
        observers: Observers,
        snapshot: Snapshot | None,
    ) -> None:
        self.instance, self.settings, self.observers = instance, settings, observers
        watched = bool(observers.progress_bar or observers.checkpoints or observers.stops_promptly)
        spent = snapshot.spent if snapshot else Spent()
        self.budget = Budget(self._device(backend), settings, spent, watched=watched)
        self.algorithm = self._algorithm_on(backend)
        self.history = History(self.algorithm)
        self.begun = snapshot is not None and bool(snapshot.arrays)
        # Compiled now, when an interruption loses nothing.
        needed = {
            *self.algorithm.steps_in_use(),
            steps.RecordHistory,
            scoring_step(instance, settings.goal),
        }
        needed -= set(self.algorithm.start_steps if self.begun else ())
        backend.prepare(needed, self.algorithm.size, self.algorithm.tables.switches)
        if snapshot and self.begun:
            self.algorithm.restore(snapshot.arrays, snapshot.spent.generations)
            restore_arrays(backend, self._history(), snapshot.arrays)
        if observers.checkpoints and not snapshot:
            observers.checkpoints.set_aside_older()

    def stop(self) -> None:
        self.budget.stopped = True

    def finish(self) -> None:
        algorithm, budget, callback = self.algorithm, self.budget, self.observers.callback
        if not self.begun:
            self._write_checkpoint()
            algorithm.ceiling = self.settings.evaluations
            algorithm.start(budget.out_of_time)
            self.history.note(0)
            self.begun = not budget.stopped  # a start that was cut short is made again
        first = budget.generations_done + 1
        while budget.begin_generation(algorithm, self._watch):
            algorithm.advance(budget.generations_done, budget.progress())
            self.history.note(budget.generations_done)
            if callback and (answer := callback(self._progress())):
                self.stop()
                if budget.generations_done == first and self.observers.warn:
                    self.observers.warn(ENDED_AT_ONCE.format(reprlib.repr(answer)))
        self._write_checkpoint()

    def result(self) -> Result:
        algorithm, backend, settings = self.algorithm, self.algorithm.backend, self.settings
        found = algorithm.best()
        found = found._replace(speed=levels.from_search(self.instance, found.factory, found.speed))
        front, due_dates_met = final_front(backend, self.instance, found, settings)
        moments = self.history.moments(
            self.budget.generations_done, points_of(front, settings.goal)
        )
        if self.observers.historian:
            readings = [
                *self.budget.readings,
                (self.budget.generations_done, self.budget.seconds()),
            ]
            self.observers.historian(moments.timed(readings) if settings.time_limit else moments)
        return Result(
            instance=self.instance,
            front=front,
            convergence=moments.convergence(),
            algorithm=settings.algorithm,
            backend=backend.name,
            seed=settings.seed,
            population=algorithm.size,
            generations=self.budget.generations_done,
            evaluations=algorithm.evaluations(),
            search_seconds=self.budget.seconds(),
            time_limit=settings.time_limit,
            evaluation_limit=settings.evaluations,
            threads=backend.threads,
            without=settings.without,
            front_size=settings.front_size,
            deadline=settings.deadline,
            warm_started=settings.warm_start is not None,
            interrupted=self.budget.stopped,
            due_dates_met=due_dates_met,
            islands=settings.island_count,
            parameters=dict(settings.parameters),
            objective=settings.goal,
        )

    def _device(self, backend: Backend) -> Device:
        return backend

    def _algorithm_on(self, backend: Backend) -> Algorithm:
        return prepare(self.instance, self.settings, backend)

    def _progress(self) -> Progress:
        budget = self.budget
        done = budget.generations_done, self.algorithm.evaluations(), budget.seconds()
        return Progress(*done, budget.progress(), self.result)

    def _watch(self) -> None:
        if self.observers.progress_bar:
            self.observers.progress_bar(self.budget.progress())
        if self.observers.checkpoints and self.observers.checkpoints.is_due():
            self._write_checkpoint()

    def _history(self) -> dict[str, Array]:
        return {"history": self.history.so_far(self.budget.generations_done)}

    def _write_checkpoint(self) -> None:
        if self.observers.checkpoints:
            download = self.algorithm.backend.download
            try:
                arrays = self.algorithm.state() | self._history() if self.begun else {}
            except UnstorableError as error:
                self.observers.checkpoints.pass_over(error)
                return
            spent = self.budget.spent() if self.begun else Spent()
            on_host = {name: download(array) for name, array in arrays.items()}
            self.observers.checkpoints.write(Snapshot(self.instance, self.settings, spent, on_host))
