"""Instances without shop rules, on which no schedule is slower or dearer than it truly is.

docs/bound.md gives the argument for each rule.
"""

from typing import NamedTuple

import numpy as np

from gpu_dpa.instance import Instance, refuse_begun, rules_of
from gpu_dpa.limits import MAX_VALUE

UNWANTED = 4  # times the most, for a time or a power that no true schedule uses. Any value is valid
TREATMENT = {
    "setup_times": "set-ups take no time",
    "release_dates": "jobs are released with the first, but end no sooner than they could alone",
    "due_dates": "due dates may be missed",
    "skipped": "with skipped machines, only each job's length and each machine's load count",
    "eligible": "a factory can make any job, but slowly if it truly cannot",
    "has_speed": "for energy, a machine has every speed, but dearly if it truly lacks it",
    "machine_ready": "machines are ready at the start",
    "initial_families": "a machine's first job needs no set-up",
    "blocking": "every machine has a buffer after it",
    "max_waits": "a job may wait for any time",
}


class RuleFree(NamedTuple):
    for_energy: Instance
    for_makespan: Instance  # with one speed, at which each machine is as fast as it can be
    start: float  # before which nothing runs. Their clocks begin then
    latest_alone: float  # the latest that any one job ends at best, on the true clock
    keeps_order: bool  # whether every job waits for the one before it on every machine


def without_rules(instance: Instance) -> RuleFree:
    refuse_begun(instance, "the bound")
    if not rules_of(instance):
        return RuleFree(instance, instance, 0.0, 0.0, keeps_order=True)
    times, power, idle = instance.times, instance.processing_power, instance.idle_power
    speeds = np.broadcast_to(instance.speeds, power.shape)
    if instance.eligible is not None:
        times = np.where(
            instance.eligible[..., None], times, min(UNWANTED * times.max(), MAX_VALUE)
        )
    if instance.has_speed is not None:
        dear = np.minimum(UNWANTED * (power / speeds).max() * speeds, MAX_VALUE)
        power = np.where(instance.has_speed, power, dear)
        speeds = np.where(instance.has_speed, speeds, instance.speeds.min())
    if instance.setup_times is not None and instance.setup_power is not None:
        idle = np.minimum(idle, instance.setup_power)

    top = instance.speeds.max()
    slowed = np.minimum(times * (top / speeds.max(axis=2))[:, None], MAX_VALUE)
    release = np.zeros(instance.jobs) if instance.release_dates is None else instance.release_dates
    return RuleFree(
        Instance(
            times,
            speeds=instance.speeds,
            processing_power=power,
            idle_power=idle,
            idle_rule=instance.idle_rule,
        ),
        Instance(slowed, speeds=[top], processing_power=[1]),
        start=float(release.min()),
        latest_alone=float((release + slowed.sum(axis=2).min(axis=0) / top).max()),
        keeps_order=instance.skipped is None,
    )


def relaxations(instance: Instance) -> tuple[str, ...]:
    """What becomes of each of its rules, in words."""
    return tuple(text for key, text in TREATMENT.items() if getattr(instance, key) is not None)
