"""`gpu-dpa score`."""

from pathlib import Path
from typing import Annotated

import typer

from gpu_dpa.cli import display
from gpu_dpa.cli.options import InstanceSource, option, output_option
from gpu_dpa.cli.reading import read_aloud, with_reading_options
from gpu_dpa.evaluation import make_result
from gpu_dpa.formats import ReadOptions, files
from gpu_dpa.formats.options import Notes
from gpu_dpa.objective import MAKESPAN, TARDINESS
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.savings import measures_of


@with_reading_options
def command(
    source: InstanceSource,
    plan: Annotated[
        Path,
        typer.Argument(
            metavar="PLAN", help="A table of jobs and factories, in order, with any speeds."
        ),
    ],
    objective: Annotated[
        str | None, option("makespan|tardiness|flow-time", "Tardiness if there are due dates.")
    ] = None,
    output: Annotated[Path | None, output_option("Save it as a result.")] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Work out a plan of your own, to compare with or to go on from."""
    from gpu_dpa.formats.detection import plan_from

    files.check_output(output, source, plan, *reading.other_files)
    instance, notes = read_aloud(source, reading), Notes()
    with files.naming(plan):
        order, factory, speed = plan_from(plan, instance, reading, notes)
    display.note(*(f"  {note}" for note in notes))
    objective = objective or (MAKESPAN if instance.due_dates is None else TARDINESS)
    result = make_result(
        instance, [order], [factory], [speed], objective=objective, algorithm="own plan"
    )
    if output:
        result.save(output)
        display.note(f"Saved {output}")
    measures = measures_of(instance, result.front[0], DisplayUnits.of(instance))
    print(*display.aligned([(each.name, each.text) for each in measures], widest=40), sep="\n")
