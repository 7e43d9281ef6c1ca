"""A comparison's figures: overviews for the report, and one column wide for a paper."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from gpu_dpa.outputs.plots import canvas, front, lettering
from gpu_dpa.run.indicators import REFERENCE_IN_WORDS
from gpu_dpa.studies import statistics
from gpu_dpa.studies.comparison import HYPERVOLUME, Comparison
from gpu_dpa.studies.convergence import Curves

PANELS_ACROSS, MOST_PANELS = 4, 24
COLUMN_INCHES = 3.4  # of a two-column paper
PAPER_STYLE: Any = {
    "font.size": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
}
LEGEND_CHARACTERS = 54  # that fit across such a column
MARKER_POINTS = 3.2  # at which their shapes show
DASHES = ("-", "--", "-.", ":")  # which keep lines apart in grey

Panel = Callable[[Axes, str], Sequence[Line2D]]  # draws an instance, with a line for each entry


class PaperFigure(NamedTuple):
    kind: str
    instance: str
    figure: Figure


def overviews(comparison: Comparison, curves: Curves) -> dict[str, Figure]:
    figure = Figure(figsize=(9, 1.2 + 0.4 * len(comparison.entries)), layout="constrained")
    spread, ranks = figure.subplots(1, 2, sharey=True, width_ratios=(2, 1))
    _draw_boxes(comparison, spread)
    spread.set_xlabel(f"hypervolume, as a share of the instance's best run\n{REFERENCE_IN_WORDS}")
    _draw_ranks(comparison, ranks)
    kinds = _kinds_of_panel(comparison, curves)
    return {"hypervolume": figure} | {kind: _panels(comparison, kinds[kind]) for kind in kinds}


def paper_figures(comparison: Comparison, curves: Curves) -> Iterator[PaperFigure]:
    """Make and save them under `PAPER_STYLE`."""
    entries = comparison.entries
    figure = Figure(figsize=(COLUMN_INCHES, 0.6 + 0.25 * len(entries)), layout="constrained")
    _draw_boxes(comparison, axes := figure.add_subplot())
    axes.set_xlabel("relative hypervolume")
    yield PaperFigure("hypervolume", "", figure)

    across = max(1, LEGEND_CHARACTERS // (max(map(len, entries)) + 7))
    down = -(-len(entries) // across)
    across, size = -(-len(entries) // down), (COLUMN_INCHES, 2.2 + 0.16 * down)
    for name in _shown(comparison):
        for kind, draw in _kinds_of_panel(comparison, curves).items():
            figure = Figure(figsize=size, layout="constrained")
            _add_legend(figure, draw(figure.add_subplot(), name), entries, across)
            yield PaperFigure(kind, name, figure)


def _kinds_of_panel(comparison: Comparison, curves: Curves) -> dict[str, Panel]:
    return {
        "fronts": partial(_draw_fronts, comparison),
        "convergence": partial(_draw_curves, curves),
    }


def _shown(comparison: Comparison) -> list[str]:
    return list(comparison.rows)[:: -(-len(comparison.rows) // MOST_PANELS)]


def _panels(comparison: Comparison, draw: Panel) -> Figure:
    names = _shown(comparison)
    across = min(PANELS_ACROSS, len(names))
    down = -(-len(names) // across)
    figure = Figure(figsize=(max(6, 3.4 * across), 1 + 2.7 * down), layout="constrained")
    for index, name in enumerate(names, 1):
        lines = draw(axes := figure.add_subplot(down, across, index), name)
        axes.set_title(name, **lettering.verbatim([name]))
    _add_legend(figure, lines, comparison.entries, min(6, 2 * across))
    return figure


def _add_legend(
    figure: Figure, lines: Sequence[Line2D], entries: Sequence[str], across: int
) -> None:
    """matplotlib fills a legend by columns, and people read it by rows."""
    order = sorted(range(len(entries)), key=lambda index: index % across)
    legend = figure.legend(
        [lines[index] for index in order],
        [entries[index] for index in order],
        loc="outside upper center",
        ncols=across,
        frameon=False,
        markerscale=1.6,
        columnspacing=1,
    )
    lettering.keep_verbatim(legend)


def _draw_boxes(comparison: Comparison, axes: Axes) -> None:
    entries, shares = comparison.entries, []
    for row in comparison.rows.values():
        best = np.concatenate([cell.scores[:, HYPERVOLUME] for cell in row]).max()
        shares.append([cell.scores[:, HYPERVOLUME] / (best or 1) for cell in row])
    columns = [np.concatenate(column) for column in zip(*shares, strict=True)]
    places = np.arange(len(entries))
    boxes = axes.boxplot(
        columns,
        positions=places,
        orientation="horizontal",
        patch_artist=True,
        medianprops={"color": "black"},
        flierprops={"markersize": 2},
        widths=0.6,
    )
    for box, colour in zip(boxes["boxes"], canvas.colours(len(entries)), strict=True):
        box.set_facecolor(colour)
    axes.set_yticks(places, entries, **lettering.verbatim(entries))
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)


def _draw_ranks(comparison: Comparison, axes: Axes) -> None:
    count = len(comparison.entries)
    if len(blocks := comparison.blocks(HYPERVOLUME)):
        ranks = statistics.friedman(blocks)[0]
        bars = axes.barh(np.arange(count), ranks, height=0.6, color=canvas.colours(count))
        axes.bar_label(bars, fmt="%.2f", padding=3)
    axes.set_xlabel("mean rank (1 is best)")
    axes.spines[["top", "right"]].set_visible(False)


def _draw_fronts(comparison: Comparison, axes: Axes, instance: str) -> list[Line2D]:
    medians = []
    for cell in comparison.rows[instance]:
        order = cell.scores[:, HYPERVOLUME].argsort()
        medians.append(
            cell.records[order[len(order) // 2]].objectives if len(order) else np.empty((0, 2))
        )
    lines = front.draw_fronts(axes, medians, size=MARKER_POINTS)
    axes.set_xlabel(comparison.objective)
    return lines


def _draw_curves(curves: Curves, axes: Axes, instance: str) -> list[Line2D]:
    canvas.dress(axes, curves.measure, "hypervolume")
    axes.locator_params(axis="x", nbins=4)
    own, lines = curves.by_instance[instance], []
    for curve, colour, dashes in zip(own, canvas.colours(len(own)), cycle(DASHES)):
        effort, hypervolume = curve or (np.empty(0), np.empty(0))
        marker = "." if len(effort) == 1 else ""
        lines += axes.plot(effort, hypervolume, dashes + marker, color=colour, linewidth=1.2)
    return lines
