"""What each generation of an anneal of sums does. As for the makespan, the plan has no end."""

from collections.abc import Iterator
from typing import NamedTuple

from gpu_dpa.algorithms.plus.plan import is_long
from gpu_dpa.algorithms.plus.summary import power_of
from gpu_dpa.algorithms.sums.pricing import FINISH_WEIGHT, prices_makespan
from gpu_dpa.algorithms.sums.reordering import beams_pay, exchanges_pay, windows
from gpu_dpa.objective import FLOW_TIME, OBJECTIVES
from gpu_dpa.steps import CERTAIN
from gpu_dpa.steps.arrays import DATES, MAX_TICKS, Rule, Tables
from gpu_dpa.steps.reordering import Exchanges, Window, exchange_effort
from gpu_dpa.steps.sums import Annealing, sweep_effort

GENERATION_EFFORT = 1_000_000  # a few milliseconds
FIRST_SWEEPS, FEWEST_FIRST_SWEEPS, FIRST_GENERATIONS = 8, 2, 32
MOST_SWEEPS = 4  # of a round's first anneal, for each operation
SWEEPS_FOR_FULL_HEAT = 32  # a shorter anneal could not mend what that heat undoes
JOBS_FOR_UNIT_HEAT, MOST_HEAT = 32, 4  # in a longer sequence, a delay costs more jobs
REACH, REACH_FOR_FLOW_TIME = 128, 32  # a late job may do best at the very end
REACH_FOR_MAKESPAN = 16
HORIZON = 8  # jobs, and one more for each machine
HORIZON_WITH_LIMITS = 256  # past the horizon, a move is not seen to break a hard date or the cap
ONE_SPEED_SHARE = 16
BEAM_SHARE, POLISH_SHARE = 2, 4  # how many times less than a hot anneal beams take, and a polish
EXCHANGE_TRIES = 2.0  # for each job in a sweep
FILL_SWEEPS, SWEEPS_PER_FILL = 2, 24
TINY = 50  # operations
STIRS, SCRAMBLES = 128, 64  # in a round of such an instance

Heat = tuple[float, float]


class Anneal(NamedTuple):
    heat: Heat  # at its start and at its end, in mean operations
    spread: float  # this, the next two and `aims` are those of `AssignPrices`
    from_best: bool
    ladder_chance: int = CERTAIN // 32
    keeps_order: bool = False
    at_even_speeds: bool = False
    aims: bool = False
    exchanges: bool = True  # where they pay
    goes_on: bool = False  # from where the last one ended, at the same prices


class Round(NamedTuple):
    hot: Anneal
    warm: Anneal
    fill: Anneal
    warm_anneals: int  # together they are as long as the hot one


FOR_SUMS = Round(
    hot=Anneal((0.8, 0.04), spread=0.2, from_best=True),
    warm=Anneal((0.4, 0.04), spread=0.6, from_best=True),
    fill=Anneal((0.12, 0.002), spread=0.8, from_best=False),
    warm_anneals=4,
)
# Without buffers, speeds fit the order so closely that a high heat only loses what they have found.
FOR_MAKESPAN = Round(
    hot=Anneal((0.4, 0.1), spread=0.2, from_best=True, aims=True),
    warm=Anneal((0.2, 0.04), spread=0.4, from_best=True, aims=True),
    fill=Anneal((0.12, 0.002), spread=0.4, from_best=True, aims=True),
    warm_anneals=8,
)
POLISH = Anneal((0.15, 0.04), spread=0.2, from_best=True, goes_on=True)


class Stretch(NamedTuple):
    """One generation of one anneal."""

    anneal: Anneal
    begins: bool
    ends: bool
    annealing: Annealing | None = None
    exchanges: Exchanges | None = None  # which come before the sweeps
    window: Window | None = None


