"""Types for arrays that live on a back end, and the bundles in which steps take them.

An annotation here is also a contract: the CUDA back end checks each argument against it, and
lays a bundle out as the struct of the same name in `kernels/`.
"""

from enum import IntEnum, IntFlag
from typing import Annotated, Any, NamedTuple, TypeAlias

import numpy as np

Array: TypeAlias = Any  # NumPy's or CuPy's, C-contiguous

Bytes: TypeAlias = Annotated[Array, np.uint8]
Ints: TypeAlias = Annotated[Array, np.int32]
Unsigneds: TypeAlias = Annotated[Array, np.uint32]
Longs: TypeAlias = Annotated[Array, np.int64]
Doubles: TypeAlias = Annotated[Array, np.float64]

Byte: TypeAlias = Annotated[int, np.uint8]
Int: TypeAlias = Annotated[int, np.int32]
Long: TypeAlias = Annotated[int, np.int64]
Double: TypeAlias = Annotated[float, np.float64]

MAX_TICKS = 2**29  # of any makespan: a completion, a duration and a tail still add up in 31 bits
LATE = MAX_TICKS + 1  # added to the first score of a schedule that misses a due date
SKIP = -1  # the ticks of an operation that is skipped


def padded(words: int) -> int:
    """Up to a multiple of four, which a GPU's thread loads at once."""
    return -(-words // 4) * 4


class Rule(IntFlag):
    """The shop rules. `builds.py` lists the sets of them for which steps are compiled."""

    SETUPS = 1
    RELEASE_DATES = 2
    DUE_DATES = 4
    SKIPS = 8
    ELIGIBILITY = 16
    MACHINE_SPEEDS = 32
    BUSY_MACHINES = 64  # that are not ready at the start, or are set up for a family
    UNBUFFERED = 128  # machines that block, or have a limit on the wait after them


DATES = Rule.RELEASE_DATES | Rule.DUE_DATES
# With any of these, a sequence's durations no longer tell when and how well it ends.
TIMING_RULES = Rule.SETUPS | DATES | Rule.SKIPS | Rule.BUSY_MACHINES | Rule.UNBUFFERED


class Coupling(IntEnum):
    """How a shop without buffers ties its machines together. Two kinds are quicker to decode."""

    MIXED = 0
    BLOCKING = 1  # no wait has a limit, and no job skips a machine
    NO_WAIT = 2  # no job waits anywhere, or skips a machine


class Tables(NamedTuple):
    """An instance in integers. The arrays are flat, and end in spare zeros for vector loads."""

    jobs: Int
    machines: Int
    factories: Int
    levels: Int
    families: Int  # with family 0, which stands before a machine's first job
    setup_stride: Int  # from one factory's set-ups to the next; 0 where all have the same
    idle_to_makespan: Int  # 1 under the `makespan` rule, 0 under `gaps`
    most_makespan: Int  # under a sum, the user's deadline. Otherwise MAX_TICKS
    rules: Byte  # the instance's own, as a `Rule`
    switches: Byte  # the rules of its build, which may be more
    objective: Byte  # its place in `OBJECTIVES`
    is_weighted: Byte  # 0 where every weight is 1
    sum_shift: Byte  # a sum's score is the sum over 2**sum_shift, rounded up
    coupling: Byte  # as a `Coupling`
    slowest: Ints  # [factory][job][machine]: ticks at the slowest speed, or SKIP
    # [level]: the share of those ticks that a level takes, out of 2**31. With the switch
    # MACHINE_SPEEDS it is [factory][machine][level], and 0 for a speed that the machine lacks.
    pace: Unsigneds
    net_power: Ints  # [factory][machine][level]: processing power less idle power
    idle_power: Ints  # [factory][machine]
    family: Ints  # [job], from 1; and then each job's weight
    # [factory][from family][to family][padded machine]. A set-up from family 0 begins at time 0,
    # and includes the wait until the machine is ready.
    setup_ticks: Ints
    net_setup_power: Ints  # [factory][machine]: set-up power less idle power
    # [job]; and then, as [factory][machine], when each machine is ready. With the switch
    # UNBUFFERED, two such tables follow: the limit on waiting or MAX_TICKS, and 1 for blocking.
    release_dates: Ints
    due_dates: Ints  # [job]; MAX_TICKS for none
    eligible: Bytes  # [factory][job]
    top_level: Ints  # [factory][machine]: in a search, the level of the machine's fastest speed

    @property
    def weights(self) -> Array:
        """[job], in whole units. They share an array, so that a kernel's copy fits in 128 bytes."""
        return self.family[self.jobs : 2 * self.jobs]

    @property
    def operations(self) -> int:
        return self.jobs * self.machines

    @property
    def builds_setups(self) -> bool:
        """Whether its build has this switch. Layouts in memory follow the build."""
        return bool(self.switches & Rule.SETUPS)

    @property
    def builds_skips(self) -> bool:
        return bool(self.switches & Rule.SKIPS)

    @property
    def is_unbuffered(self) -> bool:
        return bool(self.switches & Rule.UNBUFFERED)

    @property
    def paces(self) -> int:
        """The entries of `pace`."""
        return self.levels * (
            self.factories * self.machines if self.switches & Rule.MACHINE_SPEEDS else 1
        )


class Units(NamedTuple):
    """What a tick and a unit of energy are worth. Ratios, so that exact values stay exact."""

    time_numerator: Double
    time_denominator: Double
    energy_numerator: Double
    energy_denominator: Double
    sum_numerator: Double  # of a tick times a unit of weight
    sum_denominator: Double


class RealTables(NamedTuple):
    """An instance in the user's own numbers."""

    times: Doubles  # (factories, jobs, machines)
    speeds: Doubles  # (levels,)
    processing_power: Doubles  # (factories, machines, levels)
    idle_power: Doubles  # (factories, machines)
    setup_times: Doubles  # laid out as `Tables.setup_ticks`, but with no waits
    setup_power: Doubles  # (factories, machines)
    release_dates: Doubles  # (jobs,)
    due_dates: Doubles  # (jobs,); infinity for none
    weights: Doubles  # (jobs,)
    machine_ready: Doubles  # (factories, machines)
    max_waits: Doubles  # (factories, machines); infinity for none


class Genes(NamedTuple):
    """Schedules, one in each row. A row is called a slot."""

    order: Ints  # (slots, jobs): a permutation; each factory runs its jobs in this order
    factory: Bytes  # (slots, jobs), by job
    speed: Bytes  # (slots, stride): [job][machine] levels, then padding
    stride: Int


class Scores(NamedTuple):
    """What decoding finds out about each slot.

    A schedule that misses a hard due date, or a cap on its makespan, has LATE added to its first
    score. In place of its energy it gets a number above any energy, which grows first with its
    tardiness. So every selection prefers less tardiness, and sees a trade-off among equals.
    """

    makespan: Ints  # (slots,), in ticks. Under another objective, that one's score
    energy: Longs  # (slots,)
    last_factory: Bytes  # (slots,): the first of the factories that end last
    decoded: Longs  # (1,): how many schedules were ever decoded, which is what "evaluations" are
