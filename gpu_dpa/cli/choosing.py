"""The flags that choose one schedule of a result, and that say how to show it."""

from dataclasses import astuple, dataclass, replace
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from gpu_dpa.cli import display
from gpu_dpa.cli.options import flag_group, option
from gpu_dpa.errors import InputError, whole_number
from gpu_dpa.formats import files, with_prices
from gpu_dpa.formats.options import Notes, start_for, with_units
from gpu_dpa.instance import first_difference
from gpu_dpa.objective import MAKESPAN
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.savings import Criterion, measures_of
from gpu_dpa.result import Result, Schedule, load_result, result_for
from gpu_dpa.timetable import objectives_of, timetables_of

Against: TypeAlias = Annotated[
    Path | None, option("RESULT", "Say what is saved against this plan, from gpu-dpa score.")
]
Start: TypeAlias = Annotated[
    str | None, option("'DATE TIME'", "Time 0, if the result has none: '2027-01-04 06:00'.")
]


@dataclass(frozen=True)
class Choice:
    fastest: Annotated[
        bool, typer.Option("--fastest", help="The best by the result's objective.")
    ] = False
    least_energy: Annotated[bool, typer.Option("--least-energy", help="The least energy.")] = False
    cheapest: Annotated[bool, typer.Option("--cheapest", help="The least cost, by its prices.")] = (
        False
    )
    knee: Annotated[bool, typer.Option("--knee", help="The best balance; the default.")] = False
    deadline: Annotated[
        str | None, option("MAKESPAN", "The least energy within this: 150, 2.5h or a clock time.")
    ] = None
    energy_cap: Annotated[str | None, option("ENERGY", "The fastest under this: 80kWh.")] = None
    objective_cap: Annotated[
        str | None,
        option("TIME", "The least energy with at most this tardiness or flow time: 90, 2h."),
    ] = None
    point: Annotated[int | None, option("N", "By its number; 1 is the fastest.")] = None

    @property
    def rules(self) -> list[str]:
        """Those that are switched on, as `Result.pick` names them."""
        rules = "fastest", "least-energy", "cheapest", "knee"
        return [rule for rule in rules if getattr(self, rule.replace("-", "_"))]


with_choice = flag_group("choice", Choice, Choice)


def loaded(
    file: Path,
    time_unit: str | None,
    power_unit: str | None,
    prices: str | None = None,
    start: str | None = None,
) -> Result:
    """With the units that the flags name, where its instance has none, and with their prices."""
    result, notes = load_result(file), Notes()
    with files.naming(file):
        instance = with_units(result.instance, time_unit, power_unit)
        if start is not None and (prices is not None or instance.prices is not None):
            instance = replace(instance, start=start_for(instance, start))
    instance = with_prices(instance, prices, notes)
    display.note(*notes.cautions)
    return replace(result, instance=instance)


def other_plan(result: Result, file: Path, units: DisplayUnits, choice: Choice) -> list[Criterion]:
    """Its figures are worked out again. Of several schedules, the same rule chooses.

    A replanned result may be compared with an earlier plan, whose orders differ.
    """
    instance, other = (
        result.instance,
        result_for(None if result.instance.begun else result.instance, file),
    )
    if first_difference(instance, other.instance):
        own = DisplayUnits.of(other.instance)
        if (own.time_unit, own.power_unit) != (units.time_unit, units.power_unit):
            raise InputError(f"{file} has other units, so it cannot be compared")
        display.note(f"{file} is another state of the week, so its figures are for its own orders.")
        instance, units = other.instance, own
    rule = next(iter(choice.rules), "knee")
    if rule == "cheapest" and instance.prices is None:
        rule = "least-energy"
    if len(other.front) > 1:
        display.note(f"{file} has {len(other.front)} schedules, so it is compared by --{rule}.")
    schedule = replace(other, instance=instance).pick(rule)
    makespan, energy = objectives_of(timetables_of(instance, schedule))
    names = {each.name for each in measures_of(result.instance, result.front[0], units)}
    measures = measures_of(instance, replace(schedule, makespan=makespan, energy=energy), units)
    return [each for each in measures if each.name in names]


def chosen(result: Result, units: DisplayUnits, choice: Choice) -> Schedule:
    named, (*_, deadline, energy_cap, objective_cap, point) = choice.rules, astuple(choice)
    has_limits = {deadline, energy_cap, objective_cap} != {None}
    if len(named) > 1 or (point is not None and (named or has_limits)):
        raise InputError(
            "choose in one way: --fastest, --least-energy, --cheapest, --knee or --point"
        )
    if point is not None:
        return result.front[whole_number("point", point, 1, len(result.front)) - 1]
    latest, most = units.parse_deadline(deadline), units.parse_energy(energy_cap)
    cap = replace(units, start=None).parse_deadline(objective_cap)  # a sum is no clock time
    try:
        return result.pick(*named, deadline=latest, energy_cap=most, objective_cap=cap)
    except InputError as error:
        if not units.time_unit or not has_limits:
            raise
        fastest, cheapest = result.objectives[[0, -1]]
        shown = units.end if result.objective == MAKESPAN else units.time
        own = f"{units.time_unit} and {units.power_unit or 'power'} x {units.time_unit}"
        raise InputError(
            f"{error}. Plain numbers are in {own}. The front goes from "
            f"{shown(fastest[0])} with {units.energy(fastest[1])} to "
            f"{shown(cheapest[0])} with {units.energy(cheapest[1])}"
        ) from None
