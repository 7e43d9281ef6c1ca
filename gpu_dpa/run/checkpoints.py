"""What a run leaves behind so that it can go on later, and when."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from gpu_dpa.errors import InputError, positive_number
from gpu_dpa.run.budget import Spent
from gpu_dpa.run.checkpoint_file import Snapshot, is_checkpoint, write_checkpoint
from gpu_dpa.run.settings import checked_settings

__all__ = ["EVERY_SECONDS", "CheckpointWriter", "Snapshot", "UnstorableError", "with_budget"]

EVERY_SECONDS = 60.0


class UnstorableError(Exception):
    """A user's algorithm holds something that no checkpoint can."""


class CheckpointWriter:
    """Writes a run's checkpoints. A write that fails is reported, and does not end the run."""

    def __init__(self, path: Path, every: float, warn: Callable[[str], None]) -> None:
        self.path, self._warn = path, warn
        self._every = positive_number("the time between checkpoints", every)
        self._due = -math.inf
        self.stored: dict[str, Any] = {}  # in place of the fields of what is searched
        self._failing = self.has_written = False

    def set_aside_older(self) -> None:
        """A new run may have been started by mistake, in place of resuming hours of work."""
        if is_checkpoint(self.path):
            aside = self.path.replace(self.path.with_name(f"{self.path.name}.old"))
            self._warn(f"{self.path} held an earlier run, which is now in {aside}")

    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def write(self, snapshot: Snapshot) -> None:
        started = time.monotonic()
        try:
            write_checkpoint(self.path, snapshot._replace(**self.stored), self._every)
            self._failing, self.has_written = False, True
        except OSError as error:
            self.pass_over(error)
        if snapshot.arrays:  # so that the start, which may be long, is kept as soon as it is made
            now = time.monotonic()
            self._due = now + max(self._every, now - started)

    def pass_over(self, cause: Exception) -> None:
        if not self._failing:
            self._warn(f"A checkpoint was not written, and the run goes on: {cause}")
        self._failing = True
        if isinstance(cause, UnstorableError):
            self._due = time.monotonic() + self._every


def with_budget(
    snapshot: Snapshot, generations: int | None, evaluations: int | None, time_limit: float | None
) -> Snapshot:
    """Limits that are given replace all of the run's own. They count from its start."""
    instance, settings, spent, arrays = snapshot
    new = checked_settings(
        instance,
        algorithm=settings.algorithm,
        seed=settings.seed,
        generations=generations,
        evaluations=evaluations,
        time_limit=time_limit,
    )
    if not new.has_budget:
        return snapshot
    for what, limit, used in (
        ("generations", new.generations, spent.generations),
        ("evaluations", new.evaluations, int(arrays["decoded"][0]) if "decoded" in arrays else 0),
        ("seconds", new.time_limit, spent.seconds),
    ):
        if limit is not None and limit < used:
            raise InputError(
                f"the run has already taken {round(used, 2):,} {what}. "
                "A limit counts from its start, so give more than that"
            )
    settings = replace(
        settings,
        generations=new.generations,
        evaluations=new.evaluations,
        time_limit=new.time_limit,
    )
    if not spent.generations:  # the old limit may have cut the start short
        return Snapshot(instance, settings, Spent(), {})
    return Snapshot(instance, settings, spent._replace(next_count=0), arrays)
