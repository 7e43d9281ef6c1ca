"""`gpu-dpa convert`."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Annotated

import numpy as np

from gpu_dpa.cli import display
from gpu_dpa.cli.options import InstanceSource, output_option
from gpu_dpa.cli.reading import read_aloud, with_reading_options
from gpu_dpa.cli.template import save_as_template
from gpu_dpa.errors import InputError
from gpu_dpa.formats import ReadOptions, files, instance_json, spreadsheet
from gpu_dpa.formats.options import listed
from gpu_dpa.instance import Instance, names_of, rules_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.shifts import WEEK, Calendar, days_in


@with_reading_options
def command(
    source: InstanceSource,
    output: Annotated[
        Path | None,
        output_option("JSON, or .xlsx for a filled template; standard output if absent."),
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Show how a file is read, and write it as JSON or as a template."""
    files.check_output(output, source, *reading.other_files)
    instance = read_aloud(source, reading)
    factories, jobs, machines = names_of(instance)
    idle_power = _power(instance.idle_power, instance.power_unit)
    has_speed = True if instance.has_speed is None else instance.has_speed
    for what, shown in {
        "factories": listed(factories),
        "jobs": listed(jobs),
        "machines": listed(machines),
        "times of the first job": _first_times(instance),
        "speeds": _figures(instance.speeds),
        "processing power": _power(
            np.where(has_speed, instance.processing_power, np.nan), instance.power_unit
        ),
        "idle power": f"{idle_power}, under the rule {instance.idle_rule}",
    }.items():
        display.note(f"  {what}: {shown}")
    if rules := rules_of(instance):
        display.note(f"  rules: {'; '.join(rules)}")
    for line in _about_the_clock(instance):
        display.note(f"  {line}")
    if instance.weights is not None:
        display.note(f"  weights: {_figures(instance.weights)}")
    if output and spreadsheet.is_excel(output):
        save_as_template(instance, output)
    else:
        display.deliver(instance_json.to_text(instance), output)


def _figures(values: np.ndarray, unit: str | None = None) -> str:
    """NaN stands for an operation or a speed that does not exist."""
    shown = ["-" if np.isnan(value) else f"{value:.7g}" for value in np.ravel(values)]
    return listed(shown) + f" {unit}" * bool(unit)


def _about_the_clock(instance: Instance) -> Iterator[str]:
    if not (instance.start and instance.time_unit):
        return
    yield f"start: {instance.start:%a %Y-%m-%d %H:%M}"
    if instance.shifts:
        hours = Calendar(instance.start, instance.shifts).working(WEEK) / 3600
        yield f"working hours in the first seven days: {hours:g}"
    for day in (day for text, *_ in instance.shifts or () for day in days_in(text)):
        if isinstance(day, date) and not -1 <= (day - instance.start.date()).days <= 366:
            yield f"the shifts name {day}, which is not within a year after the start"
    if (
        instance.due_dates is not None
        and (dated := instance.due_dates[np.isfinite(instance.due_dates)]).size
    ):
        with suppress(InputError):  # a date may lie past any calendar
            first, last = DisplayUnits.of(instance).clocks([dated.min(), dated.max()])
            yield f"due dates: {first:%a %Y-%m-%d %H:%M} to {last:%a %Y-%m-%d %H:%M}"


def _first_times(instance: Instance) -> str:
    """In the first factory that can make the job."""
    factory = 0 if instance.eligible is None else int(instance.eligible[:, 0].argmax())
    skipped = False if instance.skipped is None else instance.skipped[factory, 0]
    where = f", in {names_of(instance)[0][factory]}" * (factory > 0)
    return (
        _figures(np.where(skipped, np.nan, instance.times[factory, 0]), instance.time_unit) + where
    )


def _power(power: np.ndarray, unit: str | None) -> str:
    varies = bool((power != power[0, 0]).any())
    return _figures(power[0, 0], unit) + " on the first machine" * varies
