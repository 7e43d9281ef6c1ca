"""How an instance's times and energies are shown to people, and read back from what they type."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gpu_dpa.errors import InputError
from gpu_dpa.formats.options import start_for
from gpu_dpa.instance import Instance
from gpu_dpa.shifts import Calendar, Shift, days_in, seconds_of_day
from gpu_dpa.units import SECONDS_IN, WATTS_IN, checked_unit, moment

JOULES_IN = {"Wh": 3.6e3, "kWh": 3.6e6, "MWh": 3.6e9}
WITH_UNIT = re.compile(r"([\d.]+(?:e[+-]?\d+)?) ?([A-Za-z]+)")
TIME_IN_A_WEEK = re.compile(r"(?:([A-Za-z]+) )?(\d\d?:\d\d)")
DIGITS = 6


@dataclass(frozen=True)
class DisplayUnits:
    """Times keep the instance's own unit. Energy is in kWh if both of its units are known."""

    time_unit: str | None = None
    power_unit: str | None = None
    start: datetime | None = None  # the clock at time 0
    shifts: tuple[Shift, ...] | None = None

    @classmethod
    def of(cls, instance: Instance, start: datetime | str | None = None) -> "DisplayUnits":
        if start is not None and instance.time_unit is None:
            raise InputError("clock times need the unit of the times: give it with --time-unit")
        own = start_for(instance, start) if instance.time_unit else None
        return cls(instance.time_unit, instance.power_unit, own, instance.shifts)

    @cached_property
    def calendar(self) -> Calendar:
        """There must be a start."""
        assert self.start is not None
        return Calendar(self.start, self.shifts)

    @property
    def energy_unit(self) -> str | None:
        return "kWh" if self.time_unit and self.power_unit else None

    @property
    def energy_factor(self) -> float:
        """From the instance's own energy to the one that is shown."""
        if not (self.time_unit and self.power_unit):
            return 1.0
        return SECONDS_IN[self.time_unit] * WATTS_IN[self.power_unit] / JOULES_IN["kWh"]

    @property
    def seconds(self) -> float:
        """In one unit of time."""
        return SECONDS_IN[self.time_unit or "s"]

    def time_label(self, what: str) -> str:
        return f"{what} ({self.time_unit})" if self.time_unit else what

    def energy_label(self, what: str) -> str:
        return f"{what} ({self.energy_unit})" if self.energy_unit else what

    def time(self, value: float) -> str:
        return f"{figure(value)} {self.time_unit or ''}".rstrip()

    def energy(self, value: float) -> str:
        return f"{figure(value * self.energy_factor)} {self.energy_unit or ''}".rstrip()

    def clocks(self, times: ArrayLike, *, begins: bool = False) -> list[datetime]:
        """To the second, unless the unit of time is finer. There must be a start."""
        seconds = np.multiply(times, self.seconds)
        rounded = seconds if self.seconds < 1 else np.floor(seconds + 0.5)
        clock, start = self.calendar.clock(rounded, begins=begins), self.calendar.start
        if clock.max(initial=0) >= (datetime.max - start).total_seconds():
            raise InputError(f"{self.time(np.max(times))} after the start is past the year 9999")
        return list((np.datetime64(start) + np.rint(1e6 * clock).astype("m8[us]")).tolist())

    def clock(self, time: float, *, begins: bool = False) -> datetime:
        return self.clocks([time], begins=begins)[0]

    def time_at(self, when: datetime) -> float:
        return self.calendar.working_at(when) / self.seconds

    def end(self, time: float, *, begins: bool = False) -> str:
        """As a clock time if there is a start."""
        if not self.start:
            return self.time(time)
        return f"{self.clock(time, begins=begins):%a %d %b %H:%M:%S}".removesuffix(":00")

    def parse_deadline(self, text: str | None) -> float | None:
        return None if text is None else self.parse_time(text, "the deadline", ends=True)

    def parse_time(
        self, text: str | float | datetime, what: str, after: float = 0, *, ends: bool = False
    ) -> float:
        """A number in the instance's unit, one with a unit of its own, or a clock time.

        A time of day, with or without a weekday, is the first such moment from the time `after` on.
        If something `ends` then, it is later than that time.
        """
        text = str(text).strip()
        if (value := _plain_number(text)) is not None:
            return value
        if found := WITH_UNIT.fullmatch(text):
            unit = checked_unit("time unit", found[2], SECONDS_IN)
            if not self.time_unit:
                raise InputError(f"{what} {text} needs the unit of the times: give --time-unit")
            if unit == "d" and self.shifts:
                raise InputError(f"with shifts, {what} {text} is unclear: give a date and time")
            return _number(found[1]) * SECONDS_IN[unit or "s"] / self.seconds
        if not self.start:
            raise InputError(
                f"{what} must be a number, such as 150 or 2.5h, not {text!r}; "
                "a clock time needs --start"
            )
        if found := TIME_IN_A_WEEK.fullmatch(text):
            since = self.clock(after, begins=ends) if after else self.start
            when = datetime.combine(since, time()) + timedelta(seconds=seconds_of_day(found[2]))
            if found[1]:
                weekday = days_in(found[1])[0]
                assert isinstance(weekday, int)
                when += timedelta(days=(weekday - since.weekday()) % 7)
            when += timedelta(
                days=(7 if found[1] else 1) * (when < since or (ends and when == since))
            )
        elif (when := moment(text)) < self.start or (ends and when == self.start):
            raise InputError(f"{what} {text} is not after the start")
        return self.time_at(when)

    def parse_edge(self, text: str | float | datetime, *, ends: bool, after: float = 0) -> float:
        """Of a window, which takes in the whole of a date or a weekday."""
        try:
            [day] = days_in(text)
        except ValueError:
            return self.parse_time(text, "the window", after, ends=ends)
        if not self.start:
            raise InputError(f"the day {text} needs the clock at time 0: give --start")
        if isinstance(day, int):
            since = (self.clock(after, begins=True) if after else self.start).date()
            day = since + timedelta((day - since.weekday()) % 7)
        whole_day = ends and ":" not in str(text) and day.year < 9999
        return self.time_at(datetime.combine(day, time()) + timedelta(whole_day))

    def parse_energy(self, text: str | None) -> float | None:
        """A number in the instance's own units, or one such as `80kWh`."""
        if text is None or (value := _plain_number(text)) is not None:
            return None if text is None else value
        found = WITH_UNIT.fullmatch(text.strip())
        joules = {unit.lower(): each for unit, each in JOULES_IN.items()}
        if not found or found[2].lower() not in joules:
            raise InputError(
                f"the energy cap must be a number, such as 5000 or 80kWh, not {text!r}"
            )
        if not self.energy_unit:
            raise InputError(f"the energy cap {text} needs --time-unit and --power-unit")
        return _number(found[1]) * joules[found[2].lower()] / JOULES_IN["kWh"] / self.energy_factor


def decimals_for(size: float, digits: int = DIGITS) -> int:
    """That show a value of this size with so many digits."""
    return max(0, digits - 1 - math.floor(math.log10(size))) if size > 0 else 0


def figure(value: float) -> str:
    text = f"{value:,.{decimals_for(abs(value))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _plain_number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return None


def _number(text: str) -> float:
    if (value := _plain_number(text)) is None:
        raise InputError(f"{text!r} is not a number")
    return value
