"""Calendars and prices, against a walk through the clock, minute by minute."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gpu_dpa import InputError, Instance
from gpu_dpa.prices import price_curve
from gpu_dpa.shifts import Calendar, checked_shifts

NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
MONDAY, DAYS = date(2027, 1, 4), 40
quarters = st.integers(0, 95).map(lambda quarter: 15 * quarter)
hours = st.tuples(quarters, quarters)
weeks = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), hours), min_size=1, max_size=3)
exceptions = st.dictionaries(st.integers(-1, 12), st.lists(hours, max_size=2), max_size=3)
starts = st.integers(0, 7 * 1440).map(
    lambda minute: datetime(2027, 1, 4) + timedelta(minutes=minute)
)


def clock(minute):
    return f"{minute // 60:02}:{minute % 60:02}"


def rows_of(week, dates):
    rows = [
        (f"{NAMES[first]}-{NAMES[(first + more) % 7]}", *map(clock, span))
        for first, more, span in week
    ]
    for offset, spans in dates.items():
        day = str(MONDAY + timedelta(offset))
        rows += [(day, *map(clock, span)) for span in spans] or [(day, None, None)]
    return rows


def open_minutes(week, dates, start):
    """Whether the shop works in each minute from the start."""
    is_open = np.zeros((DAYS + 12) * 1440, bool)
    for offset in range(-1, DAYS + 9):
        usual = [span for first, more, span in week if (offset - first) % 7 <= more]
        for begins, ends in dates.get(offset, usual):
            minute = (offset + 1) * 1440 + begins
            is_open[minute : minute + ((ends - begins) % 1440 or 1440)] = True
    first = (start - datetime(2027, 1, 3)) // timedelta(minutes=1)
    return is_open[first : first + DAYS * 1440]


@settings(max_examples=150)
@given(weeks, exceptions, starts)
def test_a_calendar_counts_the_minutes_in_which_the_shop_is_open(week, dates, start):
    calendar, is_open = (
        Calendar(start, checked_shifts(rows_of(week, dates))),
        open_minutes(week, dates, start),
    )
    minutes, worked = np.flatnonzero(is_open), np.arange(is_open.sum())
    assert (calendar.working(60 * np.arange(1, len(is_open) + 1)) == 60 * is_open.cumsum()).all()
    assert (calendar.clock(60 * worked, begins=True) == 60 * minutes).all()
    assert (calendar.clock(60 * (worked + 1)) == 60 * (minutes + 1)).all()
    folds = 60 * (1 + np.flatnonzero(np.diff(minutes) > 1))
    assert calendar.closings(0, 60 * len(minutes)).tolist() == folds.tolist()


@given(weeks, exceptions, starts, st.dictionaries(quarters, st.integers(-5, 40), min_size=1))
def test_each_working_minute_costs_the_price_of_its_time_of_day(week, dates, start, tariff):
    minutes = np.flatnonzero(open_minutes(week, dates, start))
    assume(len(minutes))
    by_minute, price = [], tariff[max(tariff)]
    for minute in range(1440):
        by_minute.append(price := tariff.get(minute, price))
    paid = np.array(by_minute)[(minutes + 60 * start.hour + start.minute) % 1440].cumsum()
    prices = tuple((clock(minute), float(tariff[minute])) for minute in sorted(tariff))
    curve = price_curve(
        prices, Calendar(start, checked_shifts(rows_of(week, dates))), 60 * len(minutes)
    )
    assert (curve.paid(60.0 * np.arange(1, len(minutes) + 1)) == 60 * paid).all()


def test_dates_alone_come_to_an_end():
    calendar = Calendar(datetime(2027, 1, 4), checked_shifts([("2027-01-05", "06:00", "14:00")]))
    assert calendar.working_at(datetime(2030, 1, 1)) == 8 * 3600
    with pytest.raises(InputError, match="the last shift ends at 2027-01-05 14:00"):
        calendar.clock(8 * 3600 + 1)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"shifts": [("Mon", "06:00", None)]}, "both its times"),
        ({"shifts": [("Someday", "06:00", "14:00")]}, "not a weekday"),
        ({"shifts": [("Mon", "06:00", "25:00")]}, "not a time of day"),
        ({"shifts": [("Mon-Fri", "06:00", "14:00"), ("Wed", None, None)]}, "Wednesday is closed"),
        ({"shifts": [("2026-01-05", "06:00", "14:00")]}, "no working hours after"),
        ({"shifts": [("Mon", "06:00", "14:00")], "start": None}, "--start"),
        ({"shifts": [("Mon", "06:00", "14:00")], "time_unit": None}, "--time-unit"),
        ({"prices": 0.2, "power_unit": None}, "units of time and of power"),
        ({"prices": [("06:00", 1), ("2027-01-04 06:00", 2)]}, "all by time of day"),
        ({"prices": [("06:00", 1), ("6:00", 2)]}, "two prices hold from 06:00"),
        ({"prices": [("2027-01-05 00:00", 1)]}, "none for the start"),
        ({"prices": float("nan")}, "finite number"),
        ({"machine_ready": [1, 2, 3]}, "a list of 2"),
        ({"machine_ready": -1}, "machine_ready is -1"),
        (
            {"initial_families": [0, 5], "setup_times": [[[0]]] * 2},
            "machine 2 of factory 1 the family 5",
        ),
    ],
)
def test_what_cannot_hold_is_refused(given, said):
    usual = {"start": "2027-01-04 06:00", "time_unit": "min", "power_unit": "kW"}
    with pytest.raises(InputError, match=said):
        Instance([[[1, 2]]], **usual | given)
