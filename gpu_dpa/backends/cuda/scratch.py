"""How much global scratch a warp or a block needs, in 32-bit words, by the kernel's own parts.

A kernel takes its parts from a `Scratch` (kernels/common/scratch.cuh), which stops it if they do
not fit in what is stated here. The two anneals divide whatever they are given.
"""

from functools import singledispatch

from gpu_dpa import steps
from gpu_dpa.backends.cuda.grid import BLOCK, WARP
from gpu_dpa.steps import engine, padded, reordering, sums
from gpu_dpa.steps.arrays import DATES, TIMING_RULES, Tables

LONG = 2  # words in a 64-bit number
# The anneals have room for so many moves at once, even where one factory holds every job.
EXPLORERS_WORKSPACES, ELITE_WORKSPACES = 2, 3


@singledispatch
def scratch_words(step: steps.Step) -> int:
    return 0


@scratch_words.register
def _(step: steps.Randomise) -> int:
    """The load of each factory."""
    return LONG * step.tables.factories


@scratch_words.register
def _(step: steps.Mate | engine.CrossPairs) -> int:
    """The job to which a crossover maps each job, for each of the two children."""
    return 2 * step.tables.jobs


@scratch_words.register
def _(step: steps.Breed | steps.SearchArchive | engine.SearchRows) -> int:
    """For a local search. A crossover needs less, and uses the same room."""
    tables = step.tables
    sequence, completions, path = tables.jobs, tables.operations, tables.jobs + tables.machines
    starts = tables.operations * tables.is_unbuffered
    return sequence + completions + max(path, starts)


@scratch_words.register
def _(step: steps.AdjustSpeeds) -> int:
    tables = step.tables
    completions = tails = tables.operations
    sequences, bounds = tables.jobs, tables.factories + 1
    return completions + tails + sequences + bounds


@scratch_words.register
def _(step: steps.Measure) -> int:
    jobs, machines = step.tables.jobs, step.tables.machines
    free = used = LONG * machines
    ready, sequence, seen = LONG * jobs, jobs, jobs // 32 + 1
    last_ends_and_families = (LONG + 1) * machines * step.tables.is_unbuffered
    return free + used + ready + sequence + seen + last_ends_and_families


@scratch_words.register
def _(step: engine.AdmitRows) -> int:
    """A bit for each job."""
    return step.tables.jobs // 32 + 1


@scratch_words.register
def _(step: engine.TimeOperations | engine.PriceInsertions | engine.InsertJobs) -> int:
    """Each of them takes some of these parts."""
    tables = step.tables
    sequence, homes = tables.jobs, tables.jobs // 4 + 1
    completions = tails = 0 if isinstance(step, engine.InsertJobs) else tables.operations
    return sequence + homes + completions + tails


@scratch_words.register
def _(step: sums.RelaxDates) -> int:
    sequence, completions = step.tables.jobs, step.tables.operations
    return sequence + completions


@scratch_words.register
def _(step: sums.AnnealSums) -> int:
    """A `Chain`, and the lanes' machines for when shared memory is too small."""
    tables = step.tables
    work = pressure = LONG * tables.jobs
    by_factory = 2 * tables.machines + tables.jobs + 3
    chain = work + pressure + tables.factories * by_factory + tables.operations
    last_ends, tails = tables.factories * tables.machines, tables.operations
    return chain + (last_ends + tails) * tables.is_unbuffered + lane_machine_words(tables)


def lane_machine_words(tables: Tables) -> int:
    return (3 + tables.is_unbuffered) * WARP * tables.machines


@scratch_words.register
def _(step: reordering.ExchangeSegments) -> int:
    """For when shared memory is too small."""
    return exchanging_warps(step.tables) * cuts_words(step.tables)


def exchanging_warps(tables: Tables) -> int:
    return min(tables.factories, BLOCK // WARP)


def cuts_words(tables: Tables) -> int:
    cuts = (tables.jobs + 1) | 1
    heads = tails = (1 + tables.builds_setups) * tables.machines * cuts
    return tables.jobs + tables.operations + cuts + heads + tails


@scratch_words.register
def _(step: reordering.RebuildWindows) -> int:
    """For the widest beam, with the threads' machines for when shared memory is too small."""
    tables, span = step.tables, min(reordering.LONGEST_WINDOW, step.tables.jobs)
    layer = 3 * LONG + reordering.LONGEST_WINDOW // 32 + 2 * tables.machines
    node = 2 * layer + 1 + span + lane_machine_words(tables) // WARP
    return reordering.WIDEST_BEAM * node + (3 * LONG + 1) * span + tables.jobs + tables.operations


@scratch_words.register
def _(step: steps.Survive) -> int:
    """All threads share it."""
    key = spare_key = 2 * LONG
    link, front, tally = 3, 3, 2
    return len(step.slots) * (key + spare_key + link + front) + tally


@scratch_words.register
def _(step: steps.Spea2Selection) -> int:
    """All threads share it. `Points` has five lists of 64 bits, and five of 32."""
    return len(step.slots) * (5 * LONG + 5)


@scratch_words.register
def _(step: steps.StartBeams) -> int:
    """When each machine of each factory in the group is free."""
    return steps.MOST_ALIKE * step.tables.machines


@scratch_words.register
def _(step: steps.FinishBeams) -> int:
    jobs = path = step.beams.capacity
    return jobs + path


@scratch_words.register
def _(step: steps.PriceFactories) -> int:
    """Each machine's load and its two prices, for when shared memory is too small."""
    return 3 * padded(step.tables.factories * step.tables.machines)


@scratch_words.register
def _(step: steps.PaceMachines) -> int:
    sequence = leaves = step.tables.jobs
    return sequence + leaves + step.tables.machines


@scratch_words.register
def _(step: steps.Explore) -> int:
    tables = step.tables
    sequences = padded(tables.factories * tables.jobs)
    return sequences + EXPLORERS_WORKSPACES * trial_words(tables, tables.jobs)


@scratch_words.register
def _(step: steps.Refine) -> int:
    return refine_words(step.tables)


def refine_words(tables: Tables) -> int:
    """No step needs more for an individual."""
    sequences = padded(tables.factories * tables.jobs)
    return sequences + ELITE_WORKSPACES * 2 * side_words(tables, tables.jobs)


def trial_words(tables: Tables, capacity: int) -> int:
    """Of a `Trial` in kernels/plus/moves.cuh: for each side, a list and a `PathMatrix`."""
    border_rows = 2 if tables.switches & TIMING_RULES else 1
    return 2 * (1 + border_rows + padded(tables.machines)) * padded(capacity + 1)


def matrix_words(tables: Tables, capacity: int) -> int:
    """Of an `OperationMatrix` in kernels/plus/operation_matrix.cuh. Its levels are bytes."""
    pitch = (tables.machines + 2 + bool(tables.switches & DATES)) & -2
    cells = (capacity + 2) * pitch
    return padded((1 + tables.builds_setups + tables.builds_skips) * cells + (cells + 3) // 4)


def side_words(tables: Tables, capacity: int) -> int:
    """Half of the workspace of a move in `refine`, which is first a trial and then two matrices."""
    refitting = padded(capacity + 1) + matrix_words(tables, capacity)
    return max(trial_words(tables, capacity) // 2, refitting)
