"""How an instance's times and energies are shown to people, and read back from what they type."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance
from gpu_dpa.units import SECONDS_IN, WATTS_IN, checked_unit, moment

JOULES_IN = {"Wh": 3.6e3, "kWh": 3.6e6, "MWh": 3.6e9}
WITH_UNIT = re.compile(r"([\d.]+(?:e[+-]?\d+)?) ?([A-Za-z]+)")
DIGITS = 6


@dataclass(frozen=True)
class DisplayUnits:
    """Times keep the instance's own unit. Energy is in kWh if both of its units are known."""

    time_unit: str | None = None
    power_unit: str | None = None
    start: datetime | None = None  # the clock at time 0

    @classmethod
    def of(cls, instance: Instance, start: datetime | str | None = None) -> "DisplayUnits":
        if start is not None and instance.time_unit is None:
            raise InputError("clock times need the unit of the times: give it with --time-unit")
        return cls(
            instance.time_unit, instance.power_unit, None if start is None else moment(start)
        )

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

    def clock(self, time: float) -> datetime:
        """To the second, unless the unit of time is finer. There must be a start."""
        assert self.start is not None
        seconds = time * self.seconds
        try:
            rounded = seconds if self.seconds < 1 else math.floor(seconds + 0.5)
            return self.start + timedelta(seconds=rounded)
        except OverflowError:
            raise InputError(f"{self.time(time)} after the start is past the year 9999") from None

    def end(self, time: float) -> str:
        """As a clock time if there is a start."""
        return (
            f"{self.clock(time):%a %d %b %H:%M:%S}".removesuffix(":00")
            if self.start
            else self.time(time)
        )

    def parse_deadline(self, text: str | None) -> float | None:
        """A number in the instance's unit, one with a unit of its own, or a clock time."""
        if text is None or (value := _plain_number(text)) is not None:
            return None if text is None else value
        if found := WITH_UNIT.fullmatch(text.strip()):
            unit = checked_unit("time unit", found[2], SECONDS_IN)
            if not self.time_unit:
                raise InputError(
                    f"the deadline {text} needs the unit of the times: give --time-unit"
                )
            return _number(found[1]) * SECONDS_IN[unit or "s"] / self.seconds
        if not self.start:
            raise InputError(
                f"the deadline must be a number, such as 150 or 2.5h, not {text!r}; "
                "a clock time needs --start"
            )
        if re.fullmatch(r"\d\d?:\d\d", text):  # the next time that the clock shows this
            due = moment(f"{self.start:%Y-%m-%d} {text:0>5}")
            due += timedelta(days=due <= self.start)
        elif (due := moment(text)) <= self.start:
            raise InputError(f"the deadline {text} is not after the start")
        return (due - self.start).total_seconds() / self.seconds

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
