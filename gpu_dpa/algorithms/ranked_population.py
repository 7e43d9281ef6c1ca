"""A list of slots that survival keeps in order: a population with its children, or an archive."""

from collections.abc import Sequence

import numpy as np

from gpu_dpa import steps
from gpu_dpa.backends import Backend
from gpu_dpa.steps.arrays import Array, Scores


def ranking_for(backend: Backend, slots: int) -> steps.Ranking:
    source, front_size = backend.zeros(slots, np.int32), backend.zeros(1, np.int32)
    return steps.Ranking(source, front_size, backend.zeros(slots, np.int64))


class RankedPopulation:
    """After `sort`, the front comes first. Only the first `keep` places outlast a generation."""

    def __init__(
        self,
        backend: Backend,
        scores: Scores,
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
        self._backend, self.scores = backend, scores
        self.slots = backend.upload(np.concatenate(marked))
        self.keep = keep or len(self.slots)
        self.ranking = ranking_for(backend, len(self.slots))
        ranked = len(self.slots) if ranks_all else self.keep
        self.survival: steps.Step = steps.Survive(scores, self.slots, self.ranking, ranked)

    def sort(self) -> None:
        self._backend.run(self.survival)

    def front(self) -> Array:
        return self.slots[: min(self.keep, self._backend.download(self.ranking.front_size)[0])]

    def state(self, name: str) -> dict[str, Array]:
        return {f"{name}.slots": self.slots, f"{name}.front_size": self.ranking.front_size}
