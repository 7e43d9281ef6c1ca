"""How near `dpa-plus` comes to the optimum with thousands of jobs: `python -m bench.large`.

Name tables to run only those: `fronts`, `dispatch`. No instance here was used for tuning.
"""

import resource
import sys
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import gpu_dpa
from bench import references
from bench.hardware.fronts import points_of_bound
from bench.markdown import header, row
from bench.new_process import in_a_new_process
from gpu_dpa.algorithms.candidates import candidates_of
from gpu_dpa.formats.generator import generate
from gpu_dpa.random_rules import RULE_NAMES, with_random_rules

Shape = tuple[int, int, int]

SHAPES = ((1000, 10, 3), (2000, 10, 5), (5000, 10, 8), (2000, 20, 4), (20_000, 10, 8))
LIMITS, SEEDS, THREADS = (1, 10, 60), (1, 2), 2
INSTANCE_SEED, BOUND_SECONDS = 2301, 90
DISPATCH_SHAPE, DISPATCH_SECONDS = (5000, 10, 5), 5
# Rules, and the share that a job keeps of its time from release to due date.
RULE_SETS = (
    *((rules, 1.0) for rules in ("due-dates", "release-dates", "setups")),
    *((rules, 1.0) for rules in ("release-dates, due-dates", "setups, due-dates")),
    ("setups, release-dates, due-dates", 1.0),
    ("due-dates", 0.45),
    ("setups, release-dates, due-dates", 0.45),
)


class Run(NamedTuple):
    points: references.Points
    seconds: float
    peak_bytes: int


def instance_of(shape: Shape) -> gpu_dpa.Instance:
    return generate(*shape, seed=INSTANCE_SEED, speed_set="paper")


def bound_of(shape: Shape) -> references.Points:
    return points_of_bound(instance_of(shape), BOUND_SECONDS)


def timed_run(shape: Shape, limit: float, seed: int) -> Run:
    instance, started = instance_of(shape), time.perf_counter()
    result = gpu_dpa.solve(instance, backend="cpu", threads=THREADS, time_limit=limit, seed=seed)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    seconds = time.perf_counter() - started
    return Run(result.objectives, seconds, peak * (1 if sys.platform == "darwin" else 1024))


def fronts() -> None:
    in_a_new_process(timed_run, SHAPES[0], 1, 1)  # compiles, if it must
    header("Jobs x machines x factories", *(f"{limit} s" for limit in LIMITS), "Overrun", "Memory")
    for shape in SHAPES:
        bound = in_a_new_process(bound_of, shape)
        runs = {
            limit: [in_a_new_process(timed_run, shape, limit, seed) for seed in SEEDS]
            for limit in LIMITS
        }
        gaps = (np.mean([references.gap(run.points, bound) for run in runs[t]]) for t in LIMITS)
        overrun = max(run.seconds - limit for limit in LIMITS for run in runs[limit])
        peak = max(run.peak_bytes for limit in LIMITS for run in runs[limit])
        name = " x ".join(f"{size:,}" for size in shape)
        row(name, *(f"{gap:.2%}" for gap in gaps), f"{overrun:.1f} s", f"{peak / 1e9:.2f} GB")


def dispatched(instance: gpu_dpa.Instance, order: NDArray[np.intp]) -> NDArray[np.intp]:
    """Each job's factory, if it goes where it ends first at top speed. It shares no solver code."""
    times = instance.times / instance.speeds.max()
    free = np.zeros((instance.factories, instance.machines))
    last, homes = np.full(instance.factories, -1), np.zeros(instance.jobs, np.intp)
    for job in order:
        ready = free.copy()
        if instance.setup_times is not None:
            family = job if instance.families is None else instance.families[job]
            setups = instance.setup_times[np.arange(instance.factories), :, last, family]
            ready += setups * (last >= 0)[:, None]
        release = 0 if instance.release_dates is None else instance.release_dates[job]
        done = times[:, job].cumsum(axis=1)
        waits = np.maximum(ready - done + times[:, job], release)
        ends = done + np.maximum.accumulate(waits, axis=1)
        homes[job] = home = ends[:, -1].argmin()
        free[home] = ends[home]
        last[home] = job if instance.families is None else instance.families[job]
    return homes


def tardiness_and_makespan(
    instance: gpu_dpa.Instance, *genes: NDArray[np.integer]
) -> tuple[float, float]:
    order, factory, speed = (each[None] for each in genes)
    objectives, tardiness = gpu_dpa.evaluate(
        instance, order, factory, speed, backend="cpu", return_tardiness=True
    )
    return float(tardiness[0]), float(objectives[0, 0])


def tightened(instance: gpu_dpa.Instance, share: float) -> gpu_dpa.Instance:
    assert instance.due_dates is not None
    release = 0 if instance.release_dates is None else instance.release_dates
    return replace(instance, due_dates=release + np.ceil((instance.due_dates - release) * share))


def dispatch() -> None:
    header("Rules", "Least tardiness of a rule", "Ours", "Least makespan of a rule", "Ours")
    for rules, share in RULE_SETS:
        chosen = [RULE_NAMES[name] for name in rules.split(", ")]
        instance = with_random_rules(instance_of(DISPATCH_SHAPE), chosen, INSTANCE_SEED)
        if share < 1:
            instance, rules = tightened(instance, share), f"{rules}, cut to {share}"
        keys = instance.due_dates, instance.release_dates, instance.families
        orders = [np.argsort(key, kind="stable") for key in keys if key is not None]
        top = np.full(instance.times.shape[1:], instance.speeds.argmax())
        theirs = [
            tardiness_and_makespan(instance, order, dispatched(instance, order), top)
            for order in orders
        ]
        ours = []
        for seed in SEEDS:
            result = gpu_dpa.solve(
                instance, backend="cpu", threads=THREADS, time_limit=DISPATCH_SECONDS, seed=seed
            )
            fastest = candidates_of(result.front[:1])
            ours.append(tardiness_and_makespan(instance, *(each[0] for each in fastest)))
        pairs = zip(np.min(theirs, axis=0), np.max(ours, axis=0), strict=True)
        row(rules, *(f"{figure:,.0f}" for pair in pairs for figure in pair))


if __name__ == "__main__":
    tables = {table.__name__: table for table in (fronts, dispatch)}
    for name in sys.argv[1:] or tables:
        tables[name]()
