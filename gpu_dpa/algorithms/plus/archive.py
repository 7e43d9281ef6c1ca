"""The best trade-offs met so far, kept on the back end."""

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.pool import Pool
from gpu_dpa.arrays import Array, Tables
from gpu_dpa.backends import Backend
from gpu_dpa.candidates import Candidates


class Archive:
    """A list of slots with the front first. Newcomers take the places of its worst members."""

    def __init__(
        self, backend: Backend, tables: Tables, pool: Pool, filled: list[int], empty: range
    ) -> None:
        self._backend, self._tables, self._pool = backend, tables, pool
        self.slots = backend.upload(np.concatenate([filled, ~np.array(empty)]).astype(np.int32))
        self.ranking = steps.Ranking(
            backend.zeros(len(self.slots), np.int32), backend.zeros(2, np.int64)
        )
        self.evaluations = 0
        self._admit(self.slots[: len(filled)])

    def offer(self, slots: Array) -> None:
        places = self.slots[len(self.slots) - len(slots) :]
        self._backend.run(steps.Transplant(self._tables, self._pool.genes, slots, places))
        self._admit(places)

    def front(self) -> Candidates:
        _, size = self._backend.download(self.ranking.tally).tolist()
        return self._pool.download(self.slots[:size])

    def _admit(self, places: Array) -> None:
        genes, scores = self._pool.genes, self._pool.scores
        self._backend.run(steps.Decode(self._tables, genes, scores, places))
        self._backend.run(steps.Survive(scores, self.slots, self.ranking, len(self.slots)))
        self.evaluations += len(places)
