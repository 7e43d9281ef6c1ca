"""Give an instance random shop rules. Some schedule always meets its due dates."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError, whole_number
from gpu_dpa.formats.generator import random_integers
from gpu_dpa.instance import Instance
from gpu_dpa.limits import MAX_TIMES
from gpu_dpa.result import Schedule
from gpu_dpa.steps import levels
from gpu_dpa.steps.arrays import Rule
from gpu_dpa.timetable import timetables_of

RULE_NAMES = {rule.name.lower().replace("_", "-"): rule for rule in Rule if rule.name}
ALL = tuple(rule for rule in Rule if rule < Rule.BUSY_MACHINES)  # so a seed keeps its instance
FAMILIES = 6
# One in so many jobs has a date, operations is skipped, and so on.
DATED, SKIPPED, BARRED, LACKING = 3, 6, 5, 4


def with_random_rules(
    instance: Instance, rules: Collection[Rule], seed: int, families: int = FAMILIES
) -> Instance:
    """Each rule has draws of its own, so it does not change when another is added."""
    factories, jobs, machines = shape = instance.times.shape
    mean_time, changes = max(float(instance.times.mean()), 1), dict[str, Any]()

    def draw(rule: Rule, part: int, count: float, *size: int) -> NDArray[np.int64]:
        return random_integers((seed, int(rule), part), max(int(count), 1), size)

    def now_and_then(rule: Rule, one_in: int, *size: int) -> NDArray[np.bool_]:
        """True somewhere, if that can be, but never all along the last axis."""
        keys = draw(rule, 0, 2**32, *size)
        is_drawn = (keys % one_in == 0) | (keys == keys.min())
        return np.asarray(is_drawn & (keys < keys.max(axis=-1, keepdims=True)))

    if Rule.SETUPS in rules:
        kinds = min(whole_number("families", families, 1, MAX_TIMES), jobs)
        if machines * kinds**2 > MAX_TIMES:
            raise InputError(f"{kinds:,} families have over {MAX_TIMES:,} set-up times")
        setups = 1 + draw(Rule.SETUPS, 0, mean_time / 2, machines, kinds, kinds)
        changes["setup_times"] = setups * (1 - np.eye(kinds))
        changes["families"] = draw(Rule.SETUPS, 1, kinds, jobs) if kinds < jobs else None
    if Rule.RELEASE_DATES in rules:
        busy = jobs / factories * mean_time / np.median(instance.speeds)
        dates = 1 + draw(Rule.RELEASE_DATES, 1, busy / 2, jobs)
        changes["release_dates"] = dates * now_and_then(Rule.RELEASE_DATES, DATED, jobs)
    if Rule.SKIPS in rules:
        changes["skipped"] = np.broadcast_to(
            now_and_then(Rule.SKIPS, SKIPPED, jobs, machines), shape
        )
    if Rule.ELIGIBILITY in rules:
        changes["eligible"] = ~now_and_then(Rule.ELIGIBILITY, BARRED, jobs, factories).T
    if Rule.MACHINE_SPEEDS in rules:
        size = instance.processing_power.shape
        changes["has_speed"] = ~now_and_then(Rule.MACHINE_SPEEDS, LACKING, *size)
    if Rule.BUSY_MACHINES in rules:
        busy = machines * mean_time / np.median(instance.speeds)
        changes["machine_ready"] = 1 + draw(Rule.BUSY_MACHINES, 0, busy, factories, machines)
        if Rule.SETUPS in rules:
            changes["initial_families"] = (
                draw(Rule.BUSY_MACHINES, 1, kinds + 1, factories, machines) - 1
            )
    if Rule.UNBUFFERED in rules:  # a third of the machines block, and a third have a limit
        kind = draw(Rule.UNBUFFERED, 0, 3, factories, machines)
        kind[:, 0] = np.arange(factories) % 2
        limits = np.maximum(
            draw(Rule.UNBUFFERED, 1, mean_time, factories, machines) - mean_time // 2, 0
        )
        changes |= {"blocking": kind == 0, "max_waits": np.where(kind == 1, limits, np.inf)}
    instance = replace(instance, **changes)
    if Rule.DUE_DATES not in rules:
        return instance
    ends = np.ceil(_completions(instance, draw(Rule.DUE_DATES, 1, 2**32, jobs)))
    return replace(
        instance, due_dates=np.where(now_and_then(Rule.DUE_DATES, DATED, jobs), ends, np.inf)
    )


def _completions(instance: Instance, keys: NDArray[np.int64]) -> NDArray[np.float64]:
    """By job, in a random schedule at middle speeds that takes jobs by their release dates."""
    release = instance.release_dates
    order = np.lexsort((keys,) if release is None else (keys, release))
    homes, counts = np.zeros(instance.jobs, np.uint8), np.zeros(instance.factories)
    for job in order:
        eligible = True if instance.eligible is None else instance.eligible[:, job]
        homes[job] = np.where(eligible, counts, np.inf).argmin()
        counts[homes[job]] += 1
    middle = ((levels.top_levels(instance) + 1) // 2).astype(np.uint8)[homes]
    sequences = tuple(tuple(order[homes[order] == f].tolist()) for f in range(instance.factories))
    schedule = Schedule(0, 0, sequences, levels.from_search(instance, homes, middle))
    completions = np.zeros(instance.jobs)
    for timetable in timetables_of(instance, schedule):
        completions[list(timetable.jobs)] = timetable.end.max(axis=1)
    return completions
