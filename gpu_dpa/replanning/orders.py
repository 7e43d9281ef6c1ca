"""Match the old and the new orders by name, and make one instance of all that are to be planned."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.begun import NEW, is_before
from gpu_dpa.errors import InputError
from gpu_dpa.formats.options import Notes, listed
from gpu_dpa.formats.tables.keys import spelling
from gpu_dpa.instance import Instance, families_of, family_labels, names_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.replanning.shop import retimed
from gpu_dpa.shop_rules import NO_FAMILY, Floats, Mask
from gpu_dpa.timetable import FactoryTimetable, uptime

BY_JOB = {"release_dates": 0.0, "due_dates": np.inf, "weights": 1.0}  # with their usual values


class Match(NamedTuple):
    instance: Instance  # the new orders, and then those that are gone but had begun
    job_of: NDArray[np.intp]  # for each old job, its number there; or NEW if it is left out
    kept: list[list[int]]  # by factory, the old positions of the jobs that had begun


def has_begun(part: FactoryTimetable, at: float) -> tuple[Mask, Mask]:
    """Of each set-up, and of each operation."""
    setups = (part.setup_time > 0) & is_before(part.setup_start, at)
    return setups, part.visits & is_before(part.start, at)


def matched(
    old: Instance, parts: list[FactoryTimetable], new: Instance, at: float, notes: Notes
) -> Match:
    old_names, names = names_of(old)[1], list(names_of(new)[1])
    number = {name: job for job, name in enumerate(names)}
    job_of = np.array([number.get(name, NEW) for name in old_names])
    if (job_of == NEW).all():
        notes.caution("no order of the old plan is among the new ones: are their names the same?")
    settled = _settled(old, parts)
    _say_changes(old, new, job_of, settled, notes)

    kept, gone = [], []
    for factory, part in enumerate(parts):
        setups, operations = has_begun(part, at)
        own = job_of[list(part.jobs)]
        can_stay = (own != NEW) & ~np.isnan(times_of(new)[factory, own]).all(axis=1)
        # One that is released later than it was to start would hold up all that follow it.
        first_start = part.start.min(axis=1, where=part.visits, initial=np.inf)
        can_stay &= ~is_before(first_start, _by_job(new, "release_dates")[own])
        kept.append(
            np.flatnonzero(operations.any(axis=1) | (setups.any(axis=1) & can_stay)).tolist()
        )
        gone += [part.jobs[position] for position in kept[-1] if own[position] == NEW]
    job_of[gone] = new.jobs + np.arange(len(gone))
    notes.say(f"orders that have begun, and keep their place: {sum(map(len, kept)):,}")

    if news := [old_names[job] for job in gone if job not in settled]:
        notes.say(f"gone, but kept as far as they had begun: {listed(news)}")

    times = np.concatenate(
        [times_of(new), np.full((new.factories, len(gone), new.machines), np.nan)], axis=1
    )
    changes: dict[str, Any] = {
        key: np.append(_by_job(new, key), _by_job(old, key)[gone]) for key in BY_JOB
    }
    due = changes["due_dates"]
    due[new.jobs :] = retimed(due[new.jobs :], DisplayUnits.of(old), DisplayUnits.of(new))
    for factory, part in enumerate(parts):
        jobs = np.array(part.jobs, np.intp)[kept[factory]]
        rows = _begun_times(
            part,
            kept[factory],
            times_of(old)[factory, jobs],
            times[factory, job_of[jobs]],
            job_of[jobs] >= new.jobs,
            at,
        )
        times[factory, job_of[jobs]] = rows
        is_cut_short = (job_of[jobs] >= new.jobs) & (
            np.isnan(rows) & part.visits[kept[factory]]
        ).any(axis=1)
        changes["due_dates"][job_of[jobs[is_cut_short]]] = np.inf
        started = job_of[jobs[has_begun(part, at)[1][kept[factory]].any(axis=1)]]
        earlier = dict(zip(job_of[jobs].tolist(), _by_job(old, "release_dates")[jobs], strict=True))
        changes["release_dates"][started] = [earlier[job] for job in started.tolist()]
    for key in BY_JOB:
        if getattr(new, key) is None and (changes[key] == BY_JOB[key]).all():
            changes[key] = None
    changes |= _families(old, new, gone)
    titles = new.job_details or {}
    changes["job_details"] = {
        title: [*cells, *((old.job_details or {}).get(title, [""] * old.jobs)[job] for job in gone)]
        for title, cells in titles.items()
    }
    names += [old_names[job] for job in gone]
    changes |= {
        "times": np.nan_to_num(times),
        "skipped": np.isnan(times),
        "eligible": ~np.isnan(times).all(axis=2),
    }
    changes["job_names"] = names if gone else new.job_names
    return Match(replace(new, **changes), job_of, kept)


def _settled(old: Instance, parts: list[FactoryTimetable]) -> set[int]:
    """The jobs that had nothing left to start at the last replanning. Their absence is no news."""
    last = old.begun.at if old.begun else 0
    return {
        job
        for part in parts
        for job, is_left in zip(part.jobs, part.visits & ~has_begun(part, last)[1], strict=True)
        if not is_left.any()
    }


def times_of(instance: Instance) -> Floats:
    """With NaN for an operation that does not exist."""
    lacks = np.zeros(instance.times.shape, bool) if instance.skipped is None else instance.skipped
    if instance.eligible is not None:
        lacks = lacks | ~instance.eligible[..., None]
    return np.where(lacks, np.nan, instance.times)


def _by_job(instance: Instance, key: str) -> Floats:
    values: Floats | None = getattr(instance, key)
    return np.full(instance.jobs, BY_JOB[key]) if values is None else values


def _begun_times(
    part: FactoryTimetable, kept: list[int], old: Floats, new: Floats, is_gone: Mask, at: float
) -> Floats:
    """What is done keeps its old time. What is running takes the new one, if it is not over yet."""
    begun = has_begun(part, at)[1][kept]
    is_passed = np.logical_or.accumulate(begun[:, ::-1], axis=1)[:, ::-1]
    is_running = begun & is_before(at, part.end[kept])
    done = (uptime(part, part.start, np.maximum(part.start, at)) * part.speed)[kept]
    # An order that this factory can no longer make is finished as it was planned.
    new = np.where(np.isnan(new).all(axis=1, keepdims=True) & ~is_gone[:, None], old, new)
    return np.where(
        is_running & ~np.isnan(new), np.maximum(new, done), np.where(is_passed, old, new)
    )


def _families(old: Instance, new: Instance, gone: list[int]) -> dict[str, Any]:
    """The new ones, and then any more that gone orders have or that machines were set up for."""
    if (
        new.families is None
        and new.setup_times is None
        and (old.setup_times is None or old.families is not None)
    ):
        return {}
    old_labels, labels = family_labels(old), list(family_labels(new))
    key = spelling if new.family_names else str
    initial = (
        old.initial_families
        if new.initial_families is None and old.setup_times is not None
        else None
    )
    needed = [*families_of(old)[gone], *([] if initial is None else initial[initial != NO_FAMILY])]
    number = {key(label): family for family, label in enumerate(labels)}
    for label in (old_labels[family] for family in needed):
        if number.setdefault(key(label), len(labels)) == len(labels):
            labels.append(label)
    family_of = np.array([*(number.get(key(label), NO_FAMILY) for label in old_labels), NO_FAMILY])
    families = np.append(families_of(new), family_of[families_of(old)[gone]])
    is_own = new.families is None and len(labels) == len(families)
    changes = {"families": None if is_own else families, "family_names": None if is_own else labels}
    if initial is not None:
        changes["initial_families"] = family_of[initial]
    if old.setup_times is None and new.setup_times is None:
        return changes
    return changes | {"setup_times": _setups(old, new, family_of[:-1], labels)}


def _setups(old: Instance, new: Instance, family_of: NDArray[np.intp], labels: list[str]) -> Floats:
    """The new instance's, and otherwise the old one's. No job is left of the later families."""
    own = len(family_labels(new))
    if new.setup_times is not None and own == len(labels):
        return new.setup_times
    setups = np.full((new.factories, new.machines, len(labels), len(labels)), np.nan)
    known = np.flatnonzero(family_of != NO_FAMILY)
    if old.setup_times is not None:
        setups[..., family_of[known, None], family_of[known]] = old.setup_times[
            ..., known[:, None], known
        ]
    if new.setup_times is not None:
        setups[..., :own, :own] = new.setup_times
    has_none = ~np.nan_to_num(setups).any(axis=(2, 3))
    for _, machine, before, after in np.argwhere(
        np.isnan(setups[..., :own]) & ~has_none[..., None, None]
    )[:1]:
        advice = (
            "give the set-ups with --setup-table"
            if before < own
            else f"keep an order of {labels[before]!r} that has begun among the new ones"
        )
        raise InputError(
            f"no set-up from {labels[before]!r} to {labels[after]!r} is known on "
            f"{names_of(new)[2][machine]}: {advice}"
        )
    return np.asarray(np.nan_to_num(setups))


def _say_changes(
    old: Instance, new: Instance, job_of: NDArray[np.intp], settled: set[int], notes: Notes
) -> None:
    stay = np.flatnonzero(job_of != NEW)
    before, after = (
        np.nan_to_num(times_of(x)[:, jobs], nan=-1)
        for x, jobs in ((old, stay), (new, job_of[stay]))
    )
    differs = {"times": (before != after).any(axis=(0, 2))}
    for key in BY_JOB:
        now = _by_job(new, key)[job_of[stay]]
        now = now if key == "weights" else retimed(now, DisplayUnits.of(new), DisplayUnits.of(old))
        differs[key.replace("_", " ").removesuffix("s")] = ~np.isclose(
            _by_job(old, key)[stay], now, rtol=1e-12, atol=0
        )
    labels = [
        np.array(list(map(spelling, family_labels(each))))[families_of(each)] for each in (old, new)
    ]
    differs["family"] = labels[0][stay] != labels[1][job_of[stay]]
    old_names, names = names_of(old)[1], names_of(new)[1]
    for what, orders in {
        "new": [names[job] for job in np.setdiff1d(np.arange(new.jobs), job_of)],
        "changed": [
            f"{old_names[job]} ({', '.join(key for key, mask in differs.items() if mask[row])})"
            for row, job in enumerate(stay)
            if any(mask[row] for mask in differs.values())
        ],
        "gone": [old_names[job] for job in np.flatnonzero(job_of == NEW) if job not in settled],
    }.items():
        notes.say(f"orders that are {what}: {listed(orders) or 'none'}")
