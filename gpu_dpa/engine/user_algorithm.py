"""Run a user's function as one of our algorithms, with budgets, a history and checkpoints."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Algorithm, Needs, Stored, refuse_parameters, restore_arrays
from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.algorithms.ranked_population import RankedPopulation
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend
from gpu_dpa.engine import stored_state
from gpu_dpa.engine.engine import engine_on
from gpu_dpa.engine.fingerprint import fingerprint
from gpu_dpa.engine.population import Population
from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance
from gpu_dpa.steps import engine
from gpu_dpa.steps.arrays import Array, Tables

POPULATIONS_HELD = 3  # by even the simplest algorithm: parents, children and survivors
MOST_IDLE_GENERATIONS = 10_000  # without an evaluation, where only evaluations can end the run
# Nearly every algorithm needs these, so they are compiled together. Others are on first use.
USUAL_STEPS = (
    *(steps.Randomise, steps.Decode, steps.Survive, engine.GatherScores, engine.MergeRows),
    *(engine.HoldTournaments, engine.CrossPairs, engine.MutateRows),
)
ENGINE_STEPS = (
    *(*USUAL_STEPS, steps.Dneh, steps.AdjustSpeeds, steps.Refine),
    *(each for each in vars(engine).values() if hasattr(each, "work")),
)


@dataclass
class Run:
    """What a user's algorithm is told in each generation."""

    population_size: int
    """The `population` that `solve` was asked for; 100 if none."""
    generation: int = 0
    """0 at the start."""
    share: float = 0.0
    """Of the budget that is spent, from 0 to 1."""
    state: dict[str, Any] = field(default_factory=dict)
    """Yours, from one generation to the next. Checkpoints keep it."""


def call_user(function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
    """In a traceback, all that follows this call is the user's."""
    return function(*arguments, **options)


class UserAlgorithm(Algorithm):
    step_types = tuple(dict.fromkeys(ENGINE_STEPS))
    start_steps = ()

    def __init__(self, backend: Backend, instance: Instance, settings: Settings) -> None:
        """It has no pool of slots, since its populations come and go."""
        assert settings.population is not None
        self.backend, self.settings = backend, settings
        self.size = self._most = settings.population
        self._engine = engine_on(instance, backend, settings.seed, settings.goal, settings.deadline)
        self._workspace = workspace = self._engine._workspace
        self.fixed, self.tables, workspace.limit = (
            workspace.fixed,
            workspace.tables,
            settings.evaluations,
        )
        # The search enters the back end's context, and compiles the decoder for this population.
        workspace.is_active = workspace.decoder_is_ready = True
        self._function, self._parameters = _function_of(settings), _typed_parameters(settings)
        self._run, self._last_count = Run(self.size), (0, 0)
        self._parents: Population

    @classmethod
    def for_instance(cls, backend: Backend, instance: Instance, settings: Settings) -> Algorithm:
        return cls(backend, instance, settings)

    @classmethod
    def check_parameters(cls, settings: Settings) -> None:
        signature = inspect.signature(_function_of(settings))
        kinds = {name: each.kind for name, each in signature.parameters.items()}
        if inspect.Parameter.VAR_KEYWORD not in kinds.values():
            refuse_parameters(settings, list(kinds)[3:])
        try:
            signature.bind(None, None, None, **dict(settings.parameters))
        except TypeError as error:
            raise InputError(
                f"{settings.algorithm} must take (engine, parents, run), and then any parameters "
                f"that it is given: {error}"
            ) from None
        _typed_parameters(settings)

    @classmethod
    def needs(cls, shape: Tables, population: int, settings: Settings) -> Needs:
        return Needs(POPULATIONS_HELD * population)

    def steps_in_use(self) -> set[type]:
        return set(USUAL_STEPS)

    def start(self, out_of_time: Callable[[], bool]) -> None:
        self._workspace.out_of_time = out_of_time
        self._call(None)
        self._workspace.out_of_time = lambda: False

    def advance(self, generation: int, progress: float) -> None:
        workspace, offered = self._workspace, self._workspace.offered
        self._run.generation, self._run.share = generation, progress
        # The budget counts evaluations only now and then, and may not know that they are spent.
        if workspace.limit is None or workspace.has_room_for(1, workspace.limit):
            self._call(self._parents)
            self._most = max(self._most, workspace.offered - offered)

    def most_evaluations(self) -> int:
        return self._most

    def evaluations(self) -> int:
        count, settings = self._workspace.evaluations(), self.settings
        if count != self._last_count[0]:
            self._last_count = count, self._run.generation
        idle = self._run.generation - self._last_count[1]
        could_stall = settings.generations is settings.time_limit is None
        if could_stall and idle > MOST_IDLE_GENERATIONS and count < (settings.evaluations or 0):
            raise InputError(
                f"{settings.algorithm} has evaluated nothing for {idle:,} generations, so it may "
                "never spend its evaluations: give it a limit on generations or time"
            )
        return count

    def standings(self) -> RankedPopulation:
        return self._engine._selector.sorted([self._parents], len(self._parents))

    def best(self) -> Candidates:
        """Rows for which no evaluation was left may be good too, as the final scores will show."""
        store, download = self._parents._store, self.backend.download
        front = download(self.standings().front())
        self._workspace.faults.raise_any()
        unscored = np.flatnonzero(download(store.scores.makespan) == engine.UNSCORED)
        return store.pool.download(self.backend.upload(np.concatenate([front, unscored])))

    def state(self) -> dict[str, Array]:
        workspace = self._workspace
        counts = self.backend.upload(np.array([workspace.calls, self._most], np.int64))
        own = stored_state.packed(workspace, self._parents, self._run.state)
        workspace.faults.raise_any()
        return own | {"decoded": workspace.decoded, "counts": counts, "source": self._source}

    def restore(self, arrays: Stored, generations: int) -> None:
        workspace, counts = self._workspace, self.backend.zeros(2, np.int64)
        restore_arrays(self.backend, {"decoded": workspace.decoded, "counts": counts}, arrays)
        workspace.calls, most = arrays["counts"].tolist()
        workspace.offered, self._most = int(arrays["decoded"][0]), max(most, 1)
        self._parents, self._run.state = stored_state.unpacked(workspace, arrays)
        self._run.generation = generations

    @cached_property
    def _source(self) -> Array:
        """By which `resume` can tell that it was given another version of the function."""
        return self.backend.upload(np.frombuffer(fingerprint(self._function).encode(), np.uint8))

    def _call(self, parents: Population | None) -> None:
        arguments = self._engine, parents, self._run
        self._parents = returned = call_user(self._function, *arguments, **self._parameters)
        if not isinstance(returned, Population):
            raise InputError(
                f"{self.settings.algorithm} must return a Population, not {type(returned).__name__}"
            )
        self._workspace.backend.follow_stream()
        self._workspace.scored_rows(returned)


def _function_of(settings: Settings) -> Callable[..., Any]:
    assert settings.code
    return settings.code.function


def _typed_parameters(settings: Settings) -> dict[str, Any]:
    """A value from a command line or a file must be of the kind of its parameter's default."""
    given, declared = (
        dict(settings.parameters),
        inspect.signature(_function_of(settings)).parameters,
    )
    for name, value in given.items():
        kind = type(declared[name].default) if name in declared else None
        if kind in (bool, int, float) and isinstance(value, str):
            wanted = "true or false" if kind is bool else "a number"
            raise InputError(f"the parameter {name} must be {wanted}, not {value!r}")
        if kind is int and isinstance(value, float) and value.is_integer():
            given[name] = int(value)
    return given
