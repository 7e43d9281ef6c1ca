"""Bring a table's times to one unit: the smallest that the table names."""

from dataclasses import replace

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.numbers import Floats
from gpu_dpa.formats.options import Notes, ReadOptions
from gpu_dpa.formats.tables.headers import MINUTES_AND_SECONDS, rate_in, unit_among_words, unit_in
from gpu_dpa.formats.tables.keys import filled_down
from gpu_dpa.formats.tables.table import Table
from gpu_dpa.units import SECONDS_IN, SPELLED_OUT

UNIT_OF = {seconds: unit for unit, seconds in SECONDS_IN.items()}
MINUTE = SECONDS_IN["min"]
FOR_A_SKIP = ". Write - if the job skips this machine; --skip-blanks takes empty cells so too"


def times_in(
    table: Table,
    columns: list[int],
    unit_column: int | None,
    options: ReadOptions,
    notes: Notes,
    advice: str = FOR_A_SKIP,
) -> tuple[Floats, str | None]:
    """A row of times for each of the table's rows, and their unit if it is known.

    A cell's own unit counts first, then its row's, its column's, the user's, and the title's.
    An operation that is skipped has NaN.
    """
    for column in columns:
        if per := rate_in(table.title(column)):
            name = next(word for word, symbol in SPELLED_OUT.items() if symbol == per)
            raise table.fault(
                column, f"this is a rate per {name}, and not a time: add a column of each job's "
                "quantity over its rate, or rename this one if it does hold times",
            )  # fmt: skip
    cells = table.numbers(columns).read(
        blank=np.nan if options.skip_blanks else None,
        dash=np.nan,
        advice=advice,
    )
    values = cells.each([amount.value for amount in cells.amounts]).astype(np.float64)
    # Each unit is held as its length in seconds, and 0 stands for none.
    own = cells.each([SECONDS_IN.get(each.unit or "", 0) for each in cells.amounts]).astype(float)
    named = [table.unit(column) for column in columns]
    of_column = np.array(
        [MINUTE if unit == MINUTES_AND_SECONDS else SECONDS_IN.get(unit or "", 0) for unit in named]
    )
    outer = np.broadcast_to(of_column, values.shape)
    if unit_column is not None:
        row_units = map(unit_in, filled_down(table.cells(unit_column)))
        of_row = np.array([[SECONDS_IN.get(unit or "", 0)] for unit in row_units])
        outer = np.where(of_row > 0, of_row, outer)

    is_short_clock = cells.each([amount.is_short_clock for amount in cells.amounts]).astype(bool)
    in_minutes = np.array([unit == MINUTES_AND_SECONDS for unit in named])
    values[is_short_clock & in_minutes] /= MINUTE
    for row, column in np.argwhere(is_short_clock & ~in_minutes & (outer > 0) & (outer <= MINUTE))[
        :1
    ]:
        raise table.grid.fault(
            table.rows[row],
            table.name(columns[column]),
            "this could be hours and minutes, or minutes and seconds: "
            "write (h:mm) or (mm:ss) in the header",
        )

    units = np.where(own > 0, own, outer)
    is_plain = (units == 0) & (values > 0)
    if not units.any():
        return values, options.time_unit or table.title_unit
    if is_plain.any():
        unit = (
            options.time_unit
            or table.title_unit
            or _implied(table, columns, own, of_column, is_plain)
        )
        notes.say(f"plain numbers are in {unit}")
        units[is_plain] = SECONDS_IN[unit]
    smallest = units[units > 0].min()
    if len(used := np.unique(units[units > 0])) > 1:
        larger = ", ".join(UNIT_OF[each] for each in used[1:])
        notes.say(f"times in {larger} were converted to {UNIT_OF[smallest]}")
    return converted(values, np.maximum(units / smallest, 1)), UNIT_OF[smallest]


def with_named_units(table: Table, columns: list[int]) -> Table:
    """Where these columns are known to hold times, any word of a header may be its unit."""
    units = {c: table.unit(c) or unit_among_words(table.title(c)) for c in columns}
    return replace(table, units=table.units | {c: unit for c, unit in units.items() if unit})


def times_at(
    table: Table,
    columns: list[int],
    unit: str | None,
    unit_column: int | None = None,
    advice: str = "",
) -> Floats:
    """Further times, such as set-ups, in the unit of the processing times. A gap is NaN."""
    options = ReadOptions(skip_blanks=True, time_unit=table.title_unit or unit)
    values, own = times_in(
        table, columns, unit_column, options, Notes(), f". Leave it empty if there is none{advice}"
    )
    if own and not unit:
        trouble = f"these are in {own}, so give the unit of the processing times with --time-unit"
        raise table.fault(columns[0], trouble)
    return converted(values, SECONDS_IN[own or "s"] / SECONDS_IN[unit or "s"])


def converted(values: Floats, factor: Floats | float) -> Floats:
    """1.1 hours are 66 minutes, and not a float's width more."""
    product = values * factor
    rounded = np.round(product, 9)
    is_noise = (np.abs(rounded - product) <= 4e-16 * product) & (np.asarray(factor) != 1)
    return np.where(is_noise, rounded, product)


def _implied(
    table: Table, columns: list[int], own: Floats, of_column: Floats, is_plain: np.ndarray
) -> str:
    """`Saw (min), Mill, Drill` names one unit for all. Any other mixture needs the user's word."""
    if not own.any() and of_column[0] == MINUTE and not of_column[1:].any():
        return "min"
    row, column = np.argwhere(is_plain)[0]
    raise _asking(table, columns, row, column, [each.any() for each in is_plain.T])


def _asking(
    table: Table, columns: list[int], row: int, column: int, is_plain: list[bool]
) -> InputError:
    message = (
        "this is a plain number, but other times have units: "
        "give its unit with --time-unit min, --time-unit h or --time-unit s"
    )
    groups = [
        [c for c, plain in zip(columns, is_plain, strict=True) if plain == side]
        for side in (False, True)
    ]
    if all(groups):
        fewer, more = sorted(groups, key=len)
        message += f", or leave {table.names(fewer)} out with {table.flag('--machines', *more)}"
    return table.grid.fault(table.rows[row], table.name(columns[column]), message)
