"""The price of a kWh: one number, or rows that each hold from a time of day, or from a date."""

import numbers
import re
import reprlib
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.limits import MAX_VALUE
from gpu_dpa.shifts import DAY, Calendar, Floats, seconds_of_day, time_of_day
from gpu_dpa.units import moment

Prices: TypeAlias = float | tuple[tuple[str, float], ...]
MOST_CHANGES = 2_000_000  # of the price, while the work lasts


def checked_price(row: Any) -> tuple[str, float]:
    """From when it holds, in a spelling that sorts, and the price."""
    if not isinstance(row, list | tuple) or len(row) != 2:
        raise InputError(f'a price is a row such as ["07:00", 0.3], not {reprlib.repr(row)}')
    since = str(row[0])
    if re.search(r"\d{4}", since):
        if re.search(r"(?i)(?:z|:\d\d[+-][\d:]+)$", since):
            raise InputError(f"{since!r} has a time zone: write it as the shop's clock shows it")
        return str(moment(since).replace(microsecond=0)).removesuffix(":00"), _price(row[1])
    return time_of_day(seconds_of_day(since) % DAY), _price(row[1])


def checked_prices(value: object) -> Prices | None:
    if not isinstance(value, list | tuple):
        return None if value is None else _price(value)
    rows = sorted(map(checked_price, value))
    if len({_is_dated(since) for since, _ in rows}) != 1:
        raise InputError("the prices must be all by time of day, or all by date and time")
    for (since, _), (later, _) in pairwise(rows):
        if since == later:
            raise InputError(f"two prices hold from {since}")
    return tuple(rows)


def _price(value: Any) -> float:
    """A market's price may be below zero."""
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not -MAX_VALUE <= cast(float, value) <= MAX_VALUE
    ):
        raise InputError(f"a price must be a finite number, not {reprlib.repr(value)}")
    return float(value)


def _is_dated(since: str) -> bool:
    return "-" in since


def check_start(prices: Prices, start: datetime | None) -> None:
    if isinstance(prices, float):
        return
    if start is None:
        raise InputError("prices that change need the clock at time 0: give --start")
    if _is_dated(prices[0][0]) and moment(prices[0][0]) > start:
        raise InputError(
            f"the first price holds from {prices[0][0]}, and there is none for the start, "
            f"{start:%Y-%m-%d %H:%M}"
        )


def listed_until(prices: Prices) -> datetime | None:
    """For prices by date. The last is listed for as long as the one before it, or for ever."""
    if isinstance(prices, float) or len(prices) < 2 or not _is_dated(prices[0][0]):
        return None
    before, last = (moment(since) for since, _ in prices[-2:])
    return last + min(last - before, datetime.max - last)


class PriceCurve(NamedTuple):
    """In seconds of working time."""

    since: Floats
    price: Floats
    paid_before: Floats

    def paid(self, seconds: Floats) -> Floats:
        """The integral of the price from 0."""
        row = np.searchsorted(self.since, seconds, side="right") - 1
        return np.asarray(self.paid_before[row] + self.price[row] * (seconds - self.since[row]))


def price_curve(prices: Prices, calendar: Calendar | None, seconds: float) -> PriceCurve:
    """For so many seconds of work."""
    if isinstance(prices, float) or calendar is None:
        return PriceCurve(np.zeros(1), np.array([prices], float), np.zeros(1))
    start, price = calendar.start, np.array([price for _, price in prices])
    if _is_dated(prices[0][0]):
        clock = np.array([(moment(since) - start) / timedelta(seconds=1) for since, _ in prices])
    else:
        days = int(calendar.clock(seconds) // DAY) + 2
        if days * len(prices) > MOST_CHANGES:
            raise InputError(
                f"the work takes {days:,} days, which is too long to price by the hour"
            )
        midnight = (datetime.combine(start, time()) - start).total_seconds()
        daily = [midnight + seconds_of_day(since) for since, _ in prices]
        clock = np.add.outer(DAY * np.arange(-1, days), daily).ravel()
        price = np.resize(price, len(clock))
    since = calendar.working(clock)
    return PriceCurve(since, price, np.cumsum([0, *(price[:-1] * np.diff(since))]))
