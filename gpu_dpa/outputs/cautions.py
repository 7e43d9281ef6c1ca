"""What a user should know of an instance before a search begins."""

from collections.abc import Iterator

from gpu_dpa.instance import Instance
from gpu_dpa.objective import has_hard_dates
from gpu_dpa.outputs import due_dates
from gpu_dpa.run.remainder import Remainder
from gpu_dpa.steps.fixed_point import to_fixed_point

FEWEST_TICKS = 32  # of a typical operation, with which its speeds and its peers still differ


def cautions_about(instance: Instance, objective: str) -> Iterator[str]:
    if has_hard_dates(objective, instance) and (hopeless := due_dates.unreachable(instance)):
        yield hopeless
    if not (searched := Remainder(instance).instance if instance.begun else instance):
        return
    fixed = to_fixed_point(searched, objective)
    if not fixed.exact_time and fixed.operation < FEWEST_TICKS:
        tick = fixed.units.time_numerator / fixed.units.time_denominator
        yield (
            f"The search counts time in steps of {tick:.3g}, which is too coarse to tell typical "
            "operations apart, so its schedules may be poor. Their figures will be right. The "
            "cause is a few very long times, set-ups or waits, or a very slow speed."
        )
