"""A back end that runs every step twice, and compares every array that the step names."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from gpu_dpa.backends.base import Backend
from gpu_dpa.backends.cpu.backend import CpuBackend
from gpu_dpa.backends.hardware import usable_cores
from gpu_dpa.errors import BackendError
from gpu_dpa.steps import Step


class MismatchError(BackendError):
    pass


def copy_to(backend: Backend, value: Any) -> Any:
    """A step, or any part of one, with copies of its arrays on another back end."""
    if isinstance(value, tuple):
        return type(value)(*(copy_to(backend, field) for field in value))
    return backend.upload(value.copy()) if isinstance(value, np.ndarray) else value


class Twins(CpuBackend):
    """One CPU thread, with another back end held to it."""

    def __init__(self, twin: Backend) -> None:
        super().__init__(threads=1)
        self.compiling_cores = usable_cores()
        self.twin = twin
        self.compared: set[str] = set()

    def prepare(self, step_types: Iterable[type], population: int = 0, switches: int = 0) -> None:
        step_types = list(step_types)
        super().prepare(step_types, population, switches)
        with self.twin.active():
            self.twin.prepare(step_types, 0, switches)

    def run(self, step: Step) -> None:
        with self.twin.active():
            copied = copy_to(self.twin, step)
            self.twin.run(copied)
            super().run(step)
            self._compare(type(step).__name__, step, copied)
        self.compared.add(type(step).__name__)

    def _compare(self, label: str, ours: Any, theirs: Any) -> None:
        if isinstance(ours, np.ndarray):
            if ours.tobytes() != self.twin.download(theirs).tobytes():
                raise MismatchError(f"{label} differs from the CPU's")
        elif hasattr(ours, "_fields"):
            for name, *pair in zip(ours._fields, ours, theirs, strict=True):
                self._compare(f"{label}.{name}", *pair)
