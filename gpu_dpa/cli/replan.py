"""`gpu-dpa replan`."""

from typing import Annotated

import typer

from gpu_dpa.algorithms import DEFAULT_ALGORITHM
from gpu_dpa.cli import choosing, display
from gpu_dpa.cli.options import ResultFile, option
from gpu_dpa.cli.reading import read_aloud, with_reading_options
from gpu_dpa.cli.searching import SearchFlags, check_outputs, search_and_save, with_search_options
from gpu_dpa.formats import ReadOptions
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.savings import measures_of, savings
from gpu_dpa.replanning import prepared


@with_reading_options
@with_search_options
@choosing.with_choice
def command(
    file: ResultFile,
    source: Annotated[
        str, typer.Argument(metavar="NEW_INSTANCE", help="The orders as they stand now.")
    ],
    at: Annotated[str, option("TIME", "From when: '2027-01-05 10:00', 'Tue 10:00' or a number.")],
    down: Annotated[
        list[str] | None,
        option("FACTORY,MACHINE,UNTIL", "A machine that is down; may be repeated."),
    ] = None,
    objective: Annotated[
        str | None, option("makespan|tardiness|flow-time", "The old result's if absent.")
    ] = None,
    new_deadline: Annotated[
        str | None, option("MAKESPAN", "For the search, as --deadline is in solve.")
    ] = None,
    *,
    choice: choosing.Choice,
    search: SearchFlags,
    reading: ReadOptions,
) -> None:
    """Keep what has begun, and plan the rest again.

    The flags from --fastest to --point say which schedule of RESULT was being followed.
    """
    check_outputs(search, file, source, *reading.other_files)
    result = choosing.loaded(file, None, None)
    instance = read_aloud(source, reading, earlier=result.instance)
    units = DisplayUnits.of(
        result.instance,
        None if result.instance.start or not result.instance.time_unit else instance.start,
    )
    followed = choosing.chosen(result, units, choice)
    objective = objective or result.objective
    old_plan, notes = prepared(result, followed, instance, at, down or (), objective)
    display.note(
        f"Replanning from point {result.front.index(followed) + 1} of {file}:",
        *(f"  {note}" for note in notes),
    )

    if len(result.front) > 1 and choice == choosing.Choice():
        display.note(
            "Warning: no flag says which schedule was being followed, so the past is that of the "
            "knee. If the timetable came from another, give its flag, such as --fastest."
        )

    whole, starts = old_plan.instance, [old_plan] * (search.algorithm == DEFAULT_ALGORITHM)
    found, units = (
        search_and_save(whole, search, objective, new_deadline, starts),
        DisplayUnits.of(whole),
    )
    display.describe(found, found.front[0], units)
    ours, theirs = (measures_of(whole, each.front[0], units) for each in (found, old_plan))
    display.note(*display.aligned(savings(ours, theirs, "In the old order"), widest=40))
