"""The types of the named tuples in which steps take their arguments.

They are declared once, in `gpu_dpa/steps/`. Only a type checker follows these imports. At run time
each name is a plain `tuple`, so this package still loads nothing of `gpu_dpa`.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpu_dpa.steps import (
        Beams,
        Draws,
        Groups,
        Guides,
        Leaders,
        Mating,
        Moves,
        Partial,
        Policy,
        Ranking,
        Rates,
        SpeedProfiles,
        Subpopulation,
        Sweeps,
    )
    from gpu_dpa.steps.arrays import Genes, RealTables, Scores, Tables, Units

__all__ = [
    "Beams",
    "Draws",
    "Genes",
    "Groups",
    "Guides",
    "Leaders",
    "Mating",
    "Moves",
    "Partial",
    "Policy",
    "Ranking",
    "Rates",
    "RealTables",
    "Scores",
    "SpeedProfiles",
    "Subpopulation",
    "Sweeps",
    "Tables",
    "Units",
]

if not TYPE_CHECKING:
    globals().update(dict.fromkeys(__all__, tuple))
