"""How a run of `dpa-plus` starts: by DNEH, by prices, or by dispatch rules."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gpu_dpa import steps
from gpu_dpa.algorithms.base import Algorithm
from gpu_dpa.algorithms.plus.dispatch_rules import BY_DUE_DATE, dispatch, dispatch_orders
from gpu_dpa.algorithms.plus.plan import is_large, is_long
from gpu_dpa.algorithms.plus.prices import price_factories
from gpu_dpa.algorithms.plus.roles import Roles
from gpu_dpa.algorithms.plus.summary import Summary
from gpu_dpa.algorithms.start import fill_start
from gpu_dpa.steps.arrays import TIMING_RULES, Rule, Tables

FIRST_SCHEDULES = 16
FIRST_STEPS = steps.Dneh, steps.PriceFactories, steps.Dispatch
SLOW_FROM = 0.3  # the place on the front from which an explorer starts in the order of due dates


def first_step(shape: Tables) -> type:
    """Prices know only loads, so they do not serve where dates, set-ups or skips decide."""
    if shape.switches & TIMING_RULES:
        return steps.Dispatch if is_long(shape) else steps.Dneh
    return steps.PriceFactories if is_large(shape) else steps.Dneh


def fill_first_schedules(
    run: Algorithm, summary: Summary, profiles: steps.SpeedProfiles, out_of_time: Callable[[], bool]
) -> None:
    step = first_step(run.tables)
    fill_start(run, FIRST_SCHEDULES, "dpa" if step is steps.Dneh else "mixed", out_of_time)
    if step is steps.PriceFactories:
        price_factories(run, summary, profiles, out_of_time)
    if step is steps.Dispatch:
        dispatch(run, dispatch_orders(run.fixed.tables, summary), out_of_time)


def handed_out(shape: Tables, roles: Roles) -> NDArray[np.int32]:
    """Two rows: some first schedules, and the explorer for whose profile each was made.

    The archive would lose them, since it judges them at other speeds.
    """
    step, explorers = first_step(shape), np.arange(len(roles.explorers))
    if step is steps.PriceFactories:
        return np.array([roles.explorers, explorers], np.int32)
    is_slow = np.array([spec.front_place >= SLOW_FROM for spec in roles.specs])[roles.explorers]
    explorers = explorers[is_slow & bool(step is steps.Dispatch and shape.rules & Rule.DUE_DATES)]
    return np.array([np.full_like(explorers, BY_DUE_DATE), explorers], np.int32)
