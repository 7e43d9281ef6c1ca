"""When a search stops, and how far along it is."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

from gpu_dpa.algorithms import Algorithm
from gpu_dpa.algorithms.settings import Settings

COUNTS = 100  # times in a run that evaluations are counted, or more if they must be
# A run may overrun its time limit by the larger of these. The budget plans to use only half of
# that, because the cost of the next generation is an estimate.
LEEWAY_SHARE, LEEWAY_SECONDS = 0.1, 0.3
READING_GROWTH = 1.05
FORGETTING = 0.9  # at each check, the longest stretch between checks counts this much less


class Device(Protocol):
    """A back end, or the hosts of islands. It runs behind us, so the clock is true after a wait."""

    generations_between_checks: int  # at most
    seconds_between_checks: float

    @property
    def compile_seconds(self) -> float: ...

    def wait(self) -> None: ...


class Spent(NamedTuple):
    """All that a budget needs in order to go on in another process."""

    generations: int = 0
    seconds: float = 0.0
    evaluations: int = 0  # when they were last counted
    next_count: int = 0  # the generation after which they are counted again


class Budget:
    """With only a limit on generations, and nobody watching, it never waits for the back end."""

    def __init__(self, device: Device, settings: Settings, spent: Spent, *, watched: bool) -> None:
        self.generations_done, seconds, self._counted, self._next_count = spent
        self.stopped = False  # from outside, before a limit was reached
        self._device, self._settings = device, settings
        self._generations = math.inf if settings.generations is None else settings.generations
        self._time_limit = settings.time_limit or math.inf
        self._watched = settings.time_limit is not None or watched
        self._started = time.perf_counter() - device.compile_seconds - seconds
        self._next_check, self._stride = spent.generations, 1
        self._last_check = self._longest_stretch = self._share_of_time = 0.0
        self.readings: list[tuple[int, float]] = []  # of the clock, by generation; ever sparser

    def spent(self) -> Spent:
        return Spent(self.generations_done, self.seconds(), self._counted, self._next_count)

    def seconds(self) -> float:
        """The time that the search has taken, compilation left out."""
        self._device.wait()
        return time.perf_counter() - self._device.compile_seconds - self._started

    def out_of_time(self) -> bool:
        return self.stopped or (self._watched and self.seconds() >= self._time_limit)

    def progress(self) -> float:
        """From 0 to 1. It follows the clock only where there is no other limit."""
        share = self.generations_done / max(1, self._generations)
        if self._settings.evaluations:
            return max(share, self._counted / self._settings.evaluations)
        if self._settings.generations is None:
            return self._share_of_time
        return share

    def begin_generation(self, algorithm: Algorithm, watcher: Callable[[], None]) -> bool:
        """Count one more generation, unless the budget is spent. Call `watcher` now and then."""
        if (
            self.generations_done >= self._generations
            or (self._settings.evaluations and not self._evaluations_left(algorithm))
            or (
                self._watched
                and self.generations_done >= self._next_check
                and not self._time_left(algorithm, watcher)
            )
            or self.stopped
        ):
            return False
        self.generations_done += 1
        return True

    def _evaluations_left(self, algorithm: Algorithm) -> bool:
        limit = self._settings.evaluations or 0
        if self.generations_done >= self._next_count:
            self._counted, most = algorithm.evaluations(), algorithm.most_evaluations()
            left = limit - self._counted
            algorithm.ceiling = limit if left < most else None
            # A generation with a ceiling is always counted, also when the run has been resumed.
            safe = min(left, limit // COUNTS) // most
            self._next_count = self.generations_done + safe
        return self._counted < limit

    def _time_left(self, algorithm: Algorithm, watcher: Callable[[], None]) -> bool:
        now = self.seconds()
        stretch, self._last_check = now - (self._last_check or now), now  # the start is no stretch
        if not self.readings or self.generations_done > READING_GROWTH * self.readings[-1][0]:
            self.readings.append((self.generations_done, now))
        watcher()
        wanted = min(self._device.seconds_between_checks, self._time_limit / 100)
        self._stride = 2 * self._stride if 0 < stretch < wanted / 2 else max(1, self._stride // 2)
        self._stride = min(self._stride, self._device.generations_between_checks)
        self._next_check = self.generations_done + self._stride
        self._longest_stretch = max(stretch, FORGETTING * self._longest_stretch)

        left = self._time_limit - now
        room = left + max(LEEWAY_SHARE * self._time_limit, LEEWAY_SECONDS) / 2
        # Where the next phase would not fit in the time that is left, the run stays in this one.
        for share in (min(1.0, now / self._time_limit), self._share_of_time):
            if room > algorithm.next_cost(self._share_of_time, share) * self._longest_stretch:
                self._share_of_time = share
                return left > 0
        return False
