"""How wide the beams of each round are, and how their layers are cut into generations."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from gpu_dpa import steps
from gpu_dpa.algorithms.plus.groups import identical_factories
from gpu_dpa.algorithms.plus.guides import FOR_MAKESPAN
from gpu_dpa.algorithms.plus.summary import Summary
from gpu_dpa.steps import CLASSES, SHARD
from gpu_dpa.steps.arrays import TIMING_RULES, Tables

LEAST_JOBS = 12  # in a group. Annealing alone does as well with fewer
MOST_JOBS = 2**steps.JOB_BITS - 1
MOST_MACHINES = 128  # with more, 16 bits leave too little for each duration
MOST_SHARED_WORDS = 12_000  # which every GPU has
MOST_NODES = 2 ** (31 - steps.JOB_BITS)
MOST_WORDS = 2**25  # of memory. The next two are for each individual
WORDS, WORDS_AT_ONE_SPEED = 2**18, 2**21
MOST_LEADERS, SPARE_ROWS = 8, 2  # any population has room for the narrowest beams of all leaders
ALIGNMENT = 32  # words
NODES_FOR_ENERGY = 16  # for each job. A wider beam finds shorter orders, but they save no more

LARGE_GROUP = 60  # jobs, from which the beams get their whole share of a round
RACE_SHARE = 0.4  # of the effort for the least makespan
WIDENING = 1.5  # from batch to batch, where only a makespan is sought
FIRST_CREDIT = 400_000  # under a millisecond, so that small beams need not wait for later rounds


class BeamBatch(NamedTuple):
    """The sizes of some beams that run side by side."""

    leaders: int
    rivals: int
    shards: int


class BeamStage(NamedTuple):
    """One generation: some layers of a batch."""

    batch: BeamBatch
    depths: range
    is_last: bool


def memory_words(shape: Tables, population: int) -> int:
    """The most that any batch takes."""
    if shape.jobs < LEAST_JOBS or not 1 < shape.machines <= MOST_MACHINES:
        return 0
    if shape.switches & TIMING_RULES:  # a node knows only durations
        return 0
    node = shape.jobs + 2 * (steps.node_words(shape.machines, 1, shape.jobs) + 2 * CLASSES)
    each = WORDS if shape.levels > 1 else WORDS_AT_ONE_SPEED
    narrowest = SPARE_ROWS * MOST_LEADERS * shape.jobs * (SHARD + 4 + steps.padded(shape.machines))
    return min(MOST_WORDS, max(population * each, narrowest), 4 * shape.jobs**2 * node)


class BeamShape(NamedTuple):
    """What the instance fixes of every batch."""

    machines: int
    likely_jobs: tuple[int, ...]  # of each group
    capacity: int  # a group that has more jobs than this keeps its order
    node_words: int
    memory_words: int
    sample_jobs: int

    def sizes(self, batch: BeamBatch) -> list[int]:
        """The words of each array of `Beams`."""
        beams, rows = batch.leaders * len(self.likely_jobs) * batch.rivals, self.capacity + 1
        nodes = batch.shards * SHARD
        each = [steps.HEADER_WORDS, rows, rows * steps.padded(self.machines), 2 * rows]
        each += [2 * nodes * words for words in (self.node_words, CLASSES, CLASSES)]
        return [-(-beams * words // ALIGNMENT) * ALIGNMENT for words in (*each, rows * nodes)]

    def effort(self, batch: BeamBatch, depth: int) -> int:
        """Of one layer, in an anneal's visits to an operation."""
        nodes = batch.leaders * batch.rivals * batch.shards * SHARD
        return nodes * sum(
            steps.node_effort(self.machines, self.node_words, jobs - depth, self.sample_jobs)
            for jobs in self.likely_jobs
            if jobs >= depth
        )

    def widest(self, leaders: int, rivals: int) -> BeamBatch:
        """It has no shards if even one does not fit in memory."""
        fixed, one = (sum(self.sizes(BeamBatch(leaders, rivals, shards))) for shards in (0, 1))
        useful = MOST_NODES if leaders == 1 else NODES_FOR_ENERGY * self.capacity
        fitting = max(self.memory_words - fixed, 0) // (one - fixed)
        return BeamBatch(leaders, rivals, min(fitting, useful // SHARD))


def beam_shape(tables: Tables, summary: Summary, population: int) -> BeamShape | None:
    """None where beams cannot run, or would not help."""
    groups = identical_factories(summary)
    likely = tuple(round(summary.counts[group].sum()) for group in groups)
    thrifty = max(round(summary.thrifty_share[group].sum()) for group in groups)
    fitting = bisect_right(
        range(1, MOST_JOBS + 1), MOST_SHARED_WORDS, key=partial(steps.shard_words, tables.machines)
    )
    capacity = min(tables.jobs, max(max(likely) * 5 // 4, thrifty) + 4, fitting)
    memory = memory_words(tables, population)
    if not memory or not LEAST_JOBS <= max(likely) <= capacity:
        return None
    words = steps.node_words(tables.machines, max(map(len, groups)), capacity)
    return BeamShape(tables.machines, likely, capacity, words, memory, steps.sample_jobs(tables))


class Savings:
    """Effort that is saved for one kind of batch, until it pays for a wide enough one."""

    def __init__(self, shape: BeamShape, widest: BeamBatch, growth: float) -> None:
        narrowest = widest._replace(shards=1)
        self._cost = sum(shape.effort(narrowest, depth) for depth in range(shape.capacity + 1))
        self._widest, self._growth = widest, growth
        self._saved, self._least = float(min(FIRST_CREDIT, self._cost)), 1

    def batch_after(self, effort: float) -> BeamBatch | None:
        self._saved += effort
        shards = min(int(self._saved / self._cost), self._widest.shards)
        if shards < self._least:
            return None
        self._saved, self._least = 0, min(int(shards * self._growth), self._widest.shards)
        return self._widest._replace(shards=shards)


class BeamPlan:
    """In each round the guides race for the least makespan, and then every leader has a beam."""

    def __init__(self, shape: BeamShape, leaders: int, population: int) -> None:
        self._shape, self._leaders, self._population = shape, leaders, population
        self.largeness = min(1.0, max(shape.likely_jobs) / LARGE_GROUP)
        self.batches = shape.widest(1, len(FOR_MAKESPAN)), shape.widest(leaders, 1)
        growth = WIDENING if leaders == 1 else 1
        self._savings = [Savings(shape, widest, growth) for widest in self.batches]

    def opening(self, generation_effort: int) -> Iterator[BeamStage]:
        """The narrowest beam for every leader, which gives a priced start its first order."""
        if self.batches[1].shards:
            yield from self._slices(self.batches[1]._replace(shards=1), generation_effort)

    def stages(self, effort: float, generation_effort: int) -> Iterator[BeamStage]:
        """Those of one round. Both efforts are for each individual."""
        race_share = RACE_SHARE / self._leaders
        for savings, share in zip(self._savings, (race_share, 1 - race_share), strict=True):
            if batch := savings.batch_after(share * effort * self.largeness * self._population):
                yield from self._slices(batch, generation_effort)

    def _slices(self, batch: BeamBatch, generation_effort: int) -> Iterator[BeamStage]:
        effort = generation_effort * self._population // 2
        first, spent, last = 0, 0, self._shape.capacity
        for depth in range(last + 1):
            spent += self._shape.effort(batch, depth)
            if spent >= effort or depth == last:
                yield BeamStage(batch, range(first, depth + 1), depth == last)
                first, spent = depth + 1, 0
