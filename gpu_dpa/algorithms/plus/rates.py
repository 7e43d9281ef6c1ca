"""Energy as the sweeps see it: small enough for 32 bits, with idle power folded in.

An operation costs its ticks times its power less the idle power, and each machine costs its idle
power for as long as it is on. Under the rule `gaps`, a tick added to a factory's first job
switches every later machine on a tick later, so that job has rates of its own.
"""

from typing import NamedTuple

import numpy as np

from gpu_dpa.algorithms.plus.summary import Floats, Summary
from gpu_dpa.steps import Rates
from gpu_dpa.steps.arrays import MAX_TICKS
from gpu_dpa.steps.fixed_point import MAX_TOTAL_POWER, PACE_ONE, flat_table

TOP_RATE = 2**30 - 1  # the difference of two rates fits in 32 bits
MOST_SPREAD = 8.0
MOST_LATE_COST = 2**60  # of all jobs together
TOP_TEMPERATURE = 2**22  # and so does a temperature times the largest random factor
TIME_PRICE = 0.5  # a factory's tick is worth about this much of a tick on each of its machines
MEAN_FACTOR = 23  # of the kernels' `exponential`: 16 / ln 2


class Scales(NamedTuple):
    temperature: float  # at which a typical change of level is taken once in e times
    job_energy: float  # of a typical job, in whole energy units
    spread: float  # of the jobs' sizes


def make_rates(summary: Summary) -> tuple[Rates, Scales]:
    idle, loads = summary.idle, summary.loads[..., None]
    net = summary.power - idle[..., None]
    later_idle = idle[:, ::-1].cumsum(axis=1)[:, ::-1] - idle
    if summary.idle_to_makespan:
        later_idle, idle = 0 * idle, np.broadcast_to(idle.sum(axis=1, keepdims=True), idle.shape)
    rates = np.array([net, net - later_idle[..., None]]) * summary.pace

    jobs, machines = summary.slowest.shape[1:]
    changes = np.abs(np.diff(rates[0])) * loads
    change = changes.sum() / max(1, changes.shape[2]) / summary.operations / summary.choice
    # One whole unit of energy is this much in the sweeps' own, smaller numbers.
    unit = min(
        TOP_RATE / PACE_ONE / max(np.abs(rates).max(), idle.max(), 1),
        TOP_TEMPERATURE / max(change, 1),
    )
    ticks_changed = (np.abs(np.diff(summary.pace)) * loads).sum()
    time_price = TIME_PRICE * machines * max(changes.sum() / max(ticks_changed, 1), 1e-9)
    late_price = np.clip(
        2 * (summary.power.max(axis=2) + summary.idle).sum(axis=1), 1, MAX_TOTAL_POWER
    )
    packed = Rates(
        energy=flat_table(rates * unit * PACE_ONE, np.int32),
        idle_ticks=flat_table(np.rint(1 / np.maximum(idle * unit, 1 / MAX_TICKS)), np.int32),
        idle_discount=flat_table(
            np.maximum(_log(time_price / np.maximum(idle, 1e-9)), 0), np.int32
        ),
        time_price=int(_log(np.array(time_price * unit))),
        late_price=flat_table(late_price, np.int32),
        most_tardiness=min(MOST_LATE_COST // (int(late_price.max()) * jobs), MAX_TICKS),
    )
    job_energy = (loads * summary.power * summary.pace).mean(axis=2).sum() / jobs
    return packed, Scales(change * unit / MEAN_FACTOR, job_energy, min(summary.spread, MOST_SPREAD))


def _log(values: Floats) -> Floats:
    """16 log2, linear between powers as the kernels' is, and kept within 16 * 30 of zero."""
    fraction, exponent = np.frexp(values)
    return np.asarray(16 * np.clip(exponent + 2 * fraction - 2, -30, 30))
