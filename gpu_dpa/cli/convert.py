"""`gpu-dpa convert`."""

from pathlib import Path
from typing import Annotated

import numpy as np

from gpu_dpa.cli import display
from gpu_dpa.cli.options import InstanceSource, output_option
from gpu_dpa.cli.reading import read_aloud, with_reading_options
from gpu_dpa.formats import ReadOptions, files, instance_json
from gpu_dpa.formats.options import listed
from gpu_dpa.instance import names_of, rules_of


@with_reading_options
def command(
    source: InstanceSource,
    output: Annotated[Path | None, output_option("Standard output if absent.")] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Show how a file is read, and write it as JSON."""
    files.check_output(output, source, *reading.other_files)
    instance = read_aloud(source, reading)
    factories, jobs, machines = names_of(instance)
    idle_power = _power(instance.idle_power, instance.power_unit)
    for what, shown in {
        "factories": listed(factories),
        "jobs": listed(jobs),
        "machines": listed(machines),
        "times of the first job": _figures(instance.times[0, 0], instance.time_unit),
        "speeds": _figures(instance.speeds),
        "processing power": _power(instance.processing_power, instance.power_unit),
        "idle power": f"{idle_power}, under the rule {instance.idle_rule}",
    }.items():
        display.note(f"  {what}: {shown}")
    if rules := rules_of(instance):
        display.note(f"  rules: {'; '.join(rules)}")
    if instance.weights is not None:
        display.note(f"  weights: {_figures(instance.weights)}")
    display.deliver(instance_json.to_text(instance), output)


def _figures(values: np.ndarray, unit: str | None = None) -> str:
    return listed([f"{value:.7g}" for value in np.ravel(values)]) + f" {unit}" * bool(unit)


def _power(power: np.ndarray, unit: str | None) -> str:
    varies = bool((power != power[0, 0]).any())
    return _figures(power[0, 0], unit) + " on the first machine" * varies
