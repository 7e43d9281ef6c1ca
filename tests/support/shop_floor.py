"""A shop floor that is stepped through minute by minute. It uses none of the product's code."""

from collections import defaultdict
from dataclasses import dataclass


@dataclass
class Task:
    job: str
    is_setup: bool
    speed: float
    start: int
    done: int = 0


class ShopFloor:
    """Times must be whole minutes above 0. A machine sets up as soon as it is free."""

    def __init__(self):
        self.now, self.down, self.running, self.family = 0, {}, {}, {}
        self.records = {}  # (start, end, factory, speed), by job, machine and whether a set-up
        self.draws = defaultdict(dict)  # by machine and minute: its power, or None if it is down
        self.orders = {}

    def follow(self, orders, sequences, speeds, setup_time, power):
        """`orders` has each one's release date, family, and times by factory and machine."""
        for job, order in self.orders.items():  # of one that is gone, only what has begun is left
            on = {
                m for (_, m), task in self.running.items() if task.job == job and not task.is_setup
            }
            if job not in orders:
                order["times"] = [
                    [t if m in on else None for m, t in enumerate(own)] for own in order["times"]
                ]
        self.orders = self.orders | orders
        self.sequences, self.speeds, self.setup_time, self.power = (
            sequences,
            speeds,
            setup_time,
            power,
        )

    def run_until(self, end=None):
        places = [(f, m) for f in range(len(self.sequences)) for m in range(len(self.power))]
        while self.now != end:
            for place in places:
                self._finish(place)
            if end is None and not self.running and not any(map(self._next_job, places)):
                return
            for place in places:
                if self.now < self.down.get(place, 0):
                    self.draws[place][self.now] = None
                elif task := self.running.get(place) or self._begin(place):
                    task.done += 1
                    self.draws[place][self.now] = self.power[place[1]][
                        "setup" if task.is_setup else task.speed
                    ]
            self.now += 1
        for place in places:
            self._finish(place)

    def consumption(self, idle_power, idle_rule, price=lambda minute: 1):
        total = 0
        for (factory, machine), draws in self.draws.items():
            if not (busy := [minute for minute, draw in draws.items() if draw is not None]):
                continue
            finish = max(end for _, end, home, _ in self.records.values() if home == factory)
            on = range(finish) if idle_rule == "makespan" else range(min(busy), max(busy) + 1)
            total += sum(price(x) * (draws.get(x, idle_power[machine]) or 0) for x in on)
        return total

    def _is_left(self, job, factory, machine):
        return (
            self.orders[job]["times"][factory][machine]
            and (job, machine, False) not in self.records
        )

    def _next_job(self, place):
        return next((job for job in self.sequences[place[0]] if self._is_left(job, *place)), None)

    def _begin(self, place):
        if not (job := self._next_job(place)):
            return None
        (factory, machine), order = place, self.orders[job]
        if (
            self.setup_time(machine, self.family.get(place), order["family"])
            and (job, machine, True) not in self.records
        ):
            self.running[place] = Task(job, True, 0, self.now)
        elif order["release"] <= self.now and not any(
            self._is_left(job, factory, m) for m in range(machine)
        ):
            self.running[place] = Task(job, False, self.speeds[job][machine], self.now)
        return self.running.get(place)

    def _finish(self, place):
        if not (task := self.running.get(place)):
            return
        (factory, machine), order = place, self.orders[task.job]
        if task.is_setup:
            length = self.setup_time(machine, self.family[place], order["family"])
        else:
            length = order["times"][factory][machine] / task.speed
        if task.done >= length:
            self.records[task.job, machine, task.is_setup] = (
                task.start,
                self.now,
                factory,
                task.speed,
            )
            self.family[place] = self.family.get(place) if task.is_setup else order["family"]
            del self.running[place]
