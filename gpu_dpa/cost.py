"""What a schedule's energy costs. No search sees this, so none shifts work to cheap hours."""

from typing import NamedTuple

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance
from gpu_dpa.prices import PriceCurve, price_curve
from gpu_dpa.shifts import Calendar
from gpu_dpa.shop_rules import Floats
from gpu_dpa.timetable import (
    FactoryTimetable,
    Sequenced,
    idling,
    setup_powers,
    timetables_of,
    uptime,
)
from gpu_dpa.units import SECONDS_IN, WATTS_IN

JOULES_IN_A_KWH = 3.6e6


class Costs(NamedTuple):
    """Shaped as the energies of a factory's timetable."""

    processing: Floats
    setup: Floats
    idle: Floats


def curve_of(instance: Instance, until: float) -> PriceCurve:
    if instance.prices is None:
        raise InputError(f"{instance.name!r} has no prices: give them with --prices")
    calendar = None if instance.start is None else Calendar(instance.start, instance.shifts)
    return price_curve(instance.prices, calendar, until * SECONDS_IN[instance.time_unit or "s"])


def costs_of(instance: Instance, parts: list[FactoryTimetable]) -> list[Costs]:
    curve = curve_of(instance, max(part.finish for part in parts))
    seconds, watts = SECONDS_IN[instance.time_unit or "s"], WATTS_IN[instance.power_unit or "W"]

    def meter(times: Floats) -> Floats:
        """For one unit of power."""
        return curve.paid(times * seconds) * (watts / JOULES_IN_A_KWH)

    return [
        Costs(
            uptime(part, part.start, part.end, meter) * part.power,
            uptime(part, part.setup_start, part.setup_end, meter) * setup_powers(instance)[factory],
            idling(instance, part, meter) * instance.idle_power[factory],
        )
        for factory, part in enumerate(parts)
    ]


def total_cost(instance: Instance, schedule: Sequenced) -> float:
    return float(
        sum(np.sum(each) for each in costs_of(instance, timetables_of(instance, schedule)))
    )
