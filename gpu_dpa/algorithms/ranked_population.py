"""A list of slots that survival keeps in order: a population with its children, or an archive."""

from collections.abc import Sequence

import numpy as np

from gpu_dpa import steps
from gpu_dpa.algorithms.pool import Pool
from gpu_dpa.backends import Backend
from gpu_dpa.steps.arrays import Array


class RankedPopulation:
    """After `sort`, the front comes first. Only the first `keep` places outlast a generation."""

    def __init__(
        self,
        backend: Backend,
        pool: Pool,
        filled: Sequence[int],
        empty: range,
        keep: int | None = None,
        *,
        ranks_all: bool = False,
    ) -> None:
        """`ranks_all` is for a list whose other places are not all overwritten between sorts."""
        marked = [
            np.fromiter(filled, np.int32),
            ~np.arange(empty.start, empty.stop, dtype=np.int32),
        ]
        self._backend = backend
        self.slots = backend.upload(np.concatenate(marked))
        self.keep = keep or len(self.slots)
        self.ranking = steps.Ranking(
            backend.zeros(len(self.slots), np.int32), backend.zeros(1, np.int32)
        )
        ranked = len(self.slots) if ranks_all else self.keep
        self.survival: steps.Step = steps.Survive(pool.scores, self.slots, self.ranking, ranked)

    def sort(self) -> None:
        self._backend.run(self.survival)

    def front(self) -> Array:
        return self.slots[: min(self.keep, self._backend.download(self.ranking.front_size)[0])]

    def state(self, name: str) -> dict[str, Array]:
        return {f"{name}.slots": self.slots, f"{name}.front_size": self.ranking.front_size}
