"""The shop's calendar, which turns clock times into working time and back.

The model runs in working time: outside the shifts everything pauses, and draws no power.
"""

import re
import reprlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_dpa.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Shift: TypeAlias = tuple[str, str | None, str | None]  # Day, From and To

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
DAY, WEEK = 86400, 7 * 86400  # in seconds
MOST_DAYS = 36525  # from the start to a date that overrules the week
TIME_OF_DAY = re.compile(r"(\d\d?)(?:[:h]([0-5]\d)(?::([0-5]\d))?|h)? ?(?:([ap])\.?m\.?)?")
DATE = re.compile(r"(?:(\d{4})-(\d\d?)-(\d\d?)|(\d\d?)\.(\d\d?)\.(\d{4}))(?:[ T]00:00(?::00)?)?")


def seconds_of_day(text: object) -> int:
    """Of a time such as 06:00, 6h30, 10 pm or 24:00."""
    if found := TIME_OF_DAY.fullmatch(str(text).strip().lower()):
        hour, minute, second = (int(part or 0) for part in found.groups()[:3])
        if found[4]:
            hour = hour % 12 + 12 * (found[4] == "p") if 1 <= hour <= 12 else 99
        if (seconds := 3600 * hour + 60 * minute + second) <= DAY:
            return seconds
    raise InputError(f"{reprlib.repr(text)} is not a time of day such as 06:00")


