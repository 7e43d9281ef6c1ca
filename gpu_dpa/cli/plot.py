"""`gpu-dpa plot`."""

from pathlib import Path
from typing import Annotated

import typer

from gpu_dpa.cli import choosing, display
from gpu_dpa.cli.options import PowerUnit, Prices, TimeUnit, option, output_option
from gpu_dpa.errors import InputError, one_of
from gpu_dpa.formats import files
from gpu_dpa.formats.options import choose
from gpu_dpa.instance import names_of
from gpu_dpa.outputs import plots
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.plots import canvas, gantt
from gpu_dpa.outputs.plots.convergence import plot_convergence
from gpu_dpa.outputs.plots.front import plot_front
from gpu_dpa.outputs.plots.gantt_pages import gantt_pages

KINDS = ("front", "convergence", "gantt")


@choosing.with_choice
def command(
    sources: Annotated[
        list[Path], typer.Argument(metavar="RESULT...", help="Several are overlaid.")
    ],
    kind: Annotated[str, option("|".join(KINDS), "What to draw.")] = "front",
    output: Annotated[Path | None, output_option(".png, .svg or .pdf; KIND.png if absent.")] = None,
    measure: Annotated[
        str, option("hypervolume|OBJECTIVE|energy", "What a plot of convergence shows.")
    ] = "hypervolume",
    factory: Annotated[str | None, option("NAME|N", "Chart only this factory.")] = None,
    colour: Annotated[
        str, option("speed|family|lateness", "Of a Gantt chart's bars.", "--colour", "--color")
    ] = "speed",
    since: Annotated[
        str | None, option("DAY|TIME", "Chart from here: Tue, 2027-01-05 or a time.", "--from")
    ] = None,
    until: Annotated[
        str | None, option("DAY|TIME", "Chart up to here, with the whole of a day.", "--to")
    ] = None,
    prices: Prices = None,
    start: choosing.Start = None,
    time_unit: TimeUnit = None,
    power_unit: PowerUnit = None,
    *,
    choice: choosing.Choice,
) -> None:
    """Draw fronts, convergence, or the Gantt chart of one schedule."""
    from matplotlib.figure import Figure

    output = output or Path(f"{one_of('kind', kind, KINDS)}.png")
    files.check_output(output, *sources)
    plots.check_suffix(output)
    results = [choosing.loaded(source, time_unit, power_unit, prices, start) for source in sources]
    units = DisplayUnits.of(results[0].instance, start)
    alike = len({result.algorithm for result in results}) < len(results)
    labels = [source.stem for source in sources] if alike else None

    figure = Figure(figsize=canvas.SIZE, layout="constrained")
    if one_of("kind", kind, KINDS) == "front":
        plot_front(results, labels=labels, start=start, ax=figure.subplots())
    elif kind == "convergence":
        plot_convergence(results, measure=measure, labels=labels, ax=figure.subplots())
    elif len(results) > 1:
        raise InputError("a Gantt chart shows one result")
    else:
        instance = results[0].instance
        schedule = choosing.chosen(results[0], units, choice)
        index = (
            None
            if factory is None
            else choose("factory", names_of(instance)[0], factory, "--factory")
        )
        if units.start and output.suffix.lower() == ".pdf":
            plots.save_pages(
                gantt_pages(results[0], schedule, units, index, colour, (since, until)), output
            )
            display.note(f"Saved {output}, with a page for each day and factory")
            return
        figure.set_size_inches(gantt.size_for(instance, index))
        gantt.plot_gantt(
            results[0],
            schedule,
            factory=index,
            start=units.start,
            colour=colour,
            window=(since, until),
            ax=figure.subplots(),
        )
    plots.save_figure(figure, output)
    display.note(f"Saved {output}")
