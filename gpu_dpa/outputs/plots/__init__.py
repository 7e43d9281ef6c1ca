"""Plots, one in each module. matplotlib is imported only when one is drawn."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpu_dpa.errors import one_of
from gpu_dpa.formats import files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")
TRUE_TYPE: Any = {"pdf.fonttype": 42}  # journals refuse matplotlib's usual Type 3 fonts


def check_suffix(path: Path) -> None:
    one_of("kind of picture", path.suffix.lower(), SUFFIXES)


def save_figure(figure: "Figure", path: Path) -> None:
    from matplotlib import rc_context

    with rc_context(TRUE_TYPE), files.replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=150)


def save_pages(figures: Iterable["Figure"], path: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.backends.backend_pdf import PdfPages

    with rc_context(TRUE_TYPE), files.replacing(path) as file, PdfPages(file) as pages:
        for figure in figures:
            pages.savefig(figure)
