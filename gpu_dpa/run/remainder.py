"""A replanned instance as a search takes it: the jobs that have not begun, on busy machines."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_dpa.algorithms.candidates import Candidates, candidates_of
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import on_cpu
from gpu_dpa.begun import NEW
from gpu_dpa.descriptions import DESCRIPTION_KEYS
from gpu_dpa.errors import InputError
from gpu_dpa.instance import Instance, families_of, names_of
from gpu_dpa.result import Result, Schedule, points_of
from gpu_dpa.run.checkpoints import Snapshot
from gpu_dpa.run.front import final_front
from gpu_dpa.run.history import one_moment
from gpu_dpa.run.interrupts import Interrupted
from gpu_dpa.run.search import Observers, Progress
from gpu_dpa.shop_rules import NO_FAMILY, Floats
from gpu_dpa.timetable import machines_ready, timetables_of

# The search takes a job's work in any other factory than its old one as so much longer. So a move
# must gain more than that. The answer is scored with the true times.
MOVE_PENALTY = 1.05
DECIMALS = 9  # of a time that is counted from the replanning, so that short decimals stay short

Run = Callable[[Observers, Snapshot | None], Result]


def result_of(instance: Instance, schedule: Schedule, settings: Settings) -> Result:
    """Of one schedule, which is scored, and no search."""
    front, due_dates_met = final_front(on_cpu(None), instance, candidates_of([schedule]), settings)
    return Result(
        instance=instance, front=front, due_dates_met=due_dates_met, objective=settings.goal,
        convergence=one_moment(points_of(front, settings.goal), 0, 0),
        algorithm=settings.algorithm, backend="cpu", seed=settings.seed, population=1,
        generations=0, evaluations=0, search_seconds=0.0, time_limit=settings.time_limit,
        evaluation_limit=None, threads=None, without=(), front_size=None,
        deadline=settings.deadline, warm_started=False, interrupted=False,
    )  # fmt: skip


class Remainder:
    """Its clock starts when the plan is made."""

    def __init__(self, whole: Instance) -> None:
        assert whole.begun
        self.whole, self.begun = whole, whole.begun
        self.jobs = np.setdiff1d(np.arange(whole.jobs), self.begun.jobs)
        self._levels = np.zeros((whole.jobs, whole.machines), np.uint8)
        self._levels[self.begun.jobs] = self.begun.speed_levels
        self.instance = self._instance() if len(self.jobs) else None

    def settings(self, settings: Settings) -> Settings:
        if settings.deadline and settings.deadline <= self.begun.at:
            raise InputError("the deadline has passed by the time of the new plan")
        deadline = settings.deadline and float(self._from_now(np.array(settings.deadline)))
        if earlier := settings.warm_start:
            kept = earlier.order[np.isin(earlier.order, self.jobs)].reshape(len(earlier.order), -1)
            order = np.searchsorted(self.jobs, kept).astype(np.int32)
            earlier = Candidates(order, earlier.factory[:, self.jobs], earlier.speed[:, self.jobs])
        return replace(settings, deadline=deadline, warm_start=earlier)

    def search(
        self,
        run: Run,
        own: Settings,
        settings: Settings,
        observers: Observers,
        snapshot: Snapshot | None,
    ) -> Result:
        """Run the search that has the `own` settings. Users and checkpoints see only the whole."""

        def tell(progress: Progress) -> object:
            assert observers.callback
            whole = replace(progress, result=lambda: self._result(progress.result(), settings))
            return observers.callback(whole)

        if observers.checkpoints:
            observers.checkpoints.stored = {"instance": self.whole, "settings": settings}
        assert self.instance
        snapshot = snapshot and snapshot._replace(instance=self.instance, settings=own)
        try:
            found = run(replace(observers, callback=observers.callback and tell), snapshot)
        except Interrupted as stop:
            raise Interrupted(self._result(stop.result, settings), stop.signal_number) from None
        return self._result(found, settings)

    def finished(self, settings: Settings) -> Result:
        """Where every job has begun, there is one schedule and nothing to search for."""
        return result_of(self.whole, Schedule(0, 0, self.begun.sequences, self._levels), settings)

    def _result(self, part: Result, settings: Settings) -> Result:
        """Of two schedules that are equally good, one from the warm start is kept."""
        found = candidates_of([self._joined(schedule) for schedule in part.front])
        found = settings.warm_start.joined(found) if settings.warm_start else found
        front, met = final_front(
            on_cpu(None), self.whole, found, replace(settings, warm_start=None)
        )
        return replace(
            part, instance=self.whole, front=front, due_dates_met=met, deadline=settings.deadline
        )

    def _joined(self, schedule: Schedule) -> Schedule:
        levels = self._levels.copy()
        levels[self.jobs] = schedule.speed_levels
        pairs = zip(self.begun.sequences, schedule.sequences, strict=True)
        return Schedule(
            0, 0, tuple((*first, *self.jobs[list(own)].tolist()) for first, own in pairs), levels
        )

    def _from_now(self, times: Floats) -> Floats:
        """A date that has passed is 0. That changes the sums over the jobs only by a constant."""
        return np.asarray(np.maximum(times - self.begun.at, 0).round(DECIMALS), float)

    def _instance(self) -> Instance:
        whole, jobs, families = self.whole, self.jobs, families_of(self.whole)
        ready = np.array([machines_ready(whole, factory) for factory in range(whole.factories)])
        initial = np.full(ready.shape, NO_FAMILY)
        if whole.initial_families is not None:
            initial[:] = whole.initial_families
        past = timetables_of(whole, Schedule(0, 0, self.begun.sequences, self._levels))
        for factory, part in enumerate(past):
            ready[factory] = np.maximum(ready[factory], part.leaves.max(axis=0, initial=0))
            for job, visits in zip(part.jobs, part.visits, strict=True):
                initial[factory, visits] = families[job]

        earlier = np.array(self.begun.earlier_factories)[jobs]
        would_move = (earlier != NEW) & (earlier != np.arange(whole.factories)[:, None])
        changes: dict[str, Any] = {
            "times": whole.times[:, jobs] * np.where(would_move, MOVE_PENALTY, 1)[..., None],
            "job_names": [names_of(whole)[1][job] for job in jobs],
            "families": families[jobs],
            "weights": None if whole.weights is None else whole.weights[jobs],
            "machine_ready": self._from_now(ready),
            "initial_families": None if whole.setup_times is None else initial,
        }
        for key in ("skipped", "eligible"):
            if (mask := getattr(whole, key)) is not None:
                changes[key] = mask[:, jobs]
        for key in ("release_dates", "due_dates"):
            if (dates := getattr(whole, key)) is not None:
                changes[key] = self._from_now(dates[jobs])
        changes |= dict.fromkeys((*DESCRIPTION_KEYS, "begun"))
        return replace(whole, **changes)
