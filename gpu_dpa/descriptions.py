"""Check what an instance holds for people, and no search reads: its clock, prices and details."""

from collections.abc import Mapping
from typing import Any

from gpu_dpa.errors import InputError
from gpu_dpa.prices import check_start, checked_prices
from gpu_dpa.shifts import Calendar, checked_shifts
from gpu_dpa.units import moment
from gpu_dpa.validation import as_list, name_list, text

DESCRIPTION_KEYS = ("start", "shifts", "prices", "currency", "family_names", "job_details")


class Carried(tuple[str, ...]):
    """Texts that an instance holds. A copy with other jobs or families may drop them unasked."""

    __slots__ = ()


def checked_family_names(value: object, count: int) -> Carried | None:
    if value is None or (isinstance(value, Carried) and len(value) != count):
        return None
    return Carried(name_list("family_names", value, count) or ())


def checked_clock(start: Any, shifts: object, time_unit: str | None) -> dict[str, Any]:
    start, rows = None if start is None else moment(start), checked_shifts(shifts)
    if rows and start is None:
        raise InputError("shifts need the clock at time 0, as in --start '2027-01-04 06:00'")
    if rows and time_unit is None:
        raise InputError("shifts need the unit of the times, as in --time-unit min")
    if rows:
        Calendar(start, rows)  # which refuses shifts that are all in the past
    return {"start": start, "shifts": rows}


def checked_tariff(prices: object, currency: object, found: dict[str, Any]) -> dict[str, Any]:
    """`found` has the instance's start and units."""
    if (checked := checked_prices(prices)) is not None:
        if not (found["time_unit"] and found["power_unit"]):
            raise InputError(
                "a price is for a kWh, so it needs the units of time and of power: give "
                "--time-unit, and --power-unit or a table of power whose headers name theirs"
            )
        check_start(checked, found["start"])
    return {"prices": checked, "currency": None if currency is None else text("currency", currency)}


def checked_details(value: object, jobs: int) -> dict[str, tuple[str, ...]] | None:
    if value is None:
        return None
    if not isinstance(value, Mapping):
        raise InputError('job_details must be a table of columns, such as {"Customer": ["a", "b"]}')
    details: dict[str, tuple[str, ...]] = {}
    for title, given in value.items():
        cells, what = as_list(given), f"job_details[{title!r}]"
        if isinstance(cells, Carried) and len(cells) != jobs:
            continue
        if not isinstance(cells, list | tuple) or len(cells) != jobs:
            raise InputError(f"{what} must be a list of {jobs} texts, one for each job")
        details[text("a title of job_details", title)] = Carried(text(what, cell) for cell in cells)
    return details or None
