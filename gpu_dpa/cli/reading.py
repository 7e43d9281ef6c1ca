"""The flags that say how to read an instance, for every command that takes one."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gpu_dpa.cli import display
from gpu_dpa.cli.options import PowerUnit, Prices, TimeUnit, flag_group, option
from gpu_dpa.errors import InputError
from gpu_dpa.formats import ReadOptions, understand
from gpu_dpa.formats.buffers import waits_from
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
    machine_column: Annotated[str | None, option("NAME|N", "A long table's machines.")] = None,
    step_column: Annotated[str | None, option("NAME|N", "A long table's steps: the route.")] = None,
    time_column: Annotated[str | None, option("NAME|N", "A long table's times.")] = None,
    quantity: Annotated[str | None, option("NAME|N", "Multiply times by this column.")] = None,
    time_unit: TimeUnit = None,
    power_unit: PowerUnit = None,
    skip_rows: Annotated[str | None, option("N,N,...", "Rows to leave out.")] = None,
    keep_rows: Annotated[str | None, option("N,N,...", "Rows that are jobs, not totals.")] = None,
    factory_headers: Annotated[
        bool | None, typer.Option(help="Whether each header also names a factory.")
    ] = None,
    due_dates: Annotated[str | None, option("NAME|N", "The column of due dates.")] = None,
    release_dates: Annotated[str | None, option("NAME|N", "The column of release dates.")] = None,
    families: Annotated[
        str | None, option("NAME|N", "The column of families, for set-ups.")
    ] = None,
    weights: Annotated[
        str | None, option("NAME|N", "The column of what lateness counts for.")
    ] = None,
    start: Annotated[
        str | None, option("'DATE TIME'", "Time 0, for dates and shifts: '2027-01-04 06:00'.")
    ] = None,
    shifts: Annotated[Path | None, option("FILE", "Working hours: Day, From and To.")] = None,
    prices: Prices = None,
    setup_sheet: Annotated[str | None, option("NAME|N", "The sheet of set-up times.")] = None,
    setup_table: Annotated[Path | None, option("FILE", "A file of set-up times.")] = None,
    skip_blanks: Annotated[
        bool | None, typer.Option("--skip-blanks", help="An empty cell is a skipped machine.")
    ] = None,
    allow_missing_jobs: Annotated[
        bool | None,
        typer.Option("--allow-missing-jobs", help="A factory cannot make a job that it lacks."),
    ] = None,
    blocking: Annotated[
        bool | None, typer.Option("--blocking", help="No machine has a buffer after it.")
    ] = None,
    no_wait: Annotated[
        bool | None, typer.Option("--no-wait", help="No job waits between its operations.")
    ] = None,
    blocking_after: Annotated[
        str | None, option("A,B,...", "Machines with no buffer after them.")
    ] = None,
    no_wait_after: Annotated[
        str | None, option("A,B,...", "Machines after which no job waits.")
    ] = None,
    max_wait: Annotated[
        list[str] | None, option("NAME=TIME", "The longest wait after a machine: 'Coat=15min'.")
    ] = None,
) -> None:
    """Only its signature is used."""


def read_aloud(source: str, reading: ReadOptions, earlier: Instance | None = None) -> Instance:
    """Read an instance, and say what was understood."""
    instance, notes = understand(source, reading, earlier)
    display.note(f"{instance.name}: {describe_size(instance)}")
    for note in notes:
        display.note(f"  {note}")
    display.note(*(f"    {line}" for line in display.aligned(notes.preview)))
    return instance


def _with_lists(**given: Any) -> ReadOptions:
    for key in ("blocking", "no_wait"):
        if (names := given.pop(f"{key}_after", None)) is not None:
            given[key] = given[key] or names.split(",")
    given["max_wait"] = waits_from(given["max_wait"]) if given.get("max_wait") else None
    reading = ReadOptions(**given)
    lists: dict[str, Any] = {}
    kinds = {"speeds": float, "processing_power": float, "skip_rows": int, "keep_rows": int}
    for key, kind in kinds.items():
        if (text := getattr(reading, key)) is not None:
            try:
                lists[key] = [kind(part) for part in text.replace(",", " ").split()]
            except ValueError:
                flag, example = key.replace("_", "-"), "1,1.5,2" if kind is float else "4,5"
                raise InputError(
                    f"--{flag} takes numbers such as {example}, not {text!r}"
                ) from None
    if reading.machines is not None:
        lists["machines"] = reading.machines.split(",")
    return reading._replace(**lists)


with_reading_options = flag_group("reading", _flags, _with_lists)
