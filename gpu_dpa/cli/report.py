"""`gpu-dpa report`."""

from pathlib import Path
from typing import Annotated

import typer

from gpu_dpa import bounds
from gpu_dpa.cli import choosing, display
from gpu_dpa.cli.options import PowerUnit, Prices, ResultFile, TimeUnit, output_option
from gpu_dpa.formats import files
from gpu_dpa.outputs.display_units import DisplayUnits


@choosing.with_choice
def command(
    file: ResultFile,
    output: Annotated[
        Path | None, output_option("The result's name with .html, if absent.")
    ] = None,
    bound: Annotated[
        bool, typer.Option("--bound", help="Prove a lower bound, for some seconds, and draw it.")
    ] = False,
    against: choosing.Against = None,
    prices: Prices = None,
    start: choosing.Start = None,
    time_unit: TimeUnit = None,
    power_unit: PowerUnit = None,
    *,
    choice: choosing.Choice,
) -> None:
    """Write a result as one HTML page that works offline."""
    from gpu_dpa.outputs.page import to_html

    result = choosing.loaded(file, time_unit, power_unit, prices, start)
    output = output or file.with_suffix(".html")
    files.check_output(output, file, against, prices)
    units = DisplayUnits.of(result.instance, start)
    first = choosing.chosen(result, units, choice)
    proved = bounds.bound(bounds.bounded(result).instance) if bound else None
    other = (against.stem, choosing.other_plan(result, against, units, choice)) if against else None
    display.deliver(
        to_html(result, units, units.parse_deadline(choice.deadline), proved, other, first), output
    )
