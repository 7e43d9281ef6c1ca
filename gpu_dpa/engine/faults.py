"""What the engine's steps have found wrong in the user's arrays."""

import numpy as np

from gpu_dpa.backends import Backend
from gpu_dpa.errors import InputError
from gpu_dpa.steps.engine import NO_FAULT, Fault

MESSAGES = {
    Fault.SCHEDULE: (
        "row {} of a population is not a schedule: it was given so to Engine.population, or "
        "the population's own arrays were written to"
    ),
    Fault.ROW: "entry {} of the rows given to take, or of the pairs given to crossover, is not a "
    "row of the population",
    Fault.JOB: "in row {}, a job to insert or an absent job is not one of the instance's",
    Fault.PLACE: "in row {}, insert was given a factory or a position where the job cannot go",
    Fault.MOVE: "the move for row {} of a local search is not 0, 1, 2 or 3",
    Fault.NUMBER: "in row {}, a fitness, an objective or a deadline is NaN",
}


class Faults:
    def __init__(self, backend: Backend) -> None:
        self._backend, self._none = backend, np.full(len(Fault), NO_FAULT, np.int64)
        self.array = backend.upload(self._none.copy())

    def take(self) -> tuple[Fault, int] | None:
        """Wait for the back end. Return a fault and its index, if any, and forget all of them."""
        found = self._backend.download(self.array).tolist()
        if min(found) == NO_FAULT:
            return None
        self._backend.overwrite(self.array, self._none)
        return next((fault, found[fault]) for fault in Fault if found[fault] != NO_FAULT)

    def raise_any(self) -> None:
        if found := self.take():
            raise InputError(MESSAGES[found[0]].format(found[1]))
