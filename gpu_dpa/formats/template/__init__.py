"""The template: a workbook with fixed sheets and headers, about which nothing is guessed."""

from gpu_dpa.formats.template.reading import from_grids, is_template

__all__ = ["from_grids", "is_template"]
