"""The steps of the beam search in `dpa-plus`. docs/beam-search.md describes the method.

A beam orders the jobs that one explorer has in one group of identical factories. A batch of beams
is started, expanded once for each layer, and finished. Inside a beam, jobs are numbered from 0 in
the explorer's order, and time has a coarse unit in which any job's length fits in 16 bits.
"""

from typing import NamedTuple

from gpu_dpa.steps.arrays import Genes, Int, Ints, Longs, Tables, padded
from gpu_dpa.steps.common import Work
from gpu_dpa.steps.plus import SpeedProfiles

SHARD = 32  # nodes that are selected and expanded together: a warp's lanes, or a vector's
CLASSES = 16  # of jobs. A node offers the best child of each class
HEADER_WORDS = 8
MOST_ALIKE = 8  # factories in a group
LONGEST_JOB = 24_000  # in a beam's unit of time
JOB_BITS = 13  # of an entry in `trace`. Its other bits name the parent
RACE_WINNER = -1
GUIDE_ONE = 2**15
SAMPLE_JOBS = 256  # a layer prices this many free jobs to twice as many. One speed doubles it
CELLS_IN_A_VISIT = 32  # a vector prices this many operations while an anneal visits one


class Guides(NamedTuple):
    """The functions by which nodes are compared. See algorithms/plus/guides.py."""

    racing: Int  # how many of them, from the first on, race for the least makespan
    # The next five are [guide], in 256ths. All but `convexity` are of a mean operation's duration.
    smoothing: Ints  # of the bounds' maximum
    smoothing_for_jobs: Ints  # added for each 100 jobs that a factory has left
    smoothing_at_first: Ints  # added at the first layer
    safe_gap: Ints  # between neighbouring machines, below which the next job is likely to idle
    convexity: Ints  # of the decay of the next two tables, as jobs are placed
    # These are [guide][machine], counted from the end that is extended, out of GUIDE_ONE.
    idle_weight: Ints
    work_weight: Ints
    prior: Ints  # added to a machine's bound, as a share of the smoothing, in 256ths
    tolerance: Ints  # [guide]: how much longer than the explorer's an order may be, out of 2**15


class Groups(NamedTuple):
    """Factories that are identical, and what has been learned of them."""

    size: Int
    group_of: Ints  # [factory]
    members: Ints  # [group][MOST_ALIKE]
    sizes: Ints  # [group]
    scale: Longs  # [profile][group]: a tick in the beam's unit, out of 2**32
    mean_duration: Ints  # [profile][group], in that unit
    losses: Ints  # [profile][group]: each of them halves the beam's width
    regrets: Ints  # [group][racing guide]: how far it has ended behind the winners of races


class Beams(NamedTuple):
    """A batch, as [explorer][group][rival]. Rivals order the same jobs, each by its own guide."""

    size: Int
    rivals: Int
    shards: Int  # that each has room for, as with the next two
    capacity: Int  # jobs
    node_words: Int
    headers: Ints  # [beam][HEADER_WORDS]: see `Header` in the steps
    places: Ints  # [beam][job]: its position in the explorer's order
    durations: Ints  # [beam][job][padded machine], and then a job of no length
    prices: Ints  # [beam][job][end]: its work, weighted by the guide
    # The next three have two copies, for the even layers and the odd.
    nodes: Ints  # [copy][beam][node][word]
    keys: Ints  # [copy][beam][shard][class][node in the shard]: the guide's value of a child
    children: Ints  # likewise: the job that it adds
    trace: Ints  # [beam][depth][node]: its parent, and the job that it added


class Leaders(NamedTuple):
    """The explorers whose jobs are ordered."""

    slots: Ints
    profiles: Ints
    guides: Ints  # or RACE_WINNER


class StartBeams(NamedTuple):
    """List each beam's jobs, choose its guide and its width, and make its root."""

    tables: Tables
    profiles: SpeedProfiles
    genes: Genes
    guides: Guides
    groups: Groups
    leaders: Leaders
    beams: Beams

    def work(self) -> Work:
        tables = self.tables
        cost = tables.jobs + 4 * self.beams.capacity * tables.machines
        return Work(self.beams.size, cost)


class ExpandBeams(NamedTuple):
    """Make the best children of the last layer into nodes, and price their own children."""

    tables: Tables
    guides: Guides
    beams: Beams
    depth: Int  # how many jobs those nodes have placed

    def work(self) -> Work:
        beams, machines = self.beams, self.tables.machines
        free_jobs, sample = beams.capacity // 2, sample_jobs(self.tables)
        cost = SHARD * node_effort(machines, beams.node_words, free_jobs, sample)
        return Work(beams.size * beams.shards, cost)


class FinishBeams(NamedTuple):
    """Give each explorer the best order of its rival beams, and record how they did."""

    tables: Tables
    genes: Genes
    guides: Guides
    groups: Groups
    leaders: Leaders
    beams: Beams

    def work(self) -> Work:
        beams = self.beams
        cost = beams.rivals * beams.shards * SHARD + 8 * beams.capacity
        return Work(beams.size // beams.rivals, cost)


def node_words(machines: int, factories: int, jobs: int) -> int:
    """The work left, each end's completions, the idle time, each end's gaps, and a bit a job."""
    ends = 2 * factories
    return (1 + ends) * padded(machines) + padded(1 + ends + jobs // 32 + 1)


def shard_words(machines: int, jobs: int) -> int:
    """Of shared memory on a GPU. See `shard_in` in kernels/beam/shard.cuh."""
    pitch = SHARD + 1
    shorts = machines * pitch + jobs
    return 3 * SHARD + machines * pitch + (jobs // 32 + 1) * (pitch + 1) + shorts // 2 + 1


def sample_jobs(tables: Tables) -> int:
    """With one speed, only the order counts, and no speed can absorb a wait."""
    return SAMPLE_JOBS if tables.levels > 1 else 2 * SAMPLE_JOBS


def node_effort(machines: int, words: int, free_jobs: int, sample: int) -> int:
    """Of making one node and pricing its children, in an anneal's visits to an operation."""
    priced = min(free_jobs, 3 * sample // 2)
    return 8 + words // 4 + priced * (machines + 2) // CELLS_IN_A_VISIT
