"""Arguments that subcommands share."""

import functools
import inspect
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.errors import InputError

Command: TypeAlias = Callable[..., None]
InstanceSource: TypeAlias = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A table, a benchmark file, JSON, or a built-in name such as 20_10_2.",
    ),
]
ResultFile: TypeAlias = Annotated[
    Path, typer.Argument(metavar="RESULT", help="From solve --output.")
]


def option(metavar: str, help_text: str, *flags: str) -> Any:
    """Name the flag if `metavar` is its name in capitals, or older Typers put it in capitals."""
    return typer.Option(*flags, metavar=metavar, help=help_text)


BackendName: TypeAlias = Annotated[str, option("auto|cpu|cuda", "auto takes the faster one.")]
Threads: TypeAlias = Annotated[int | None, option("N", "CPU threads; all cores if absent.")]
Device: TypeAlias = Annotated[int | None, option("N", "The GPU to use, counted from 0.")]
Devices: TypeAlias = Annotated[
    str | None, option("N|N,N|all", "The GPU to use, counted from 0. Several get a worker each.")
]
Workers: TypeAlias = Annotated[int | None, option("N", "Run the islands in N processes.")]
Scheduler: TypeAlias = Annotated[str | None, option("ADDRESS", "Run on this Dask cluster.")]


def output_option(help_text: str, metavar: str = "FILE") -> Any:
    return typer.Option("--output", "-o", metavar=metavar, help=help_text)


TimeUnit: TypeAlias = Annotated[str | None, option("s|min|h", "Of times that name no unit.")]
PowerUnit: TypeAlias = Annotated[str | None, option("W|kW|MW", "Of power that names no unit.")]
Prices: TypeAlias = Annotated[
    str | None, option("PRICE|FILE", "Of a kWh: one, or a table by time of day or by date.")
]


ALGORITHM_HELP = f"{', '.join(ALGORITHMS)}, or your own as FILE.py:NAME."
OBJECTIVE_OPTION = option("makespan|tardiness|flow-time", "What is traded against energy.")
Parameters = Annotated[
    list[str] | None,
    option("NAME=VALUE", "A parameter of the algorithm; may be repeated.", "--set"),
]


def parameters_from(flags: list[str] | None) -> dict[str, object]:
    """A value is a number, `true` or `false` where it can be, and otherwise text."""
    parameters: dict[str, object] = {}
    for flag in flags or ():
        name, equals, value = flag.partition("=")
        if not (name and equals):
            raise InputError(f"--set takes NAME=VALUE, not {flag!r}")
        parameters[name] = {"true": True, "false": False}.get(value.lower(), value)
        for kind in (float, int):
            with suppress(ValueError):
                parameters[name] = kind(value)
    return parameters


def flag_group(
    name: str, flags: Callable[..., object], gather: Callable[..., object]
) -> Callable[[Command], Command]:
    """A decorator that gives a command the arguments of `flags`, in place of its own of this name.

    `gather` makes that one from their values.
    """

    def decorate(command: Command) -> Command:
        own = [x for x in inspect.signature(command).parameters.values() if x.name != name]
        group = inspect.signature(flags).parameters
        parameters = sorted([*own, *group.values()], key=lambda parameter: parameter.kind)

        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            given[name] = gather(**{key: given.pop(key) for key in group})
            command(**given)

        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        return wrapper

    return decorate
