"""What a tick of a weighted sum may be worth in energy. All of it is scaled from the instance."""

import numpy as np

from gpu_dpa.algorithms.plus.summary import Floats, Summary, power_of
from gpu_dpa.objective import MAKESPAN, OBJECTIVES
from gpu_dpa.steps.arrays import Tables
from gpu_dpa.steps.sums import LADDER, Tariff

BEYOND = 1000  # how far the two ends of the ladder lie past its other prices
FLOOR = 0.1  # of a machine's idle power, or failing that of its least processing power
LATENESS = 4  # times what a tick could gain
FINISH_WEIGHT = 0.25  # of a factory's finish, beside a job's end, when it comes to the heat


def prices_makespan(tables: Tables) -> bool:
    """Whether the price is on the makespan itself, as it is in a shop without buffers."""
    return tables.is_unbuffered and OBJECTIVES[tables.objective] == MAKESPAN


def time_values(summary: Summary) -> tuple[float, float]:
    """The least and the most energy that is paid for saving a tick on one machine."""
    pace, energy = summary.pace.mean(axis=(0, 1)), (summary.power * summary.pace).mean(axis=(0, 1))
    saved, paid = -np.diff(pace), np.abs(np.diff(energy))
    values = paid[saved > 0] / saved[saved > 0]
    if not values.any():  # only idling, and the choice of factory, cost energy
        usual = max(float(summary.idle.mean()), FLOOR * float(summary.power.mean()), 1e-3)
        return usual, usual
    return float(values[values > 0].min()), float(values.max())


def ladder_for(tables: Tables, summary: Summary) -> Floats:
    """From where the last job runs at top speed, down to where the first runs at its cheapest."""
    (least, most), weights = time_values(summary), tables.weights
    highest = most * tables.machines / float(weights.mean())
    lowest = least * tables.factories / float(weights.sum())
    if prices_makespan(tables):
        highest, lowest = most * tables.machines * tables.factories, least * tables.factories
    ladder = np.array(
        [highest * power_of(lowest / highest, at / (LADDER - 1)) for at in range(LADDER)]
    )
    ladder[0] *= BEYOND
    ladder[-1] /= BEYOND
    return ladder


def tariff_for(tables: Tables, summary: Summary) -> Tariff:
    weights, (least, most) = tables.weights, time_values(summary)
    lightest = float(weights.min())
    return Tariff(
        energy=1.0,
        floor=FLOOR * (float(summary.idle.mean()) or least),
        mean_weight=FINISH_WEIGHT / tables.factories
        if prices_makespan(tables)
        else float(weights.mean()),
        lateness_factor=LATENESS * float(weights.sum()) / tables.factories / lightest,
        lateness_floor=LATENESS * most * tables.machines / lightest,
    )
