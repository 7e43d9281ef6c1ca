"""What each generation does. The plan has no end, and does not depend on the budget.

So a run that a clock stopped is repeated exactly by asking for the same number of generations.
The price is that the plan cannot cool once over the whole budget: it goes in rounds that grow.
Effort is counted in operations visited by one individual.
"""

from collections.abc import Iterator
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from gpu_dpa.algorithms.plus.beam_plan import BeamPlan, BeamShape, BeamStage
from gpu_dpa.algorithms.plus.summary import power_of
from gpu_dpa.steps.arrays import TIMING_RULES, Tables

REVISION = 4  # of the plan. A checkpoint of another begins its rounds again

GENERATION_EFFORT = 120_000  # a few milliseconds: long beside a launch, short beside a time limit
USUAL_SWEEPS = 16  # in a generation, so that loading a large schedule is a small part of it
LONG_GENERATION, LEAST_SWEEPS = 1_000_000, 4  # but a time limit and Ctrl-C wait for its end
TINY = 50  # operations, below which no anneal fills a generation

# A round's length, in sweeps over the whole schedule.
FIRST_ROUND = 100
LONGEST_ROUND = 20  # for each operation: a small instance gains more from fresh starts
SMALL_FACTORY = 10  # jobs. Above this, a move costs too many sweeps to be worth much time
# Where groups are large: the beams' effort at one speed, and the share of EXPLORE that goes.
BEAMS_AT_ONE_SPEED, LEFT_TO_BEAMS = 4.0, 0.3
LEAST_FILLS = 3
FILL_SWEEPS = 300  # beyond which more deadlines gain more than longer anneals do


class Phase(Enum):
    EXPLORE = auto()  # explorers anneal orders against the estimate
    FIT = auto()  # the elite takes new deadlines and orders, and anneals speeds from hot
    REORDER = auto()  # it goes on with moves that refit speeds
    FILL = auto()  # it carries good schedules to deadlines nearby


class Strategy(NamedTuple):
    """How a population of some size is divided, and how it spends a round."""

    explorers_share: Fraction
    competes: bool
    growth: float  # of each round over the last
    exploring: float  # this and the rest are efforts, in units of the round's length
    fitting: float
    reordering: float  # for small factories
    filling: float
    beams: float = 0.25  # where there are speeds to choose
    trusts_beams: bool = False  # if so, the explorers stay cool enough to keep a beam's order


# A few individuals must cover the front by many short rounds. Many cover it in one, so they can
# spend their time on long anneals, and have enough explorers for each profile to compete.
NARROW = Strategy(
    Fraction(1, 3), False, growth=1.4, exploring=2.5, fitting=0.6, reordering=8, filling=1
)
WIDE = Strategy(
    Fraction(1, 2), True, growth=2, exploring=1.2, fitting=1, reordering=2.5, filling=0.6
)
# Among small identical factories, a beam shares the jobs out better than an anneal does.
SHARING = NARROW._replace(exploring=2, reordering=3, beams=1, trusts_beams=True)
WIDE_FROM = 80  # individuals

LARGE_FROM = 30  # jobs for each factory, from which an instance is large
LONG_FROM, LONG_FOR_A_MACHINE = 20, 7  # the same, from which its sequences are long
# Sweeps carry slack along a sequence slowly, so short anneals start from paced speeds instead.
# That lasts until a round has this many sweeps, times the square of the jobs for each machine.
PACED_SWEEPS = 3.0
PACED = NARROW._replace(exploring=1.2, fitting=0.3, reordering=0)  # only its efforts are used


def is_wide(shape: Tables, population: int) -> bool:
    """Small factories gain more from fresh starts and a large elite, at any population."""
    return population >= WIDE_FROM and not _has_small_factories(shape)


def strategy_for(shape: Tables, beams: BeamShape | None, population: int, islands: int) -> Strategy:
    if is_wide(shape, population):
        return WIDE
    is_shared = beams is not None and 2 * len(beams.likely_jobs) <= shape.factories
    strategy = SHARING if is_shared and shape.levels > 1 and _has_small_factories(shape) else NARROW
    # Together, islands cover the front in one round too.
    return strategy if islands == 1 else strategy._replace(growth=WIDE.growth)


