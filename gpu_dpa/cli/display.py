"""What people see. Results go to standard output, all else to standard error."""

import math
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import numpy as np

from gpu_dpa.backends import storage
from gpu_dpa.cost import total_cost
from gpu_dpa.formats import files
from gpu_dpa.instance import Instance
from gpu_dpa.objective import MAKESPAN, in_words
from gpu_dpa.outputs import due_dates, savings
from gpu_dpa.outputs.display_units import DisplayUnits, decimals_for
from gpu_dpa.outputs.waits import long_waits
from gpu_dpa.result import Result, Schedule

ROWS_ON_A_TERMINAL = 12
WIDEST_CELL = 19  # a date and a time
CONTROL_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def note(*lines: str) -> None:
    """Names come from files, so any control code in them is spelled out."""
    for line in lines:
        printable = "".join(char if char.isprintable() else repr(char)[1:-1] for char in line)
        with suppress(OSError):  # the terminal may be gone, and the run must still be saved
            print(printable, file=sys.stderr, flush=True)


def deliver(text: str, output: Path | None) -> None:
    """To the file, or else to standard output."""
    if output:
        files.write_text(output, text)
        note(f"Saved {output}")
    elif sys.stdout.isatty():
        print(CONTROL_CODE.sub(lambda code: repr(code[0])[1:-1], text), end="")
    else:
        sys.stdout.buffer.write(text.encode())


def compile_notice() -> Callable[[], None]:
    """A function that explains the wait, the first time that it is called."""

    @cache
    def explain() -> None:
        later = " Later runs start from the cache." if storage.folder_in_use() else ""
        note(f"Compiling for this machine.{later}")

    return explain


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """Yield a function that takes the share done, or None where no terminal is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(label, total=1)
        yield lambda share: progress.update(task, completed=share)


def units_for_tables(instance: Instance) -> DisplayUnits:
    """A terminal gets kWh. A program that reads a pipe gets the stored numbers."""
    return DisplayUnits.of(instance) if sys.stdout.isatty() else DisplayUnits()


def show_front(result: Result) -> None:
    units, (values, energies) = DisplayUnits.of(result.instance), result.objectives.T
    shown = units_for_tables(result.instance)
    columns = {
        shown.time_label(result.objective): figures(values),
        shown.energy_label("energy"): figures(energies * shown.energy_factor),
        shown.time_label("makespan"): figures([each.makespan for each in result.front]),
    }
    show_table(list(columns), list(columns.values()))
    if units.time_unit:
        ends = result.objectives[[0, -1]]
        pairs = (f"{units.time(value)} with {units.energy(energy)}" for value, energy in ends)
        note(f"From {' to '.join(pairs)}")
    note(
        f"{len(result.front):,} on the front after {result.generations:,} generations, "
        f"{result.evaluations:,} evaluations and {result.search_seconds:.2f} s"
    )
    if missed := due_dates.missed(result):
        note(missed)
    if result.deadline_met is False:
        note(
            f"No schedule was found that meets the deadline {result.deadline:.12g}. "
            + "This is the fastest that was found." * (not missed)
        )


def describe(result: Result, schedule: Schedule, units: DisplayUnits) -> None:
    instance, figures = result.instance, [f"makespan {units.time(schedule.makespan)}"]
    if result.objective != MAKESPAN:
        figures.insert(
            0,
            f"{in_words(result.objective, instance)} "
            f"{units.time(getattr(schedule, result.objective))}",
        )
    figures.append(f"energy {units.energy(schedule.energy)}")
    if instance.prices is not None:
        figures.append(f"cost {savings.money(instance, total_cost(instance, schedule))}")
    if units.start:
        figures.append(f"ends {units.end(schedule.makespan)}")
    note(f"Point {result.front.index(schedule) + 1} of {len(result.front)}: {', '.join(figures)}")
    remarks = (
        due_dates.missed(result, schedule) or due_dates.late_orders(instance, schedule),
        savings.moved_orders(instance, schedule),
        long_waits(instance, schedule, units),
    )
    note(*filter(None, remarks), *savings.about_prices(instance, units, schedule.makespan))


def figures(values: Sequence[float] | np.ndarray) -> list[str]:
    """Format a column with enough decimals for its smallest value, and to keep rows apart."""
    smallest = min((abs(value) for value in values if 0 < value < math.inf), default=1.0)
    decimals = decimals_for(smallest)
    while len({f"{value:.{decimals}f}" for value in values}) < len(set(values)) and decimals < 17:
        decimals += 1
    return [f"{value:.{decimals}f}" for value in values]


def aligned(rows: Sequence[Sequence[str]], widest: int = WIDEST_CELL) -> list[str]:
    """Lines whose cells are cut short and stand under each other, also in Chinese."""
    if not rows:
        return []
    from rich.cells import cell_len, set_cell_size

    widths = [min(max(map(cell_len, column)), widest) for column in zip(*rows, strict=True)]
    return ["  ".join(map(set_cell_size, row, widths)).rstrip() for row in rows]


def show_plain(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.rjust, row, widths)))
    sys.stdout.flush()


def show_table(headers: Sequence[str], columns: Sequence[Sequence[str]]) -> None:
    """Number the rows from 1. A terminal gets an even sample; a pipe gets all, in plain text."""
    headers = ("point", *headers)
    rows = [(str(number), *row) for number, row in enumerate(zip(*columns, strict=True), 1)]
    if not sys.stdout.isatty():
        show_plain([headers, *rows])
        return
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    shown = np.unique(np.linspace(0, len(rows) - 1, ROWS_ON_A_TERMINAL).round().astype(int))
    table = Table(
        *(Column(header, justify="right") for header in headers),
        box=box.SIMPLE_HEAD,
        caption=f"{len(shown)} of {len(rows)} points" if len(shown) < len(rows) else None,
    )
    for index in shown:
        table.add_row(*rows[index])
    Console().print(table)
