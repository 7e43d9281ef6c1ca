"""The flags that say how to read an instance, for every command that takes one."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from gpu_dpa.cli import display
from gpu_dpa.cli.options import option
from gpu_dpa.errors import InputError
from gpu_dpa.formats import ReadOptions, understand
from gpu_dpa.instance import Instance, describe_size


def _flags(
    select: Annotated[str | None, option("NAME|N", "One of a file's instances or sheets.")] = None,
    factories: Annotated[int | None, option("N", "Make N identical factories.")] = None,
    speeds: Annotated[str | None, option("V,V,...", "The speed of each level.")] = None,
    processing_power: Annotated[str | None, option("P,P,...", "The power at each speed.")] = None,
    idle_power: Annotated[float | None, option("P", "The power of a waiting machine.")] = None,
    idle_rule: Annotated[
        str | None, option("gaps|makespan", "When a machine counts as idle.")
    ] = None,
    power_table: Annotated[
        Path | None, option("FILE", "Speeds and power for each machine.")
    ] = None,
    machines: Annotated[str | None, option("A,B,...", "A table's machines, in order.")] = None,
    job_column: Annotated[str | None, option("NAME|N", "The column that names the jobs.")] = None,
    factory_column: Annotated[
        str | None, option("NAME|N", "The column that names factories.")
    ] = None,
    header: Annotated[bool | None, typer.Option(help="Whether a table has a header.")] = None,
    transpose: Annotated[bool | None, typer.Option(help="Whether each row is a machine.")] = None,
    decimal: Annotated[str | None, option(".|,", "The decimal mark.")] = None,
    encoding: Annotated[str | None, option("NAME", "Of a text file, such as gbk.")] = None,
) -> None:
    """Only its signature is used."""


def with_reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the flags above, in place of its keyword argument `reading`."""
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    parameters = [*own, *inspect.signature(_flags).parameters.values()]

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        reading = ReadOptions(*(given.pop(key) for key in ReadOptions._fields))
        command(**given, reading=_with_lists(reading))

    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def read_aloud(source: str, reading: ReadOptions) -> Instance:
    """Read an instance, and say what was understood."""
    instance, notes = understand(source, reading)
    display.note(f"{instance.name}: {describe_size(instance)}")
    for note in notes:
        display.note(f"  {note}")
    return instance


def _with_lists(reading: ReadOptions) -> ReadOptions:
    lists: dict[str, Any] = {}
    for key in ("speeds", "processing_power"):
        if (text := getattr(reading, key)) is not None:
            try:
                lists[key] = [float(part) for part in text.replace(",", " ").split()]
            except ValueError:
                flag = key.replace("_", "-")
                raise InputError(f"--{flag} takes numbers such as 1,1.5,2, not {text!r}") from None
    if reading.machines is not None:
        lists["machines"] = reading.machines.split(",")
    return reading._replace(**lists)
