"""Estimated GPU times against a released CPU: `python -m bench.gpu_estimates [PART ...]`.

No figure for a GPU is a measurement: see bench/gpu_time.py and bench/estimator.py. The baseline is
taken from git, and is timed on two threads in the same run. Each part times it first, so the
machine need not be quiet for the long simulation that follows.
"""

import argparse
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

import gpu_dpa
from bench.estimator import Estimator
from bench.gpu_time import DEVICES
from bench.markdown import header, row
from bench.quality import front, mean_gap
from bench.references import Points, reference_front, source_of
from bench.release import Outcome, solve_in_release
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.run.search import Observers, complete_settings, search

INSTANCES = ("100_10_3", "200_20_3", "500_20_3")
SEEDS = (1, 2, 3)


def gap_cell(name: str, fronts: Sequence[Points]) -> str:
    return f"{mean_gap(fronts, reference_front(name)):+.2%}"


def baseline(name: str, **options: object) -> Outcome:
    return solve_in_release(gpu_dpa.read(source_of(name)), **options)


def estimate(
    instance: gpu_dpa.Instance, settings: Settings, estimator: Estimator, seconds: float = np.inf
) -> list[dict[str, float]]:
    """The estimated time at the end of each generation, by model. It stops after `seconds`."""
    times = []

    def note(_: object) -> bool:
        times.append(dict(estimator.seconds))
        return max(estimator.seconds.values()) > seconds

    settings = complete_settings(settings, instance, estimator)
    search(instance, settings, estimator, Observers(callback=note))
    return times


class Run(NamedTuple):
    algorithm: str
    name: str
    population: int
    generations: int
    every: int  # one step in so many is simulated


RUNS = (
    *(Run("dpa-plus", name, 48, 200, 20) for name in INSTANCES),
    Run("dpa", INSTANCES[0], 10_000, 40, 20),
)


def baseline_generation(run: Run) -> float:
    """Its seconds, with the start left out."""
    options = {"algorithm": run.algorithm, "population": run.population}
    long, short = (
        np.median([baseline(run.name, seed=s, generations=n, **options)[0] for s in SEEDS])
        for n in (run.generations, 0)
    )
    return float(long - short) / run.generations


def generation_times(names: list[str]) -> None:
    runs = [run for run in RUNS if run.name in names]
    timings = [baseline_generation(run) for run in runs]
    header("Run", "Baseline, ms", *(f"{model}, estimated ms" for model in DEVICES), "A100 ratio")
    for (algorithm, name, population, generations, every), measured in zip(
        runs, timings, strict=True
    ):
        settings = Settings(algorithm, SEEDS[0], population, generations)
        times = estimate(gpu_dpa.read(source_of(name)), settings, Estimator(tuple(DEVICES), every))
        each = {  # the first generation's time includes the start
            model: (times[-1][model] - times[0][model]) / (generations - 1) for model in DEVICES
        }
        cells = (f"{1e3 * seconds:.2f}" for seconds in (measured, *each.values()))
        row(f"`{algorithm}`, {population:,}, {name}", *cells, f"{measured / each['A100']:.1f}")


def equal_generations(names: list[str]) -> None:
    header("Instance", "Baseline's gap after 200 generations", "Ours", "Our time over its")
    options = {"population": 48, "generations": 200}
    for name in names:
        instance, theirs, ours = gpu_dpa.read(source_of(name)), [], []
        for seed in SEEDS:
            theirs.append(baseline(name, seed=seed, **options))
            result = gpu_dpa.solve(instance, backend="cpu", threads=2, seed=seed, **options)
            ours.append(Outcome(result.search_seconds, result.objectives))
        gaps = (gap_cell(name, [points for _, points in runs]) for runs in (theirs, ours))
        row(name, *gaps, f"{min(s for s, _ in ours) / min(s for s, _ in theirs):.2f}")


def one_second(names: list[str]) -> None:
    theirs = {
        name: gap_cell(name, [baseline(name, seed=s, time_limit=20)[1] for s in SEEDS])
        for name in names
    }
    header("Instance", "Population", "Generations in 1 s, estimated", "Gap", "Baseline's at 20 s")
    for name in names:
        instance, estimator = gpu_dpa.read(source_of(name)), Estimator(("A100",), every=200)
        timed = Settings("dpa-plus", SEEDS[0], time_limit=1)
        population = complete_settings(timed, instance, estimator.gpus["A100"]).population
        endless = Settings("dpa-plus", SEEDS[0], population, generations=10**9)
        generations = len(estimate(instance, endless, estimator, seconds=1)) - 1
        ours = [front(instance, s, population=population, generations=generations) for s in SEEDS]
        row(name, population, generations, gap_cell(name, ours), theirs[name])


PARTS: dict[str, Callable[[list[str]], None]] = {
    "generations": generation_times,
    "cpu": equal_generations,
    "second": one_second,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--only", nargs="+", choices=INSTANCES, default=INSTANCES)
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        PARTS[part](arguments.only)
