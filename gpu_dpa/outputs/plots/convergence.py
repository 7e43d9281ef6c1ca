"""How a run's front improved."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from gpu_dpa.errors import one_of
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.plots.canvas import (
    axes_or_new,
    colours,
    common_objective,
    common_units,
    dress,
    labelled,
    name_lines,
)
from gpu_dpa.result import Result
from gpu_dpa.run.indicators import REFERENCE_IN_WORDS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEASURES = {
    "hypervolume": f"hypervolume, as a share of the run's last\n{REFERENCE_IN_WORDS}",
    "energy": "least energy",
}


def plot_convergence(
    results: Result | Iterable[Result],
    *,
    measure: str = "hypervolume",
    labels: Sequence[str] | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw `"hypervolume"`, `"energy"` or the results' objective against the evaluations spent."""
    series, lines = labelled(results, labels), []
    words, own = common_objective(series), series[0][1].objective
    spelt = measure.replace("-", "_") if isinstance(measure, str) else measure
    measure = one_of("measure", spelt, ("hypervolume", own, "energy"))
    up, ax = MEASURES.get(measure, f"least {words}"), axes_or_new(ax)
    measure = "makespan" if measure == own else measure  # as `Convergence` names any objective
    units = DisplayUnits() if measure == "hypervolume" else common_units(series)
    up = units.time_label(up) if measure == "makespan" else units.energy_label(up)
    for (_, result), colour in zip(series, colours(len(series)), strict=True):
        values = getattr(result.convergence, measure)
        values = values / values[-1] if measure == "hypervolume" else values
        values = values * units.energy_factor if measure == "energy" else values
        lines += ax.plot(result.convergence.evaluations, values, ".-", color=colour, linewidth=1.2)
    ax.set_xscale("log")
    dress(ax, "evaluations", up)
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    name_lines(ax, lines, series)
    return ax
