"""What all plots have in common."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING

from gpu_dpa.errors import InputError
from gpu_dpa.objective import in_words
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.outputs.plots import lettering
from gpu_dpa.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

SIZE = (7.0, 4.2)
# Okabe and Ito's colours, which readers with any kind of colour vision can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#b8a900")


def colours(count: int) -> list[str]:
    return [COLOURS[index % len(COLOURS)] for index in range(count)]


def axes_or_new(ax: "Axes | None", size: tuple[float, float] = SIZE) -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    return ax


def dress(ax: "Axes", across: str, up: str) -> None:
    from matplotlib.ticker import StrMethodFormatter

    ax.set(xlabel=across, ylabel=up)
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def labelled(
    results: Result | Iterable[Result], labels: Sequence[str] | None
) -> list[tuple[str, Result]]:
    listed = list(results) if isinstance(results, Iterable) else [results]
    if not listed or not all(isinstance(result, Result) for result in listed):
        raise InputError("expected a Result, or a list of them")
    if labels is None:
        labels = [result.algorithm for result in listed]
        if len(set(labels)) < len(labels):
            labels = [f"{result.algorithm}, seed {result.seed}" for result in listed]
    if len(labels) != len(listed):
        raise InputError(f"there are {len(listed)} results, but {len(labels)} labels")
    return list(zip(labels, listed, strict=True))


def common_objective(series: list[tuple[str, Result]]) -> str:
    """In words."""
    if len(kinds := {result.objective for _, result in series}) > 1:
        raise InputError(f"the results have different objectives: {' and '.join(sorted(kinds))}")
    return in_words(kinds.pop(), series[0][1].instance)


def common_units(
    series: list[tuple[str, Result]], start: datetime | str | None = None
) -> DisplayUnits:
    """Results are drawn on one pair of axes, so they must not name different units."""
    units = {DisplayUnits.of(result.instance, start) for _, result in series}
    for named in ({each.time_unit for each in units}, {each.power_unit for each in units}):
        if len(named - {None}) > 1:
            raise InputError(
                f"the results differ in units: {' and '.join(sorted(filter(None, named)))}"
            )
    if len(units) > 1:
        units = {replace(each, start=None, shifts=None) for each in units}
    return units.pop() if len(units) == 1 else DisplayUnits()


def name_lines(ax: "Axes", lines: Sequence["Line2D"], series: list[tuple[str, Result]]) -> None:
    title = ", ".join(dict.fromkeys(result.instance.name for _, result in series))
    ax.set_title(lettering.printable(title), **lettering.verbatim([title]))
    lettering.keep_verbatim(ax.legend(lines, [label for label, _ in series], frameon=False))
