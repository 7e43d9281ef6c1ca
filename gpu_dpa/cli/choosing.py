"""The flags that choose one schedule of a result."""

from typing import Annotated, TypeAlias

import typer

from gpu_dpa.cli.options import option
from gpu_dpa.errors import InputError, whole_number
from gpu_dpa.result import Result, Schedule

Fastest: TypeAlias = Annotated[bool, typer.Option("--fastest", help="The least makespan.")]
LeastEnergy: TypeAlias = Annotated[bool, typer.Option("--least-energy", help="The least energy.")]
Knee: TypeAlias = Annotated[bool, typer.Option("--knee", help="The best balance; the default.")]
Deadline: TypeAlias = Annotated[float | None, option("MAKESPAN", "The least energy within this.")]
EnergyCap: TypeAlias = Annotated[float | None, option("ENERGY", "The fastest under this.")]
Point: TypeAlias = Annotated[int | None, option("N", "By its number; 1 is the fastest.")]


def chosen(
    result: Result,
    rules: dict[str, bool],
    deadline: float | None,
    energy_cap: float | None,
    point: int | None,
) -> Schedule:
    named = [rule for rule, given in rules.items() if given]
    if len(named) > 1 or (point is not None and (named or (deadline, energy_cap) != (None, None))):
        raise InputError("choose in one way: --fastest, --least-energy, --knee or --point")
    if point is not None:
        return result.front[whole_number("point", point, 1, len(result.front)) - 1]
    return result.pick(*named, deadline=deadline, energy_cap=energy_cap)
