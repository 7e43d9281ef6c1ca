"""Which shop rules an instance has, and their arrays in the order in which kernels read them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.steps import builds
from gpu_dpa.steps.arrays import DATES, Coupling, Rule, padded

MOST_SETUPS = 2**30  # offsets into their table have 32 bits
RULE_OF_KEY = {
    "setup_times": Rule.SETUPS,
    "release_dates": Rule.RELEASE_DATES,
    "due_dates": Rule.DUE_DATES,
    "skipped": Rule.SKIPS,
    "eligible": Rule.ELIGIBILITY,
    "has_speed": Rule.MACHINE_SPEEDS,
    "machine_ready": Rule.BUSY_MACHINES,
    "initial_families": Rule.BUSY_MACHINES,
    "blocking": Rule.UNBUFFERED,
    "max_waits": Rule.UNBUFFERED,
}


class RuleArrays(NamedTuple):
    """In the user's own numbers. Where the instance lacks a rule, its arrays change nothing."""

    family: NDArray[np.intp]  # (jobs,), from 1. Family 0 stands before a machine's first job
    setup_times: NDArray[np.float64]  # (factories, or 1 if all agree, from, to, padded machines)
    setup_power: NDArray[np.float64]  # (factories, machines)
    release_dates: NDArray[np.float64]  # (jobs,)
    due_dates: NDArray[np.float64]  # (jobs,), with infinity for none
    weights: NDArray[np.float64]  # (jobs,)
    machine_ready: NDArray[np.float64]  # (factories, machines)
    max_waits: NDArray[np.float64]  # likewise, with infinity for none


def rules_in(instance: Instance) -> Rule:
    return Rule(
        sum({bit for key, bit in RULE_OF_KEY.items() if getattr(instance, key) is not None})
    )


def coupling_of(instance: Instance) -> Coupling:
    if instance.skipped is not None:
        return Coupling.MIXED
    if instance.max_waits is None:
        return Coupling.BLOCKING
    return Coupling.MIXED if instance.max_waits[:, :-1].any() else Coupling.NO_WAIT


def build_of(instance: Instance, objective: str = MAKESPAN) -> str:
    """The sums are decoded by the builds that know each job's dates."""
    return builds.build_for(rules_in(instance) | (Rule(0) if objective == MAKESPAN else DATES))


def setup_shape(instance: Instance) -> tuple[int, int, int, int]:
    """That of `RuleArrays.setup_times`."""
    setups, families = instance.setup_times, len(_families(instance)[0]) + 1
    is_shared = setups is None or setups.strides[0] == 0
    for by_factory in (instance.machine_ready, instance.initial_families):
        is_shared = is_shared and (by_factory is None or not (by_factory != by_factory[0]).any())
    shape = 1 if is_shared else instance.factories, families, families, padded(instance.machines)
    if math.prod(shape) >= MOST_SETUPS:
        raise InputError(
            f"machines that start differently need a table of set-ups for each factory, and "
            f"{families - 1:,} families make that too large: group the jobs into fewer"
        )
    return shape


def rule_arrays(instance: Instance) -> RuleArrays:
    used, family = _families(instance)
    setups, setup_power = np.zeros(setup_shape(instance)), instance.idle_power
    if instance.setup_times is not None:
        given = instance.setup_times[: len(setups), :, used[:, None], used]
        setups[:, 1:, 1:, : instance.machines] = given.transpose(0, 2, 3, 1)
        if (initial := instance.initial_families) is not None:
            for factory, machine in np.argwhere(initial[: len(setups)] >= 0):
                first = instance.setup_times[factory, machine, initial[factory, machine]]
                setups[factory, 0, 1:, machine] = first[used]
        setup_power = setup_power if instance.setup_power is None else instance.setup_power
    release, due = instance.release_dates, instance.due_dates
    return RuleArrays(
        family + 1,
        setups,
        setup_power,
        np.zeros(instance.jobs) if release is None else release,
        np.full(instance.jobs, np.inf) if due is None else due,
        np.ones(instance.jobs) if instance.weights is None else instance.weights,
        np.zeros(instance.idle_power.shape)
        if instance.machine_ready is None
        else instance.machine_ready,
        np.full(instance.idle_power.shape, np.inf)
        if instance.max_waits is None
        else instance.max_waits,
    )


def _families(instance: Instance) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """The families that some job has, and each job's place among them."""
    if instance.setup_times is None:
        return np.zeros(1, np.int64), np.zeros(instance.jobs, np.intp)
    families = np.arange(instance.jobs) if instance.families is None else instance.families
    return np.unique(families, return_inverse=True)
