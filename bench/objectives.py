"""Tardiness, flow time and tight dates, as tables: `python -m bench.objectives [PART ...]`.

It takes about 3 minutes on two cores, and 4 more with `--public FOLDER`.
"""

import csv
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import gpu_dpa
from bench.estimator import Estimator
from bench.markdown import header, row
from bench.parts import run_parts
from bench.references import Points, gap
from bench.rules import SEEDS, solve
from gpu_dpa import Instance, Schedule
from gpu_dpa.backends import open_backend
from gpu_dpa.diagnostics.throughput import started
from gpu_dpa.formats.generator import generate
from gpu_dpa.timetable import timetables_of

FOLDER = Path(__file__).parents[1] / "tests/sums"
TAILLARD = range(32, 110, 5)  # the second and the seventh of each size, from 50 to 200 jobs
SLACK, PLANTED_SECONDS = 1.1, 2


def with_points(pattern: str, folder: Path = FOLDER) -> Iterator[tuple[Instance, str, Points]]:
    """A file's first header names its objective."""
    for path in sorted(folder.glob(f"{pattern}.csv")):
        points = np.loadtxt(path, delimiter=",", skiprows=1)
        yield gpu_dpa.read(path.with_suffix(".json")), path.read_text().split(",")[0], points


def exact_fronts(folder: Path = FOLDER) -> None:
    header("Instance", "Points", "Found in 2 s, by seed")
    for instance, goal, exact in with_points("exact_*", folder):
        fronts = (solve(instance, objective=goal, seed=s, time_limit=2).objectives for s in SEEDS)
        found = (np.isclose(exact[:, None], x, 1e-9).all(axis=2).any(axis=1).sum() for x in fronts)
        row(instance.name, len(exact), ", ".join(map(str, found)))


def annealed_points(folder: Path = FOLDER) -> None:
    header("Instance", "Mean gap after 10 s, by seed")
    for instance, goal, points in with_points("annealed_*", folder):
        fronts = (solve(instance, objective=goal, seed=s, time_limit=10).objectives for s in SEEDS)
        row(instance.name, ", ".join(f"{gap(front, points):+.2%}" for front in fronts))


def with_planted_dates(instance: Instance, seed: int, slack: float = SLACK) -> Instance:
    """Due when a random schedule at top speed ends each job, times the slack."""
    order, factories = np.random.default_rng(seed).permutation(instance.jobs), instance.factories
    sequences = tuple(tuple(order[first::factories].tolist()) for first in range(factories))
    top = np.full((instance.jobs, instance.machines), instance.speeds.argmax(), np.uint8)
    due = np.zeros(instance.jobs)
    for timetable in timetables_of(instance, Schedule(0, 0, sequences, top)):
        due[list(timetable.jobs)] = slack * timetable.end[:, -1]
    return replace(instance, due_dates=due)


def planted_dates() -> None:
    header("Jobs", f"Runs of {PLANTED_SECONDS} s that meet every date")
    for jobs in (50, 100, 200, 500):
        met = []
        for seed, machines in enumerate((5, 10, 20, 10, 20), 100):
            plain = generate(jobs, machines, 3, seed=seed, speed_set="paper")
            instance = with_planted_dates(plain, seed)
            met.append(solve(instance, seed=seed, time_limit=PLANTED_SECONDS).due_dates_met)
        row(jobs, f"{met.count(True)} of {len(met)}")


def best_known(path: Path, column: str) -> dict[str, float]:
    with path.open(newline="") as file:
        return {x["instance"]: float(x[column]) for x in csv.DictReader(file) if x[column]}


def at_one_speed(objective: str, instances: list[Instance], best: dict[str, float]) -> None:
    header("Instance", "Jobs x machines", "Above the best known after 10 s")
    gaps = []
    for instance in instances:
        found = solve(instance, objective=objective, seed=1, time_limit=10).objectives[0, 0]
        gaps.append(found / best[instance.name] - 1)
        row(instance.name, f"{instance.jobs} x {instance.machines}", f"{gaps[-1]:+.2%}")
    row("Mean", "", f"{np.mean(gaps):+.2%}")


def with_due_dates(path: Path) -> Instance:
    """The file has the two sizes, each job's due date, and then each job's times."""
    jobs, machines, *numbers = map(int, path.read_text().split())
    times = np.reshape(numbers[jobs:], (1, jobs, machines))
    return Instance(times, speeds=[1], due_dates=numbers[:jobs], name=path.stem)


def public_instances(folder: Path) -> None:
    dated = [with_due_dates(path) for path in sorted(folder.glob("tardiness/*.txt"))]
    best = best_known(folder / "tardiness_best_known.csv", "best_total_tardiness")
    at_one_speed("tardiness", dated, best)
    plain = [gpu_dpa.read(f"ta{each:03}", speeds=[1], processing_power=[2]) for each in TAILLARD]
    best = best_known(folder / "taillard_variants_best_known.csv", "total_flow_time")
    at_one_speed("flow_time", plain, best)


def gpu_generations() -> None:
    """An estimate. The simulated device is slow, so it runs one generation of the first anneal."""
    instance, goal, _ = next(with_points("annealed_*"))
    two, estimator = open_backend("cpu", 2), Estimator("A100", every=10**9)
    header("Population", "Two cores, ms", "A100, estimated", "Two cores over A100")
    for population in (8, 108):
        ours, theirs = (
            started(instance, "dpa-plus", population, x, goal) for x in (two, estimator)
        )
        before = estimator.seconds
        theirs.advance(1, 0)
        cpu, gpu = two.seconds_for(partial(ours.advance, 1, 0)), estimator.seconds - before
        row(population, f"{1e3 * cpu:.1f}", f"{1e3 * gpu:.1f}", f"{cpu / gpu:.2f}")


PARTS: dict[str, Callable[[], None]] = {
    "exact": exact_fronts,
    "annealed": annealed_points,
    "planted": planted_dates,
    "gpu": gpu_generations,
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS, public_instances)
