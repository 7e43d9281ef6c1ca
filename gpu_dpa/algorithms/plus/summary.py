"""What is typical of an instance. Every temperature and price of the search is scaled from this.

The arithmetic here and in its users is +, -, *, / and square roots, which round alike on every
machine, so the integer tables that come of it are the same everywhere.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.steps.arrays import Rule, Tables, padded
from gpu_dpa.steps.fixed_point import PACE_ONE, SPARE

Floats = NDArray[np.float64]
Number = TypeVar("Number", float, Floats)


@dataclass(frozen=True)
class Summary:
    slowest: Floats  # (factories, jobs, machines), with zeros for what is skipped
    pace: Floats  # (factories, machines, levels), from 1 down
    power: Floats  # (factories, machines, levels), processing
    idle: Floats  # (factories, machines)
    idle_to_makespan: bool
    share: Floats  # (factories, jobs): how likely each job is to run in each factory
    rules: Rule
    switches: Rule
    skipped: NDArray[np.bool_]  # (factories, jobs, machines)
    eligible: NDArray[np.bool_]  # (factories, jobs)
    top_level: Floats  # (factories, machines)
    setup_power: Floats  # (factories, machines)
    typical_setup: float  # on one machine, between two families

    @cached_property
    def loads(self) -> Floats:
        """(factories, machines): the likely work, at the slowest speed."""
        return np.asarray((self.share[..., None] * self.slowest).sum(axis=1))

    @property
    def counts(self) -> Floats:
        """(factories,): the likely number of jobs."""
        return np.asarray(self.share.sum(axis=1))

    @cached_property
    def thrifty_share(self) -> Floats:
        """As `share`, if each job goes only to the factories where it needs the least energy."""
        least = (self.power * self.pace).min(axis=2)
        energy = np.where(self.eligible, (self.slowest * least[:, None]).sum(axis=2), np.inf)
        is_cheapest = energy == energy.min(axis=0)
        return np.asarray(is_cheapest / is_cheapest.sum(axis=0))

    @property
    def spread(self) -> float:
        """The mean square of the jobs' sizes over their squared mean: 1 if all are alike."""
        sizes = (self.share * self.slowest.sum(axis=2)).sum(axis=0) + 1
        return float(np.square(sizes).mean() / np.square(sizes.mean()))

    @cached_property
    def visits(self) -> Floats:
        """(factories, machines): the likely number of operations."""
        return np.asarray((self.share[..., None] * ~self.skipped).sum(axis=1))

    @property
    def operations(self) -> float:
        """The likely number in a schedule."""
        return float(self.visits.sum()) if self.rules & Rule.SKIPS else self.slowest[0].size

    @property
    def choice(self) -> float:
        """The levels that a likely operation has above its slowest, as a share of the most."""
        if not self.rules & Rule.MACHINE_SPEEDS or not (self.visits * self.top_level).any():
            return 1.0
        return float(np.average(self.top_level, weights=self.visits) / (self.pace.shape[2] - 1))


def summary_of(tables: Tables) -> Summary:
    def unpack(flat: NDArray[np.integer], *shape: int) -> Floats:
        return flat[:-SPARE].reshape(shape).astype(np.float64)

    factories, jobs, machines = tables.factories, tables.jobs, tables.machines
    slowest = unpack(tables.slowest, factories, jobs, machines)
    slowest, skipped = np.maximum(slowest, 0), slowest < 0
    idle = unpack(tables.idle_power, factories, machines)
    power = unpack(tables.net_power, factories, machines, tables.levels) + idle[..., None]
    pace = unpack(tables.pace, -1, tables.levels) / PACE_ONE
    eligible = unpack(tables.eligible, factories, jobs) > 0
    # A job shuns factories where it is long, so a prohibitive time does not distort the scales.
    totals = np.where(eligible, slowest.sum(axis=2) + 1, np.inf)
    weight = np.square(np.square(totals.min(axis=0) / totals))
    return Summary(
        slowest=slowest,
        pace=np.resize(pace, power.shape),
        power=power,
        idle=idle,
        idle_to_makespan=bool(tables.idle_to_makespan),
        share=weight / weight.sum(axis=0),
        rules=Rule(tables.rules),
        switches=Rule(tables.switches),
        skipped=skipped,
        eligible=eligible,
        top_level=unpack(tables.top_level, factories, machines),
        setup_power=unpack(tables.net_setup_power, factories, machines) + idle,
        typical_setup=_typical_setup(tables),
    )


def _typical_setup(tables: Tables) -> float:
    """A median, so that prohibitive set-ups do not distort the scales."""
    shape = -1, tables.families, tables.families, padded(tables.machines)
    totals = tables.setup_ticks[:-SPARE].reshape(shape)[:, 1:, 1:].sum(axis=3, dtype=np.int64)
    changes = totals[:, ~np.eye(tables.families - 1, dtype=bool)]
    return float(np.median(changes)) / tables.machines if changes.size else 0.0


def power_of(base: Number, exponent: float) -> Number:
    """`base ** exponent`, with the exponent rounded to a 64th and kept from 0 to 1."""
    # Each generation cools by this, and NumPy is slow with single numbers.
    square_root: Any = math.sqrt if isinstance(base, float) else np.sqrt
    result, root = base**0, base
    sixty_fourths = min(max(round(64 * exponent), 0), 64)
    for bit in (64, 32, 16, 8, 4, 2, 1):
        result, root = result * root if sixty_fourths & bit else result, square_root(root)
    return result
