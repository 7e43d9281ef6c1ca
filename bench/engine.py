"""The examples in `examples/engine/` against the built-in algorithms: `python -m bench.engine`.

Times on the CPU are measured. Those on a GPU are estimates, in which the host's part is measured.
"""

import argparse
from pathlib import Path

import numpy as np

import gpu_dpa
from bench.estimator import Estimator
from bench.host_time import host_time
from bench.markdown import header, row
from bench.release import ROOT
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.engine.user_code import CodeInFile
from gpu_dpa.run.indicators import hypervolumes
from gpu_dpa.run.search import Observers, Search, complete_settings

INSTANCE, GENERATIONS, SEEDS = "100_10_3", 200, range(1, 21)
POPULATIONS, ROUNDS = (100, 1000), 3
FOR_QUALITY = ("20_5_2", "50_10_3", "100_10_3", "200_20_2")


def example(name: str) -> CodeInFile:
    return CodeInFile(Path(ROOT, "examples/engine", f"{name}.py"), "search")


def pairs_of_runs(name: str, instance: str, population: int) -> list[list[gpu_dpa.Result]]:
    """For each seed, the built-in run and the example's. They take turns, as speeds drift."""
    shop, options = gpu_dpa.read(instance), {"population": population, "generations": GENERATIONS}
    return [
        [
            gpu_dpa.solve(shop, algorithm=algorithm, backend="cpu", seed=seed, **options)
            for algorithm in (name, example(name).function)
        ]
        for seed in SEEDS
    ]


def on_the_cpu() -> None:
    header("Algorithm, population", "Built-in, ms", "Example, ms", "Ratio")
    for name in ("nsga2", "dpa"):
        for population in POPULATIONS:
            pairs = pairs_of_runs(name, INSTANCE, population)
            ours, theirs = np.median([[run.search_seconds for run in pair] for pair in pairs], 0)
            times = (f"{1e3 * each / GENERATIONS:.3f}" for each in (ours, theirs))
            row(f"`{name}`, {population:,}", *times, f"{theirs / ours:.2f}")


def quality() -> None:
    from scipy.stats import mannwhitneyu

    header("Algorithm, population, instance", "Built-in", "Example", "Rank-sum p")
    cases = [(100, instance) for instance in FOR_QUALITY] + [(1000, INSTANCE)]
    for name in ("nsga2", "dpa"):
        for population, instance in cases:
            pairs = pairs_of_runs(name, instance, population)
            scores = hypervolumes([run.objectives for pair in pairs for run in pair])
            ours, theirs = scores.reshape(-1, 2).T
            cells = (f"{each.mean():.4f} ± {each.std(ddof=1):.4f}" for each in (ours, theirs))
            p = mannwhitneyu(ours, theirs).pvalue
            row(f"`{name}`, {population:,}, {instance}", *cells, f"{p:.2f}")


def device_seconds(instance: gpu_dpa.Instance, settings: Settings, model: str) -> float:
    """Of one generation, with its share of the history."""
    backend = Estimator(model, every=GENERATIONS // 2)
    run = Search(
        instance, complete_settings(settings, instance, backend), backend, Observers(), None
    )
    run.algorithm.start(out_of_time=lambda: False)
    run.begun, before = True, backend.seconds
    run.finish()
    return (backend.seconds - before) / GENERATIONS


def on_a_gpu(model: str) -> None:
    """The host queues launches while the device works, so the slower of the two sets the pace."""
    instance, code = gpu_dpa.read(INSTANCE), example("nsga2")
    header("Population", "NSGA-II", "Launches", "Device, ms", "Host, ms", "Ratio of the slower")
    for population in POPULATIONS:
        both = [
            Settings("nsga2", 1, population, GENERATIONS),
            Settings(code.name, 1, population, GENERATIONS, code=code),
        ]
        rounds = [[host_time(instance, each, model) for each in both] for _ in range(ROUNDS)]
        hosts = list(map(min, zip(*rounds, strict=True)))
        times = [
            (device_seconds(instance, s, model), h.with_driver)
            for s, h in zip(both, hosts, strict=True)
        ]
        for label, host, own in zip(("built-in", "example"), hosts, times, strict=True):
            cells = f"{host.launches:.1f}", *(f"{1e3 * each:.3f}" for each in own)
            row(f"{population:,}", label, *cells, f"{max(own) / max(times[0]):.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("cpu", "quality", "gpu"))
    parser.add_argument("--model", default="A100", help="of the GPU")
    arguments = parser.parse_args()
    {"cpu": on_the_cpu, "quality": quality, "gpu": lambda: on_a_gpu(arguments.model)}[
        arguments.part
    ]()
