"""Room on a back end for schedules and their scores."""

import numpy as np

from gpu_dpa.algorithms.candidates import Candidates
from gpu_dpa.backends import Backend
from gpu_dpa.steps.arrays import Array, Genes, Scores, Tables

SECTOR_BYTES = 32  # what a GPU fetches at once, and what a CPU's vector holds


def stride_for(operations: int) -> int:
    return -(-operations // SECTOR_BYTES) * SECTOR_BYTES


def scores_for(backend: Backend, slots: int) -> Scores:
    return Scores(
        makespan=backend.zeros(slots, np.int32),
        energy=backend.zeros(slots, np.int64),
        last_factory=backend.zeros(slots, np.uint8),
        decoded=backend.zeros(1, np.int64),
    )


class Pool:
    """A schedule stays in the slot where it was made. Algorithms move slot numbers, not rows."""

    def __init__(self, backend: Backend, tables: Tables, size: int) -> None:
        self._backend = backend
        self._tables = tables
        stride = stride_for(tables.operations)
        self.genes = Genes(
            order=backend.zeros((size, tables.jobs), np.int32),
            factory=backend.zeros((size, tables.jobs), np.uint8),
            speed=backend.zeros((size, stride), np.uint8),
            stride=stride,
        )
        self.scores = scores_for(backend, size)

    def upload(self, schedules: Candidates, first_slot: int) -> None:
        count = len(schedules.order)
        padded = np.zeros((count, self.genes.stride), np.uint8)
        padded[:, : self._tables.operations] = schedules.speed.reshape(count, -1)
        arrays: list[Array] = [schedules.order, schedules.factory, padded]
        for rows, values in zip(self.genes[:3], arrays, strict=True):
            self._backend.overwrite(rows[first_slot : first_slot + count], values)

    def download(self, slots: Array) -> Candidates:
        rows = self._backend.download(slots)
        order, factory, speed = (self._backend.download_rows(each, rows) for each in self.genes[:3])
        shape = len(slots), self._tables.jobs, self._tables.machines
        return Candidates(order, factory, speed[:, : self._tables.operations].reshape(shape))