def time_of_day(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + f":{seconds % 60:02}" * (
        seconds % 60 > 0
    )


def days_in(text: object) -> list[int] | list[date]:
    """One date, or the weekdays, from 0, of a text such as `Mon-Fri` or `Sat, Sun`."""
    written = str(text).strip()
    try:
        if found := DATE.fullmatch(written):
            return [date(*map(int, found.groups()[:3] if found[1] else found.groups()[:2:-1]))]
        days: list[int] = []
        for part in written.split(","):
            first, *others = map(_weekday, re.split("[-\u2013]| to ", part, maxsplit=1))
            length = (others[0] - first) % 7 + 1 if others else 1
            days += [(first + offset) % 7 for offset in range(length)]
        return days
    except ValueError:
        raise InputError(
            f"{reprlib.repr(text)} is not a weekday such as Mon, a range such as Mon-Fri, "
            "or a date such as 2027-01-06"
        ) from None


def _weekday(text: str) -> int:
    word = text.strip(" .").capitalize()
    [day] = [day for day, name in enumerate(WEEKDAYS) if len(word) > 2 and name.startswith(word)]
    return day


def checked_shift(row: Any) -> Shift:
    """With its times in one spelling. A day that has no times is closed."""
    if not isinstance(row, list | tuple) or len(row) != 3:
        raise InputError(f"a shift is a day and two times, not {reprlib.repr(row)}")
    first = days_in(row[0])[0]
    day = first.isoformat() if isinstance(first, date) else str(row[0]).strip()
    times = [seconds_of_day(each) for each in row[1:] if each not in (None, "")]
    if len(times) == 1:
        raise InputError("a shift needs both its times, and a day that is closed has neither")
    if times and times[0] == DAY:
        raise InputError("no shift begins at 24:00: write 00:00 on the next day")
    return (day, time_of_day(times[0]), time_of_day(times[1])) if times else (day, None, None)


def checked_shifts(rows: object) -> tuple[Shift, ...] | None:
    if rows is None:
        return None
    if not isinstance(rows, list | tuple):
        raise InputError('shifts must be a list of rows such as ["Mon-Fri", "06:00", "22:00"]')
    shifts = tuple(map(checked_shift, rows))
    hours = _hours_by_day(shifts)
    for day in (day for text, begins, _ in shifts if not begins for day in days_in(text)):
        if hours[day]:
            name = WEEKDAYS[day] if isinstance(day, int) else day
            raise InputError(f"the shifts say that {name} is closed, and give it hours too")
    if not any(hours.values()):
        raise InputError("the shifts have no working hours")
    return shifts


def _hours_by_day(shifts: tuple[Shift, ...]) -> dict[int | date, list[tuple[int, int]]]:
    """In seconds from the day's midnight. A night shift belongs to the day on which it begins."""
    hours = defaultdict[int | date, list[tuple[int, int]]](list)
    for text, begins, ends in shifts:
        for day in days_in(text):
            own = hours[day]
            if begins:
                first, last = seconds_of_day(begins), seconds_of_day(ends)
                own.append((first, last + DAY * (last <= first)))
    return hours


def end_of_the_night(shifts: tuple[Shift, ...] | None, day: date) -> datetime:
    """When the last shift of the day before ends, or midnight if that is later."""
    hours, eve = _hours_by_day(shifts or ()), day - timedelta(1)
    ends = max([DAY, *(ends for _, ends in hours.get(eve, hours.get(eve.weekday(), [])))])
    return datetime.combine(eve, time()) + timedelta(seconds=ends)


def overlapping_shifts(shifts: tuple[Shift, ...] | None) -> str | None:
    """A warning for a weekday whose shifts, or those of the night before, share some time."""
    hours = _hours_by_day(shifts or ())
    for day, name in enumerate(WEEKDAYS):
        before = [(begins - DAY, ends - DAY) for begins, ends in hours[(day - 1) % 7] if ends > DAY]
        for (_, ends), (begins, _) in pairwise(sorted(before + hours[day])):
            if begins < ends:
                since = time_of_day(max(begins, 0))
                return f"two shifts overlap on {name} from {since}: are their times right?"
    return None


class Calendar:
    """Both clock time and working time are in seconds from the start.

    The stretches of work are listed until a week after the last date that overrules the week. That
    last week then repeats for ever.
    """

    def __init__(self, start: datetime, shifts: tuple[Shift, ...] | None) -> None:
        self.start, self.shifts = start, shifts
        if not shifts:
            return
        hours = _hours_by_day(shifts)
        last = max([start.date(), *(day for day in hours if isinstance(day, date))])
        days = (last - start.date()).days + 2
        if days > MOST_DAYS or last.year > 9998:
            raise InputError(f"{last} is too far ahead for a calendar that starts {start:%Y-%m-%d}")
        midnight = (datetime.combine(start, time()) - start).total_seconds()
        self.repeats_from = midnight + days * DAY
        listed = (
            (midnight + offset * DAY + begins, midnight + offset * DAY + ends)
            for offset in range(-1, days + 7)
            for day in [start.date() + timedelta(offset)]
            for begins, ends in sorted(hours.get(day, hours.get(day.weekday(), [])))
        )
        spans = list(_joined(listed, self.repeats_from + WEEK))
        if not spans:
            raise InputError(f"the shifts have no working hours after {start:%Y-%m-%d %H:%M}")
        self.opens, self.closes = np.array(spans).T
        self.worked = np.cumsum([0, *(self.closes - self.opens)])  # before each, and after the last
        self.worked_before_repeat = float(self._working(np.array(self.repeats_from)))
        self.worked_weekly = float(self.worked[-1]) - self.worked_before_repeat

    def working(self, clock: ArrayLike) -> Floats:
        """The working time that has passed by then."""
        if not self.shifts:
            return np.maximum(clock, 0.0)
        weeks = np.maximum(np.subtract(clock, self.repeats_from) // WEEK, 0)
        return np.asarray(self._working(clock - weeks * WEEK) + weeks * self.worked_weekly)

    def working_at(self, when: datetime) -> float:
        return float(self.working((when - self.start).total_seconds()))

    def clock(self, working: ArrayLike, *, begins: bool = False) -> Floats:
        """Between two shifts, work ends with the one and begins with the other."""
        worked, weeks = np.asarray(working, float), np.zeros(())
        if not self.shifts:
            return worked
        if self.worked_weekly:
            weeks = (worked - self.worked_before_repeat) / self.worked_weekly
            weeks = np.maximum(np.floor(weeks) if begins else np.ceil(weeks) - 1, 0)
            worked = worked - weeks * self.worked_weekly
        elif (worked > self.worked[-1]).any():
            end = self.start + timedelta(seconds=self.closes[-1])
            raise InputError(
                f"the last shift ends at {end:%Y-%m-%d %H:%M}, before the work does: "
                "give shifts for weekdays, or for more dates"
            )
        span = np.searchsorted(self.worked[1:-1], worked, side="right" if begins else "left")
        return np.asarray(self.opens[span] + (worked - self.worked[span]) + weeks * WEEK)

    def closings(self, first: float, last: float) -> Floats:
        """The working times, between these two, at which the shop closes for a while."""
        if not self.shifts:
            return np.zeros(0)
        weekly = self.closes[self.closes > self.repeats_from]
        clock = self.clock([first, last])
        since, until = ((clock - self.repeats_from) // WEEK).astype(int).tolist()
        later = np.add.outer(WEEK * np.arange(max(since, 1), until + 1), weekly)
        times = self.working(np.append(self.closes, later))
        times = np.unique(times[(first < times) & (times < last)])
        return np.asarray(times[self.clock(times, begins=True) > self.clock(times)])

    def _working(self, clock: Floats) -> Floats:
        span = np.maximum(np.searchsorted(self.opens, clock, side="right") - 1, 0)
        within = np.clip(clock, self.opens[span], self.closes[span]) - self.opens[span]
        return np.asarray(self.worked[span] + within)


def _joined(spans: Iterator[tuple[float, float]], until: float) -> Iterator[list[float]]:
    """Cut to the time from 0 until then, with shifts that meet or overlap as one."""
    present: list[float] = []
    for begins, ends in ((max(a, 0), min(b, until)) for a, b in spans if b > 0):
        if present and begins <= present[1]:
            present[1] = max(present[1], ends)
        else:
            yield from [present] * bool(present)
            present = [begins, ends]
    yield from [present] * bool(present)
