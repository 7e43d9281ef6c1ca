"""`gpu-dpa bound`."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from gpu_dpa.bounds import TIME_LIMIT, bound, bounded, slowest_worth_trying
from gpu_dpa.cli import display
from gpu_dpa.cli.options import InstanceSource, option
from gpu_dpa.cli.reading import read_aloud, with_reading_options
from gpu_dpa.formats import ReadOptions
from gpu_dpa.formats.instance_json import IsAResultError
from gpu_dpa.result import load_result, result_for


@with_reading_options
def command(
    source: InstanceSource,
    result_file: Annotated[
        Path | None,
        typer.Argument(metavar="[RESULT]", help="A result to judge. It may also be given alone."),
    ] = None,
    time_limit: Annotated[
        float, option("SECONDS", "More time gives a tighter bound.")
    ] = TIME_LIMIT,
    *,
    reading: ReadOptions,
) -> None:
    """Prove lower bounds, and say how near a result comes."""
    try:
        instance = read_aloud(source, reading)
        result = result_for(instance, result_file) if result_file else None
    except IsAResultError:
        if result_file:
            raise
        result = load_result(source)
        instance = result.instance
    result = result and bounded(result)
    proved = bound(instance, time_limit=time_limit)
    if proved.relaxed:
        display.note(f"The bound relaxes the shop rules: {'; '.join(proved.relaxed)}.")
    units = display.units_for_tables(instance)
    time = units.time_label("makespan")
    energy = units.energy_label("energy")
    factor = units.energy_factor
    print(f"No schedule has a makespan below {proved.makespan:.8g}.")

    if result is None:
        start = 0 if instance.release_dates is None else instance.release_dates.min()
        slowest = start + slowest_worth_trying(instance, proved.makespan - start)
        steps = np.linspace(0, 1, display.ROWS_ON_A_TERMINAL) ** 2
        deadlines = np.unique(proved.makespan + steps * (slowest - proved.makespan))
        columns = deadlines, factor * proved.energy(deadlines)
        display.show_table((time, f"{energy} is at least"), list(map(display.figures, columns)))
        return

    makespans, energies = result.objectives.T
    sooner = max(0, 1 - proved.makespan / makespans[0]) if makespans[0] else 0
    print(f"The result's fastest, {makespans[0]:.8g}, can be cut by at most {sooner:.2%}.")
    figures = map(
        display.figures, (makespans, factor * energies, factor * proved.energy(makespans))
    )
    display.show_table(
        (time, energy, "bound", "could save at most"),
        (*figures, [f"{gap:.2%}" for gap in proved.gaps(result)]),
    )
