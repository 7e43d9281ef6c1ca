"""Choose one point of a front."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError, one_of, positive_number

RULES = ("knee", "fastest", "least-energy", "cheapest")


class Limits(NamedTuple):
    deadline: float | None
    objective_cap: float | None
    energy_cap: float | None


def choose_point(
    objectives: NDArray[np.float64],
    makespans: NDArray[np.float64],
    rule: str | None,
    limits: Limits,
    cost_of: Callable[[int], float],
) -> int:
    """The row of a front that the rule prefers, among those within the limits."""
    (values, energies), (deadline, cap, energy_cap) = objectives.T, limits
    rows = np.arange(len(objectives))
    if deadline is not None:
        rows = rows[makespans <= positive_number("deadline", deadline) * (1 + 1e-12)]
        if not len(rows):
            raise InputError(
                f"no schedule meets the deadline {deadline:.12g}: "
                f"the fastest takes {makespans.min():.12g}"
            )
    within = "" if deadline is None else " within the deadline"
    if cap is not None:
        least = values[rows[0]]
        most = 0 if cap == 0 else positive_number("the cap on the objective", cap)
        rows = rows[values[rows] <= most * (1 + 1e-12)]
        if not len(rows):
            raise InputError(
                f"no schedule is under the cap {cap:.12g}: the least{within} is {least:.12g}"
            )
        within += " under the other cap"
    if energy_cap is not None:
        cheapest = energies[rows[-1]]
        rows = rows[energies[rows] <= positive_number("energy cap", energy_cap) * (1 + 1e-12)]
        if not len(rows):
            raise InputError(
                f"no schedule is under the energy cap {energy_cap:.12g}: "
                f"the least{within} is {cheapest:.12g}"
            )
    if rule is None:
        rule = "least-energy" if within else "knee" if energy_cap is None else "fastest"
    if one_of("rule", rule, RULES) == "cheapest":
        return int(min(rows.tolist(), key=cost_of))
    if rule != "knee":
        return int(rows[0 if rule == "fastest" else -1])
    # The knee lies furthest below the line between the two ends, when both are scaled alike.
    points = objectives[rows] - objectives[rows].min(axis=0)
    return int(
        rows[(points / np.where(points.any(axis=0), points.max(axis=0), 1)).sum(axis=1).argmin()]
    )
