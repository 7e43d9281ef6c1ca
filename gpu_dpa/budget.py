"""When a search stops, and how far along it is."""

import math
import time
from collections.abc import Callable, Iterator

from gpu_dpa.backends import Backend

# A GPU runs behind the host, so the clock is true only after a wait. Waits are this far apart.
SECONDS_BETWEEN_LOOKS = 0.02


class Budget:
    """Counts generations and seconds. With no time limit and no watcher, it never waits."""

    def __init__(
        self,
        backend: Backend,
        generations: int | None,
        time_limit: float | None,
        watcher: Callable[[float], None] | None = None,
    ) -> None:
        self.generations_done = 0
        self._backend = backend
        self._generations = math.inf if generations is None else generations
        self._time_limit = time_limit or math.inf
        self._watcher = watcher
        self._watched = time_limit is not None or watcher is not None
        self._started = time.perf_counter() - backend.compile_seconds
        self._seen_seconds = 0.0

    def seconds(self) -> float:
        """The time that the search has taken, compilation left out."""
        self._backend.wait()
        self._seen_seconds = time.perf_counter() - self._backend.compile_seconds - self._started
        return self._seen_seconds

    def out_of_time(self) -> bool:
        return self._watched and self.seconds() >= self._time_limit

    def progress(self) -> float:
        """From 0 to 1: the share of the generations done or, with no such limit, of the time."""
        if self._generations == math.inf:
            return min(1.0, self._seen_seconds / self._time_limit)
        return self.generations_done / self._generations

    def __iter__(self) -> Iterator[int]:
        """Yield the number of each generation, from 1, until the budget is spent."""
        next_look, stride = self.generations_done, 1
        while self.generations_done < self._generations:
            if self._watched and self.generations_done == next_look:
                before = self._seen_seconds
                if self.out_of_time():
                    return
                if self._watcher:
                    self._watcher(self.progress())
                wanted = min(SECONDS_BETWEEN_LOOKS, self._time_limit / 100)
                quick = self._seen_seconds - before < wanted / 2
                stride = 2 * stride if quick else max(1, stride // 2)
                next_look += stride
            self.generations_done += 1
            yield self.generations_done
