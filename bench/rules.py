"""Shop rules, as Markdown tables: `python -m bench.rules [PART ...]`.

The parts on the CPU take about 12 minutes on two cores. The figures of `gpu` are estimates.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

import gpu_dpa
from bench import best_known
from bench.markdown import header, row
from bench.parts import run_parts
from bench.references import Points
from gpu_dpa import Instance, Result
from gpu_dpa.algorithms.plus import annealing
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.random_rules import ALL, with_random_rules

FOLDER = Path(__file__).parents[1] / "tests/rules"
SEEDS, ROUNDS = (1, 2, 3), 9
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
    return with_random_rules(gpu_dpa.read(name), ALL, seed=1)


def with_as_many_moves() -> AbstractContextManager[object]:
    """With rules, the explorers of `dpa-plus` usually make fewer moves in a generation."""
    return patch.object(annealing, "PASSES_WITH_RULES", 1)


def cost_on_the_cpu() -> None:
    """A round times each run once, without its start. A ratio is the median of the rounds' own."""
    header("Run", "No rules, ms", "All rules, ratio", "With as many moves")
    for algorithm, name, population, generations in RUNS:
        plain, ruled = gpu_dpa.read(name), with_all_rules(name)
        options = {"algorithm": algorithm, "population": population, "seed": 1}
        seconds = np.zeros((ROUNDS, 2, 3))
        for repeat, length in np.ndindex(ROUNDS, 2):
            options["generations"] = length * generations
            results = [solve(each, **options) for each in (plain, ruled)]
            with with_as_many_moves():
                results.append(solve(ruled, **options) if algorithm == "dpa-plus" else results[1])
            seconds[repeat, length] = [each.search_seconds for each in results]
        now, all_on, as_many = 1e3 * (seconds[:, 1] - seconds[:, 0]).T / generations
        figures = np.median([now, all_on / now, as_many / now], axis=1)
        row(f"`{algorithm}`, {population:,}, {name}", *(f"{x:.2f}" for x in figures))


def cost_on_a_gpu() -> None:
    from bench.estimator import Estimator
    from bench.gpu_estimates import estimate, host_seconds, mean_generation

    def milliseconds(instance: Instance, settings: Settings, generations: int) -> float:
        host = host_seconds(instance, settings, "A100")
        times = estimate(instance, settings, Estimator("A100", generations // 10), host)
        return 1e3 * mean_generation(times)

    header("Run", "No rules, estimated A100 ms", "All rules, ratio", "With as many moves")
    for algorithm, name, population, generations in RUNS[:4]:
        run, ruled = Settings(algorithm, 1, population, generations), with_all_rules(name)
        plain, all_on = (milliseconds(x, run, generations) for x in (gpu_dpa.read(name), ruled))
        with with_as_many_moves():
            as_many = milliseconds(ruled, run, generations) if algorithm == "dpa-plus" else all_on
        ratios = (f"{each / plain:.2f}" for each in (all_on, as_many))
        row(f"`{algorithm}`, {population:,}, {name}", f"{plain:.3g}", *ratios)


PARTS = {
    "exact": exact_fronts,
    "dated": dated_schedules,
    "small": small_setups,
    "large": large_setups,
    "cpu": cost_on_the_cpu,
    "gpu": cost_on_a_gpu,
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