def sweep_for(tables: Tables, *, with_speeds: bool) -> Annealing:
    """One sweep, with no heat yet."""
    is_flow_time = OBJECTIVES[tables.objective] == FLOW_TIME
    has_limits = (
        is_flow_time and tables.rules & Rule.DUE_DATES
    ) or tables.most_makespan < MAX_TICKS
    horizon = speed_horizon = HORIZON_WITH_LIMITS if has_limits else HORIZON + tables.machines
    reach = REACH_FOR_FLOW_TIME if is_flow_time else REACH
    if prices_makespan(tables):
        # Tails tell the finish, but know no dates, and only guess at idling.
        is_dated = tables.rules & DATES
        horizon, reach = HORIZON_WITH_LIMITS if is_dated else HORIZON, REACH_FOR_MAKESPAN
        speed_horizon = horizon if is_dated or tables.operations <= TINY else 1
    return Annealing(
        sweeps=1,
        one_in=1,
        evens_speeds=False,
        order_tries=1,
        speed_tries=-(-tables.machines // 2) if with_speeds and tables.levels > 1 else 0,
        transfer_tries=int(tables.factories > 1),
        reach=reach,
        horizon=horizon,
        speed_horizon=speed_horizon,
        first_heat=0.0,
        last_heat=0.0,
    )


def between(sweep: Annealing, sweeps: float, heat: Heat, start: float, stop: float) -> Annealing:
    """The part of an anneal from one share of its length to another."""
    first, last = (heat[0] * power_of(heat[1] / heat[0], at) for at in (start, stop))
    whole, one_in = max(1, round(sweeps)), max(1, round(1 / sweeps))
    return sweep._replace(sweeps=whole, one_in=one_in, first_heat=first, last_heat=last)


def stretches(tables: Tables) -> Iterator[Stretch]:
    """Rounds that double in length. docs/objectives.md says what each kind of anneal is for."""
    effort = sweep_effort(tables, sweep_for(tables, with_speeds=True))
    affordable = FIRST_GENERATIONS * GENERATION_EFFORT // effort
    sweeps = min(max(affordable, FEWEST_FIRST_SWEEPS), FIRST_SWEEPS)
    has_speeds, is_tiny = tables.levels > 1, tables.operations <= TINY
    kinds = FOR_MAKESPAN if prices_makespan(tables) and has_speeds and not is_tiny else FOR_SUMS
    # There is no slope yet, and a large instance should not wait long for its first front.
    hot = kinds.hot._replace(ladder_chance=CERTAIN, exchanges=affordable >= FIRST_SWEEPS)
    while True:
        if has_speeds:
            yield from _round(tables, kinds._replace(hot=hot), sweeps)
        else:
            yield from _round_at_one_speed(tables, kinds._replace(hot=hot), sweeps)
        if is_tiny:
            yield from _stirs(tables, kinds.fill)
        hot, sweeps = kinds.hot, min(2 * sweeps, MOST_SWEEPS * tables.operations)


def _round(tables: Tables, kinds: Round, sweeps: int) -> Iterator[Stretch]:
    if is_long(tables):  # there, random speeds would hide a better order
        even = kinds.hot._replace(at_even_speeds=True)
        yield from _cooled(tables, even, 2 * sweeps)
        yield from _rebuilt(tables, even._replace(goes_on=True), sweeps)
        fit = kinds.fill._replace(goes_on=True, exchanges=False)
        yield from _cooled(tables, fit, max(2, sweeps // 2))
    else:
        yield from _cooled(tables, kinds.hot, sweeps)
    for _ in range(kinds.warm_anneals):
        yield from _cooled(tables, kinds.warm, max(1, sweeps // kinds.warm_anneals))
        for _ in range(1 + sweeps // SWEEPS_PER_FILL):
            yield from _in_stretches(tables, kinds.fill, FILL_SWEEPS)


def _round_at_one_speed(tables: Tables, kinds: Round, sweeps: int) -> Iterator[Stretch]:
    yield from _rebuilt(tables, kinds.hot, sweeps)
    yield from _cooled(tables, kinds.hot, sweeps)
    yield from _rebuilt(tables, kinds.hot._replace(goes_on=True), sweeps)
    # Only idling and the choice of factory make a front.
    rest = kinds.warm._replace(from_best=False)
    yield from _cooled(tables, rest, max(1, sweeps // ONE_SPEED_SHARE))


def _stirs(tables: Tables, fill: Anneal) -> Iterator[Stretch]:
    """No price favours a point above the line between its neighbours. Only chance finds it."""
    unit = tables.factories / FINISH_WEIGHT if prices_makespan(tables) else 1
    for stir in range(STIRS):
        heat, keeps_order = unit * 0.5 ** (stir % 4), stir % 8 < 4 and tables.levels > 1
        anneal = fill._replace(heat=(heat, heat), spread=2.0, keeps_order=keeps_order)
        yield from _in_stretches(tables, anneal, 1)
    # Such a point may also have sequences of its own, whose speeds must be fitted before it shows.
    scramble = fill._replace(heat=(4 * unit, 4 * unit), spread=2.0)
    fit = fill._replace(heat=(unit / 4, unit / 800), keeps_order=True, goes_on=True)
    for _ in range(SCRAMBLES if tables.levels > 1 else 0):
        yield from _in_stretches(tables, scramble, 1)
        yield from _in_stretches(tables, fit, 3)


def _rebuilt(tables: Tables, anneal: Anneal, sweeps: int) -> Iterator[Stretch]:
    """Beam searches where they pay, and then a cool anneal of what they leave."""
    if not beams_pay(tables):
        return
    effort = sweeps * sweep_effort(tables, sweep_for(tables, with_speeds=False)) / BEAM_SHARE
    for index, window in enumerate(windows(tables, sweeps, effort)):
        yield Stretch(anneal, index == 0 and not anneal.goes_on, False, window=window)
    polish = POLISH._replace(at_even_speeds=anneal.at_even_speeds, exchanges=anneal.exchanges)
    yield from _cooled(tables, polish, max(1, sweeps // POLISH_SHARE))


def _cooled(tables: Tables, anneal: Anneal, sweeps: int) -> Iterator[Stretch]:
    """With a heat that suits the length of the sequences, and that of the anneal."""
    factor = min(max(tables.jobs / tables.factories / JOBS_FOR_UNIT_HEAT, 1), MOST_HEAT)
    factor = 1 if prices_makespan(tables) else factor
    factor *= min(sweeps / SWEEPS_FOR_FULL_HEAT, 1)
    heat = anneal.heat[0] * factor, anneal.heat[1] * factor
    return _in_stretches(tables, anneal._replace(heat=heat), sweeps)


def _in_stretches(tables: Tables, anneal: Anneal, sweeps: int) -> Iterator[Stretch]:
    sweep = sweep_for(tables, with_speeds=not anneal.at_even_speeds)
    if anneal.keeps_order:
        sweep = sweep._replace(order_tries=0, transfer_tries=0)
    tries = EXCHANGE_TRIES * sweep.order_tries * (anneal.exchanges and exchanges_pay(tables))
    effort = sweep_effort(tables, sweep) + (exchange_effort(tables, tries) if tries else 0)
    count = -(-sweeps * effort // GENERATION_EFFORT)
    for index in range(count):
        part = between(sweep, sweeps / count, anneal.heat, index / count, (index + 1) / count)
        heat = FINISH_WEIGHT * (part.first_heat + part.last_heat) / 2
        exchanges = Exchanges(tries * sweeps / count, heat) if tries else None
        ends = index == count - 1
        if ends and anneal.heat[0] > anneal.heat[1]:
            part = part._replace(last_heat=0.0)
        begins = index == 0 and not anneal.goes_on
        part = part._replace(evens_speeds=begins and anneal.at_even_speeds)
        yield Stretch(anneal, begins, ends, part, exchanges)


def first_anneals_generations(tables: Tables) -> int:
    return next(count for count, each in enumerate(stretches(tables), 1) if each.ends)
