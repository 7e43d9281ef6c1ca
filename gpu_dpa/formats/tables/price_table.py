"""Read prices of energy. Each row's holds from its time of day, or its date and time."""

import re

from gpu_dpa.errors import InputError
from gpu_dpa.formats.grid import Grid, Row
from gpu_dpa.formats.numbers import Numbers
from gpu_dpa.formats.options import Notes, ReadOptions, listed
from gpu_dpa.formats.tables.frame import MOST_TITLE_ROWS
from gpu_dpa.formats.vocabulary import Topic, is_about, plain
from gpu_dpa.prices import Prices, checked_price, checked_prices

PER_UNIT = r"([^\W\d_]{1,5}|[$€£¥₽¢])? ?(?:/|[ _]?per[ _]) ?([kM]Wh)"
UNIT = re.compile(PER_UNIT, re.IGNORECASE)
ONE_PRICE = re.compile(rf"(-?\d*[.,]?\d+) ?(?:{PER_UNIT}|([^\W\d_]{{3}}|[$€£¥₽]))?", re.IGNORECASE)
FORM = "a table of prices needs two columns, such as From and EUR/kWh"


def one_price(text: str) -> tuple[float, str | None] | None:
    """Of a text such as `0.25` or `250 EUR/MWh`."""
    if not (found := ONE_PRICE.fullmatch(text.strip())):
        return None
    if (found[4] or "").lower() in ("kwh", "mwh") or re.fullmatch(
        r"-?[1-9]\d{0,2},\d{3}", found[1]
    ):
        raise InputError("write one price as in 0.25, 0.25 EUR/kWh or 1250 EUR/MWh")
    return float(found[1].replace(",", ".")) / _kilowatt_hours(found[3]), found[2] or found[4]


def is_price_table(grid: Grid) -> bool:
    return any(
        1 < sum(map(bool, row.cells)) < 4 and any(map(UNIT.search, row.cells))
        for row in grid.rows[:MOST_TITLE_ROWS]
    )


def prices_in(grid: Grid, options: ReadOptions, notes: Notes) -> tuple[Prices | None, str | None]:
    """Of a kWh, and the currency."""
    headers = [
        row
        for row in grid.rows[:MOST_TITLE_ROWS]
        if _price_columns(row) and sum(map(bool, row.cells)) > 1
    ]
    if not headers:
        raise InputError(FORM)
    header, rows = headers[0], [row for row in grid.rows if row.number > headers[0].number]
    column, *more = _price_columns(header)
    others = [c for c in range(grid.width) if c != column and any(row.cells[c] for row in rows)]
    until = [c for c in others if any(is_about(header.cells[c], x) for x in (Topic.TO, Topic.END))]
    if more or len(others) - len(until) != 1 or len(until) > 1:
        raise grid.fault(header, None, f"{FORM}, not {listed(list(filter(None, header.cells)))}")
    [since], unit = (c for c in others if c not in until), UNIT.search(header.cells[column])
    if not unit:
        trouble = "say what the price is for, as in EUR/kWh or EUR/MWh"
        raise grid.fault(header, header.cells[column], trouble)
    values = _signed(grid, rows, column, header.cells[column], options.decimal)
    prices = [
        price_of(grid, row, since, value / _kilowatt_hours(unit[2]))
        for row, value in zip(rows, values, strict=True)
    ]
    found, starts = checked_prices(prices), sorted(since for since, _ in prices)
    following = dict(
        zip(starts, [*starts[1:], None if "-" in starts[0] else starts[0]], strict=True)
    )
    for row, (own, _) in zip(rows if until else (), prices, strict=False):
        if following[own] not in (None, price_of(grid, row, until[0], 0)[0]):
            trouble = f"the next price holds from {following[own]}, so this one must end then"
            raise grid.fault(row, header.cells[until[0]], trouble)
    notes.say(
        f"prices: {listed([f'{price:g} from {own}' for own, price in prices])}, in "
        f"{unit[1] or 'money'} a kWh"
    )
    return found, unit[1]


def price_of(grid: Grid, row: Row, column: int, value: float) -> tuple[str, float]:
    try:
        return checked_price((plain(row.cells[column]), value))
    except InputError as error:
        raise grid.fault(row, None, str(error)) from None


def _price_columns(row: Row) -> list[int]:
    cells = enumerate(row.cells[:100])
    return [c for c, cell in cells if UNIT.search(cell) or is_about(cell, Topic.COST)]


def _kilowatt_hours(unit: str | None) -> int:
    return 1000 if (unit or "").lower() == "mwh" else 1


def _signed(
    grid: Grid, rows: list[Row], column: int, title: str, decimal: str | None
) -> list[float]:
    cells = [type(cell)(plain(cell)) for cell in (row.cells[column] for row in rows)]
    signs = [-1 if re.match(r"-[\d.,]", cell) else 1 for cell in cells]
    sizes = [
        Row(row.number, [type(cell)(cell[sign < 0 :])])
        for row, cell, sign in zip(rows, cells, signs, strict=True)
    ]
    return list((Numbers(grid, sizes, {0: title}, decimal).matrix()[:, 0] * signs).tolist())
