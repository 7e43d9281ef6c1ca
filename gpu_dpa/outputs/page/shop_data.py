"""What the page needs to know of a shop's rules, clock and prices."""

import base64

import numpy as np
from numpy.typing import ArrayLike

from gpu_dpa.cost import JOULES_IN_A_KWH, curve_of
from gpu_dpa.instance import Instance, families_of, family_labels
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.plots.colouring import family_colours
from gpu_dpa.result import Result
from gpu_dpa.shop_rules import NO_FAMILY
from gpu_dpa.timetable import machines_ready, previous_visitors, setup_powers
from gpu_dpa.units import WATTS_IN


def packed(values: ArrayLike, dtype: str) -> str:
    return base64.b64encode(np.asarray(values, dtype).tobytes()).decode()


def rules_of(result: Result) -> dict[str, object]:
    instance = result.instance
    release, due, weights = instance.release_dates, instance.due_dates, instance.weights
    waits = instance.max_waits
    return {
        "setups": None if instance.setup_times is None else _setups(result),
        "families": families_of(instance).tolist(),
        "releaseDates": None if release is None else release.tolist(),
        "dueDates": None if due is None else np.ma.masked_invalid(due).tolist(),
        "weights": None if weights is None else weights.tolist(),
        "ready": [machines_ready(instance, each).tolist() for each in range(instance.factories)],
        "blocking": None if instance.blocking is None else instance.blocking.tolist(),
        "maxWaits": None if waits is None else np.ma.masked_invalid(waits).tolist(),
        "begun": instance.begun and instance.begun.document(),
    }


def _setups(result: Result) -> dict[str, object]:
    """Only the changes that some schedule makes. Each has a row, with a time for every machine."""
    instance, families, codes = result.instance, families_of(result.instance), []
    assert instance.setup_times is not None
    count, is_shared = instance.setup_times.shape[-1], instance.setup_times.strides[0] == 0
    initial = np.full(instance.idle_power.shape, NO_FAMILY)
    initial = initial if instance.initial_families is None else instance.initial_families
    for factory, own in {each for x in result.front for each in enumerate(x.sequences)}:
        jobs = np.array(own, np.intp)
        visits = (
            np.ones((len(jobs), instance.machines), bool)
            if instance.skipped is None
            else ~instance.skipped[factory, jobs]
        )
        above, after = previous_visitors(visits), families[jobs]
        before = np.where(above >= 0, after[above], initial[factory])
        code = ((0 if is_shared else factory) * count + before) * count + after[:, None]
        codes.append(np.unique(code[visits & (before != NO_FAMILY)]))
    changes = np.unique(np.concatenate(codes))
    homes, earlier, later = np.unravel_index(changes, (instance.factories, count, count))
    times = instance.setup_times[homes, :, earlier, later]
    are_short = bool((times % 1 == 0).all() and times.max(initial=0) < 2**16)
    return {
        "changes": packed(changes, "<f8"),
        "times": packed(times, "<u2" if are_short else "<f8"),
        "areShort": are_short,
        "count": count,
        "isShared": is_shared,
        "initial": initial.tolist(),
        "power": packed(setup_powers(instance), "<f8"),
    }


def descriptions_of(instance: Instance, units: DisplayUnits, until: float) -> dict[str, object]:
    labels = family_labels(instance)
    return {
        "familyNames": labels,
        "familyColours": None if instance.families is None else family_colours(labels),
        "details": instance.job_details or {},
        "calendar": _calendar(units) if units.shifts else None,
        "prices": None if instance.prices is None else _prices(instance, until),
    }


def _calendar(units: DisplayUnits) -> dict[str, object]:
    calendar = units.calendar
    return {
        "opens": calendar.opens.tolist(),
        "closes": calendar.closes.tolist(),
        "worked": calendar.worked.tolist(),
        "repeatsFrom": calendar.repeats_from,
        "workedBeforeRepeat": calendar.worked_before_repeat,
        "workedWeekly": calendar.worked_weekly,
    }


def _prices(instance: Instance, until: float) -> dict[str, object]:
    curve = curve_of(instance, until)
    return {
        "since": curve.since.tolist(),
        "price": curve.price.tolist(),
        "paidBefore": curve.paid_before.tolist(),
        "factor": WATTS_IN[instance.power_unit or "W"] / JOULES_IN_A_KWH,
        "currency": instance.currency,
    }
