"""Estimated GPU times against two CPU cores: `python -m bench.gpu_estimates [PART ...]`.

No figure for a GPU is a measurement. An estimate is the longer of the device's time (see
bench/gpu_time.py and bench/estimator.py) and the host's (see bench/host_time.py). Each part times
the CPU and the host first, so the machine need not be quiet for the long simulation that follows.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import gpu_dpa
from bench.estimator import Estimator
from bench.gpu_time import DEVICES
from bench.host_time import GENERATIONS, host_time
from bench.markdown import header, row
from bench.new_process import in_a_new_process
from bench.quality import front, mean_gap
from bench.references import Points, reference_front, source_of
from bench.release import Outcome, solve_in_release
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.run.search import Observers, complete_settings, search

INSTANCES = ("100_10_3", "200_20_3", "500_20_3")
SEEDS = (1, 2, 3)


def gap_cell(name: str, fronts: Sequence[Points]) -> str:
    return f"{mean_gap(fronts, reference_front(name)):+.2%}"


def on_two_cores(name: str, commit: str | None = None, **options: object) -> Outcome:
    instance = gpu_dpa.read(source_of(name))
    if commit:
        return solve_in_release(instance, commit, **options)
    result = gpu_dpa.solve(instance, backend="cpu", threads=2, **options)
    return Outcome(result.search_seconds, result.objectives)


def host_seconds(instance: gpu_dpa.Instance, settings: Settings, model: str) -> float:
    """For a generation, with the driver's share."""
    short = replace(settings, generations=min(settings.generations, GENERATIONS))
    return host_time(instance, short, model).with_driver


def estimate(
    instance: gpu_dpa.Instance,
    settings: Settings,
    estimator: Estimator,
    host: float,
    seconds: float = np.inf,
) -> list[float]:
    """The estimated time at the end of each generation. It stops after `seconds`.

    The host queues launches ahead of the device, so whichever is slower sets the pace.
    """
    times: list[float] = []

    def note(_: object) -> bool:
        first = times[0] if times else estimator.seconds
        times.append(max(estimator.seconds, first + len(times) * host))
        return times[-1] > seconds

    settings = complete_settings(settings, instance, estimator)
    search(instance, settings, estimator, Observers(callback=note))
    return times


def mean_generation(times: list[float]) -> float:
    """The first generation is left out, since its time includes the start."""
    return (times[-1] - times[0]) / (len(times) - 1)


class Run(NamedTuple):
    algorithm: str
    name: str
    population: int
    generations: int
    every: int  # one step in so many is simulated

    @property
    def problem(self) -> tuple[gpu_dpa.Instance, Settings]:
        settings = Settings(self.algorithm, SEEDS[0], self.population, self.generations)
        return gpu_dpa.read(source_of(self.name)), settings


RUNS = (
    *(Run("dpa-plus", name, 48, 200, 20) for name in INSTANCES),
    Run("dpa", INSTANCES[0], 100, 200, 20),
    # Its ranking soon gets several times as quick, which rare samples would miss.
    Run("dpa", INSTANCES[0], 10_000, 40, 2),
)


def cpu_generation(run: Run, commit: str | None) -> float:
    """Its seconds, with the start left out."""
    options = {"algorithm": run.algorithm, "population": run.population}
    long, short = (
        np.median(
            [on_two_cores(run.name, commit, seed=s, generations=n, **options)[0] for s in SEEDS]
        )
        for n in (run.generations, 0)
    )
    return float(long - short) / run.generations


def gpu_generation(run: Run, model: str, host: float) -> float:
    return mean_generation(estimate(*run.problem, Estimator(model, run.every), host))


def generation_times(names: list[str], against: str | None) -> None:
    runs, commits = [run for run in RUNS if run.name in names], dict.fromkeys([None, against])
    on_cpu = [[cpu_generation(run, commit) for commit in commits] for run in runs]
    hosts = [{model: host_seconds(*run.problem, model) for model in DEVICES} for run in runs]
    cpus = [f"`{commit}`" if commit else "Two cores" for commit in commits]
    header("Run, in ms", *cpus, "Host", *DEVICES, *(f"{cpu} over A100" for cpu in cpus))
    for run, measured, host in zip(runs, on_cpu, hosts, strict=True):
        each = {model: in_a_new_process(gpu_generation, run, model, host[model]) for model in host}
        cells = (f"{1e3 * seconds:.3f}" for seconds in (*measured, host["A100"], *each.values()))
        ratios = (f"{seconds / each['A100']:.1f}" for seconds in measured)
        row(f"`{run.algorithm}`, {run.population:,}, {run.name}", *cells, *ratios)


def equal_generations(names: list[str], against: str | None) -> None:
    commit, options = against or "HEAD", {"population": 48, "generations": 200}
    header("Instance", f"Gap of `{commit}` after 200 generations", "Ours", "Our share of its time")
    for name in names:
        rounds = [[on_two_cores(name, c, seed=s, **options) for c in (commit, None)] for s in SEEDS]
        theirs, ours = zip(*rounds, strict=True)
        gaps = (gap_cell(name, [points for _, points in runs]) for runs in (theirs, ours))
        row(name, *gaps, f"{min(s for s, _ in ours) / min(s for s, _ in theirs):.2f}")


def one_second(names: list[str], against: str | None) -> None:
    timed, prepared = Settings("dpa-plus", SEEDS[0], time_limit=1), []
    for name in names:
        instance, estimator = gpu_dpa.read(source_of(name)), Estimator("A100", every=200)
        population = complete_settings(timed, instance, estimator.gpu).population
        endless = Settings("dpa-plus", SEEDS[0], population, generations=10**9)
        fronts = [on_two_cores(name, against, seed=s, time_limit=20).front for s in SEEDS]
        run = instance, endless, estimator, host_seconds(instance, endless, "A100")
        prepared.append((name, run, population, gap_cell(name, fronts)))
    cpu = f"`{against}`" if against else "two cores"
    header("Instance", "Population", "Generations in 1 s, estimated", "Gap", f"Gap of {cpu}, 20 s")
    for name, run, population, theirs in prepared:
        generations = len(estimate(*run, seconds=1)) - 1
        ours = [front(run[0], s, population=population, generations=generations) for s in SEEDS]
        row(name, population, generations, gap_cell(name, ours), theirs)


PARTS: dict[str, Callable[[list[str], str | None], None]] = {
    "generations": generation_times,
    "cpu": equal_generations,
    "second": one_second,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--only", nargs="+", choices=INSTANCES, default=INSTANCES)
    parser.add_argument("--against", metavar="COMMIT", help="compare with this commit's CPU")
    arguments = parser.parse_args()
    for part in arguments.parts or (name for name in PARTS if name != "cpu" or arguments.against):
        PARTS[part](arguments.only, arguments.against)
