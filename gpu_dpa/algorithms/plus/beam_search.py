"""The beam search of `dpa-plus`: its tables, its memory, and the steps of a generation."""

from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from gpu_dpa import steps
from gpu_dpa.algorithms.plus import guides
from gpu_dpa.algorithms.plus.beam_plan import BeamBatch, BeamPlan, BeamShape, BeamStage
from gpu_dpa.algorithms.plus.groups import make_groups
from gpu_dpa.algorithms.plus.summary import Summary
from gpu_dpa.backends import Backend
from gpu_dpa.steps.arrays import Array, Genes, Tables

BEAM_STEPS = steps.StartBeams, steps.ExpandBeams, steps.FinishBeams

# Further along the front a better order saves little, unless the sequence is long.
SLOWEST_LED = 0.7


class BeamSearch:
    """The first explorer of each profile leads: its jobs are ordered, and the others copy it."""

    def __init__(
        self, backend: Backend, summary: Summary, shape: BeamShape, profiles: steps.SpeedProfiles,
        explorers: NDArray[np.int32], first_slot: int, population: int, *, is_long: bool,
    ) -> None:  # fmt: skip
        """`profiles` are on the host. `explorers` is the profile of each, from `first_slot` on."""
        self.backend, self.shape = backend, shape
        self.guides = backend.upload_all(guides.make_guides(shape.machines))
        self.groups = backend.upload_all(make_groups(summary, profiles, self.guides.racing))

        led = np.unique(explorers)
        slowest = max(SLOWEST_LED * steps.WHOLE_FRONT, profiles.front_place[led[0]])
        led = led[(profiles.front_place[led] <= slowest) | is_long]
        slots = [first_slot + np.flatnonzero(explorers == profile) for profile in led]
        places = profiles.front_place[led] / steps.WHOLE_FRONT
        own_guides = [guides.guide_for(place, is_long=is_long) for place in places]
        leaders = [own[0] for own in slots], led, own_guides
        self.leaders = steps.Leaders(*(backend.upload(np.array(x, np.int32)) for x in leaders))
        copies = np.array([(own[0], slot) for own in slots for slot in own[1:]], np.int32)
        self._copies = [backend.upload(column) for column in copies.T]

        self.plan = BeamPlan(shape, len(led), population)
        words = max(sum(shape.sizes(batch)) for batch in self.plan.batches)
        self._memory = backend.zeros(min(words, shape.memory_words), np.int32)

    def advance(
        self, tables: Tables, profiles: steps.SpeedProfiles, genes: Genes, stage: BeamStage
    ) -> None:
        run, beams = self.backend.run, self.beams(stage.batch)
        common = genes, self.guides, self.groups, self.leaders, beams
        if stage.depths.start == 0:
            run(steps.StartBeams(tables, profiles, *common))
        for depth in stage.depths:
            run(steps.ExpandBeams(tables, self.guides, beams, depth))
        if stage.is_last:
            run(steps.FinishBeams(tables, *common))
            if self._copies and stage.batch.rivals == 1:
                run(steps.CopyIndividuals(tables, genes, *self._copies))

    def state(self, under_way: BeamBatch | None) -> dict[str, Array]:
        words = sum(self.shape.sizes(under_way)) if under_way else 0
        return {
            "beams.losses": self.groups.losses,
            "beams.regrets": self.groups.regrets,
            "beams.memory": self._memory[:words],
        }

    def beams(self, batch: BeamBatch) -> steps.Beams:
        shape, ends = self.shape, accumulate(self.shape.sizes(batch), initial=0)
        size = batch.leaders * self.groups.size * batch.rivals
        arrays = (self._memory[start:stop] for start, stop in pairwise(ends))
        return steps.Beams(
            size, batch.rivals, batch.shards, shape.capacity, shape.node_words, *arrays
        )
