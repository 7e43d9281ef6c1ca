"""Shop rules, as Markdown tables: `python -m bench.rules [PART ...]`.

The parts on the CPU take about 20 minutes on two cores. The figures of `gpu` are estimates.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import gpu_dpa
from bench import best_known
from bench.markdown import header, row
from bench.references import Points
from bench.release import solve_in_release
from gpu_dpa import Instance, Result
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.random_rules import with_random_rules
from gpu_dpa.steps.arrays import Rule

FOLDER = Path(__file__).parents[1] / "tests/rules"
BEFORE_RULES = "f19aa03"  # the last commit whose steps had no switches
SEEDS = (1, 2, 3)
LARGE = range(35, 110, 10)  # Taillard's numbers
# An algorithm, an instance, a population and a number of generations.
RUNS = (
    ("dpa-plus", "20_5_2", 48, 200),
    ("dpa-plus", "100_10_3", 48, 200),
    ("dpa-plus", "200_20_3", 48, 200),
    ("dpa", "100_10_3", 100, 1000),
    ("dpa", "100_10_3", 10_000, 20),
    ("nsga2", "100_10_3", 100, 1000),
)

solve: Callable[..., Result] = partial(gpu_dpa.solve, backend="cpu", threads=2)


def with_points(pattern: str) -> list[tuple[Instance, Points]]:
    paths = sorted(FOLDER.glob(f"{pattern}.csv"))
    points = (np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2) for path in paths)
    return [(gpu_dpa.read(p.with_suffix(".json")), x) for p, x in zip(paths, points, strict=True)]


def exact_fronts() -> None:
    header("Instance", "Points", "Found in 2 s, by seed")
    for instance, exact in with_points("exact_*"):
        fronts = (solve(instance, seed=seed, time_limit=2).objectives for seed in SEEDS)
        found = (np.isclose(exact[:, None], x, 1e-9).all(axis=2).any(axis=1).sum() for x in fronts)
        row(instance.name, len(exact), ", ".join(map(str, found)))


def dated_schedules() -> None:
    header("Instance", "All dates and the deadline met", "Energy after 10 s, by seed")
    for instance, [(makespan, energy)] in with_points("dated_*"):
        results = [solve(instance, seed=seed, time_limit=10, deadline=makespan) for seed in SEEDS]
        met = all(result.due_dates_met and result.deadline_met for result in results)
        excess = (f"{result.front[0].energy / energy - 1:+.2%}" for result in results)
        row(instance.name, "yes" if met else "no", ", ".join(excess))


def at_one_speed(ratio: int, number: int) -> Instance:
    instance = gpu_dpa.read(f"sdst{ratio}_ta{number:03}")
    return replace(instance, speeds=[1], processing_power=[1], idle_power=0)


def small_setups() -> None:
    """The search never reads the clock, so a run may end as soon as it reaches the best known."""
    header("Set-up ratio", "Best known reached in 10 s", "Mean seconds", "Most seconds")
    for ratio, makespans in best_known.SETUPS_SMALL.items():
        reached, seconds = 0, []
        for number, best in enumerate(makespans, 1):

            def is_done(now: gpu_dpa.Progress, best: int = best) -> bool:
                return now.generations % 32 == 0 and now.result().front[0].makespan <= best

            result = solve(at_one_speed(ratio, number), seed=1, time_limit=10, callback=is_done)
            reached += result.front[0].makespan <= best
            seconds.append(result.search_seconds)
        row(
            ratio,
            f"{reached} of {len(makespans)}",
            f"{np.mean(seconds):.2f}",
            f"{max(seconds):.1f}",
        )


def large_setups() -> None:
    header("Set-up ratio", "50 jobs", "100 jobs", "200 jobs", "Mean", "Worst")
    excess = np.zeros((len(best_known.SETUPS_LARGE), len(LARGE)))
    for own, (ratio, makespans) in zip(excess, best_known.SETUPS_LARGE.items(), strict=True):
        results = (solve(at_one_speed(ratio, number), seed=1, time_limit=10) for number in LARGE)
        own[:] = np.divide([result.front[0].makespan for result in results], makespans) - 1
    for label, own in (
        *zip(best_known.SETUPS_LARGE, excess[:, None], strict=True),
        ("All", excess),
    ):
        means = [*(part.mean() for part in np.split(own, [3, 6], axis=1)), own.mean(), own.max()]
        row(label, *(f"{share:+.2%}" for share in means))


def with_all_rules(name: str) -> Instance:
    return with_random_rules(gpu_dpa.read(name), list(Rule), seed=1)


def cost_on_the_cpu() -> None:
    """The least of five alternating timings, with the start left out."""
    header("Run", "Same front", f"Over `{BEFORE_RULES}`", "No rules, ms", "All rules, ms", "Ratio")
    for algorithm, name, population, generations in RUNS:
        plain, ruled = gpu_dpa.read(name), with_all_rules(name)
        options = {"algorithm": algorithm, "population": population, "seed": 1}
        seconds = np.zeros((5, 2, 3))
        for repeat, length in np.ndindex(5, 2):
            options["generations"] = length * generations
            old = solve_in_release(plain, BEFORE_RULES, **options)
            new, with_rules = (solve(each, **options) for each in (plain, ruled))
            seconds[repeat, length] = old.seconds, new.search_seconds, with_rules.search_seconds
        before, now, all_on = 1e3 * np.diff(seconds.min(axis=0), axis=0)[0] / generations
        same = "yes" if np.array_equal(old.front, new.objectives) else "no"
        figures = (f"{x:.2f}" for x in (now / before, now, all_on, all_on / now))
        row(f"`{algorithm}`, {population:,}, {name}", same, *figures)


def cost_on_a_gpu() -> None:
    from bench.estimator import Estimator
    from bench.gpu_estimates import estimate

    header("Run", "No rules, estimated A100 ms", "All rules", "Ratio")
    for algorithm, name, population, generations in (RUNS[1], RUNS[3]):
        settings, each = Settings(algorithm, 1, population, generations), []
        for instance in (gpu_dpa.read(name), with_all_rules(name)):
            times = estimate(instance, settings, Estimator(("A100",), every=generations // 10))
            each.append(1e3 * (times[-1]["A100"] - times[0]["A100"]) / (generations - 1))
        row(
            f"`{algorithm}`, {population:,}, {name}",
            *(f"{x:.3g}" for x in (*each, each[1] / each[0])),
        )


PARTS = {
    "exact": exact_fronts,
    "dated": dated_schedules,
    "small": small_setups,
    "large": large_setups,
    "cpu": cost_on_the_cpu,
    "gpu": cost_on_a_gpu,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    for part in parser.parse_args().parts or PARTS:
        PARTS[part]()
