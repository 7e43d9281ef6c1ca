"""What an algorithm may ask of a back end."""

import re
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from gpu_dpa.steps import Beams, Decode, Evaluate, Refine, Spea2Selection, Step
from gpu_dpa.steps.arrays import Array, Tables

Bundle = TypeVar("Bundle", bound=tuple[Any, ...])
# How many fields of these two bundles are numbers, which come before the arrays.
TABLE_SIZES, BEAM_SIZES = Tables._fields.index("slowest"), Beams._fields.index("headers")
# What else the plan of a step depends on.
_OTHER_SIZES: dict[type, Callable[[Any], object]] = {
    Decode: attrgetter("genes.stride"),
    Evaluate: attrgetter("genes.stride"),
    Refine: lambda step: step.moves.moves > 0,
    Spea2Selection: attrgetter("nearest"),
}


class Breadth(NamedTuple):
    """Of a step of dpa-plus, in individuals. Each takes a block, or a lane of a vector."""

    least: int  # that keep the whole back end at work
    most: int  # beyond which more generations are worth more than more individuals


class Backend(ABC):
    """Holds arrays and runs steps on them, for one caller at a time."""

    name: str
    xp: Any  # the module of its arrays
    description: str  # of the hardware, for people
    reason = ""  # why `auto` took it
    threads: int | None = None
    generations_between_checks: int  # at most: looking at the clock means waiting
    seconds_between_checks = 0.02

    def __init__(self) -> None:
        self.compile_seconds = 0.0
        self.on_compile: Callable[[], None] = lambda: None

    @abstractmethod
    def zeros(self, shape: int | tuple[int, ...], dtype: DTypeLike) -> Array: ...

    @abstractmethod
    def upload(self, array: Array) -> Array:
        """The array on this back end, C-contiguous. It is copied only if it must be."""

    @abstractmethod
    def download(self, array: Array) -> NDArray[Any]:
        """The array in host memory, once all steps so far have finished."""

    @abstractmethod
    def prepare(self, step_types: Iterable[type], population: int = 0, switches: int = 0) -> None:
        """Compile these steps now, for this population and this build. `run` compiles others."""

    @abstractmethod
    def fill_cache(self, wanted: Iterable[tuple[type, int]]) -> None:
        """Compile each of these steps for the switches beside it, so that no later run has to."""

    @abstractmethod
    def cache_keys(self, wanted: Iterable[tuple[type, int]]) -> set[str]:
        """Names for what `fill_cache` would keep. They change whenever that code would."""

    @abstractmethod
    def run(self, step: Step) -> None:
        """Run a step, or queue it behind the earlier ones."""

    @abstractmethod
    def wait(self) -> None:
        """Return when all queued steps have finished."""

    @abstractmethod
    def breadth(self, shape: Tables) -> Breadth: ...

    @abstractmethod
    def free_bytes(self) -> int:
        """How much more this process can allocate here."""

    @abstractmethod
    def scratch_bytes(self, step: Step, population: int, slots: int) -> int:
        """The most that a step with these tables takes, in a run with so many slots."""

    @abstractmethod
    def seconds_for(self, work: Callable[[], None]) -> float:
        """How long the steps that `work` runs take, by this back end's own clock."""

    def overwrite(self, target: Array, values: NDArray[Any]) -> None:
        """Copy from host memory into a contiguous array of the same shape."""
        target[...] = values

    def download_rows(self, array: Array, rows: NDArray[Any]) -> NDArray[Any]:
        """A copy of these rows of a table, in host memory."""
        return np.asarray(self.download(array)[rows])

    def active(self) -> AbstractContextManager[object]:
        """Its arrays and steps may be used only inside this context."""
        return nullcontext()

    def follow_stream(self) -> None:  # noqa: B027
        """If the caller has changed streams, make the new one wait for our steps on the old."""

    def upload_all(self, bundle: Bundle) -> Bundle:
        fields = (self.upload(x) if isinstance(x, np.ndarray) else x for x in bundle)
        return type(bundle)(*fields)

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Keep the time spent inside out of the search's clock."""
        started = time.perf_counter()
        try:
            yield
        finally:
            self.compile_seconds += time.perf_counter() - started


def plan_key(step: Step) -> tuple[Any, ...]:
    """Steps of one type and one key divide their work, and lay out their scratch, alike."""
    sizes = getattr(step, "tables", ())[:TABLE_SIZES], getattr(step, "beams", ())[:BEAM_SIZES]
    others = _OTHER_SIZES.get(type(step))
    return step.work(), sizes, others and others(step)


def switches_of(step: Step) -> int:
    """Those of the build in which a step must run."""
    tables: Tables | None = getattr(step, "tables", None)
    return tables.switches if tables else 0


def function_name(step_type: type) -> str:
    """The name of a step's file and function on both back ends: AdjustSpeeds -> adjust_speeds."""
    return re.sub(r"(?<!^)(?=[A-Z])", "_", step_type.__name__).lower()
