"""The types of the steps, and of the named tuples in which they take their arguments.

They are declared once, in `gpu_dpa/steps/`. Only a type checker follows these imports. At run time
each name is a plain `tuple`, so this package still loads nothing of `gpu_dpa`.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gpu_dpa.steps import (
        AdjustSpeeds,
        Beams,
        Breed,
        Decode,
        Dneh,
        Draws,
        Evaluate,
        ExpandBeams,
        Explore,
        FinishBeams,
        Groups,
        Guides,
        Leaders,
        Market,
        Mate,
        Mating,
        Measure,
        Moves,
        PaceMachines,
        Partial,
        Policy,
        PriceFactories,
        Randomise,
        Ranking,
        Rates,
        Refine,
        SearchArchive,
        Spea2Selection,
        SpeedProfiles,
        StartBeams,
        Subpopulation,
        Survive,
        Sweeps,
        Territory,
    )
    from gpu_dpa.steps.arrays import Genes, RealTables, Scores, Tables, Units

__all__ = [
    "AdjustSpeeds",
    "Beams",
    "Breed",
    "Decode",
    "Dneh",
    "Draws",
    "Evaluate",
    "ExpandBeams",
    "Explore",
    "FinishBeams",
    "Genes",
    "Groups",
    "Guides",
    "Leaders",
    "Market",
    "Mate",
    "Mating",
    "Measure",
    "Moves",
    "PaceMachines",
    "Partial",
    "Policy",
    "PriceFactories",
    "Randomise",
    "Ranking",
    "Rates",
    "RealTables",
    "Refine",
    "Scores",
    "SearchArchive",
    "Spea2Selection",
    "SpeedProfiles",
    "StartBeams",
    "Subpopulation",
    "Survive",
    "Sweeps",
    "Tables",
    "Territory",
    "Units",
]

if not TYPE_CHECKING:
    globals().update(dict.fromkeys(__all__, tuple))
