"""`gpu-dpa report`."""

from pathlib import Path
from typing import Annotated

import typer

from gpu_dpa import bounds
from gpu_dpa.cli import choosing, display
from gpu_dpa.cli.options import PowerUnit, Prices, ResultFile, TimeUnit, output_option
from gpu_dpa.formats import files
from gpu_dpa.outputs.display_units import DisplayUnits


def command(
    file: ResultFile,
    output: Annotated[
        Path | None, output_option("The result's name with .html, if absent.")
    ] = None,
    fastest: choosing.Fastest = False,
    least_energy: choosing.LeastEnergy = False,
    cheapest: choosing.Cheapest = False,
    knee: choosing.Knee = False,
    point: choosing.Point = None,
    deadline: choosing.Deadline = None,
    bound: Annotated[
        bool, typer.Option("--bound", help="Prove a lower bound, for some seconds, and draw it.")
    ] = False,
    against: choosing.Against = None,
    prices: Prices = None,
    start: choosing.Start = None,
    time_unit: TimeUnit = None,
    power_unit: PowerUnit = None,
) -> None:
    """Write a result as one HTML page that works offline."""
    from gpu_dpa.outputs.page import to_html

    result = choosing.loaded(file, time_unit, power_unit, prices, start)
    output = output or file.with_suffix(".html")
    files.check_output(output, file, against, prices)
    units = DisplayUnits.of(result.instance, start)
    rules = choosing.rules(fastest, least_energy, cheapest, knee)
    first = choosing.chosen(result, units, rules, deadline, None, point)
    proved = bounds.bound(bounds.bounded(result).instance) if bound else None
    other = (against.stem, choosing.other_plan(result, against, units)) if against else None
    display.deliver(
        to_html(result, units, units.parse_deadline(deadline), proved, other, first), output
    )