def _has_small_factories(shape: Tables) -> bool:
    return shape.jobs <= 2 * SMALL_FACTORY * shape.factories


def is_large(shape: Tables) -> bool:
    return shape.jobs >= LARGE_FROM * shape.factories or is_long(shape)


def is_long(shape: Tables) -> bool:
    return shape.jobs >= (LONG_FROM + LONG_FOR_A_MACHINE * shape.machines) * shape.factories


def can_pace(shape: Tables) -> bool:
    return is_long(shape) and shape.levels > 1 and not shape.switches & TIMING_RULES


class Stage(NamedTuple):
    """One generation: a stretch of one anneal."""

    phase: Phase
    effort: int
    start: float  # how far the anneal has come, from 0 to 1
    stop: float
    is_paced: bool = False  # whether the anneal starts from paced speeds

    def cooling(self, hot: float, cold: float) -> tuple[float, float]:
        """The values at the start and the stop, of one that falls geometrically."""
        first, last = (hot * power_of(cold / hot, at) for at in (self.start, self.stop))
        return first, last


def generation_effort(operations: int) -> int:
    usual = min(max(GENERATION_EFFORT, USUAL_SWEEPS * operations), LONG_GENERATION)
    return max(usual, LEAST_SWEEPS * operations)


def default_generations(operations: int, *, has_elite: bool) -> int:
    """Seconds of work: a generation for each operation, within limits."""
    least = 200 if has_elite and operations >= TINY else 900  # where generations are cheap
    generations = min(max(operations, least), 2500)
    return max(100, generations * GENERATION_EFFORT // generation_effort(operations))


def stages(
    tables: Tables,
    strategy: Strategy,
    beams: BeamPlan | None,
    *,
    has_elite: bool,
    one_deadline: bool,
) -> Iterator[Stage | BeamStage]:
    sweeps, most = float(FIRST_ROUND), generation_effort(tables.operations)
    length = tables.jobs / (tables.factories * tables.machines)
    last_paced = max(PACED_SWEEPS * length * length, FIRST_ROUND) * can_pace(tables)
    beam_share = strategy.beams if tables.levels > 1 else BEAMS_AT_ONE_SPEED
    opening = list(beams.opening(most)) if beams and is_large(tables) else []
    yield from opening
    left_out = int(bool(opening) and can_pace(tables))  # the first EXPLORE, so a front comes first
    while True:
        is_paced = sweeps <= last_paced
        shares = PACED if is_paced else strategy
        anneals = [
            (
                Phase.EXPLORE,
                shares.exploring * (1 - LEFT_TO_BEAMS * beams.largeness if beams else 1),
            )
        ]
        anneals += _elite_anneals(tables, shares, sweeps, one_deadline) if has_elite else []
        for phase, share in anneals[left_out:]:
            effort = int(sweeps * share * tables.operations)
            count = max(1, -(-effort // most))
            for index in range(count):
                yield Stage(phase, effort // count, index / count, (index + 1) / count, is_paced)
            if beams and phase is Phase.EXPLORE:
                yield from beams.stages(sweeps * beam_share * tables.operations, most)
        left_out = 0
        sweeps = min(sweeps * strategy.growth, max(FIRST_ROUND, LONGEST_ROUND * tables.operations))


def generations_to_refine(plan: Iterator[Stage | BeamStage]) -> int:
    """Until the elite has first fitted its speeds. The plan must have an elite."""
    return next(
        count
        for count, stage in enumerate(plan, 1)
        if isinstance(stage, Stage) and stage.phase is Phase.FIT and stage.stop == 1
    )


def _elite_anneals(
    tables: Tables, shares: Strategy, sweeps: float, one_deadline: bool
) -> list[tuple[Phase, float]]:
    smallness = min(1.0, SMALL_FACTORY * tables.factories / tables.jobs)
    has_speeds = tables.levels > 1
    anneals = [(Phase.FIT, shares.fitting * has_speeds)]
    if shares.reordering:
        anneals += [(Phase.REORDER, shares.reordering * smallness * smallness)]
    fills = 1 if one_deadline else max(LEAST_FILLS, int(shares.filling * sweeps / FILL_SWEEPS))
    return anneals + [(Phase.FILL, shares.filling / fills)] * fills * has_speeds
