"""Time generations on the GPU and on all cores."""

import statistics
from functools import partial

from bench.hardware.part import WITH_RULES, Case, Part, Rows, figure, instance_named
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import on_cpu, open_backend
from gpu_dpa.diagnostics import sampling
from gpu_dpa.errors import BackendError
from gpu_dpa.formats.bench_json import spread
from gpu_dpa.run.search import complete_settings

# An algorithm, an instance and a population. None is what a run with a time limit takes on the GPU.
RUNS = (
    ("dpa", "100_10_3", 10_000),
    *(
        ("dpa-plus", name, population)
        for name in ("100_10_3", "500_20_3", "1000 x 20 x 3", "5000 x 20 x 3")
        for population in (48, None)
    ),
    ("dpa", "100_10_3", 100),
    ("dpa", "100_10_3", 100_000),
    ("dpa", "500_20_3", 10_000),
    ("dpa", "5000 x 20 x 3", 1000),
    ("dpa-plus", "100_10_3" + WITH_RULES, 48),
    ("dpa", "100_10_3" + WITH_RULES, 10_000),
)
SMALL_RUNS = (("dpa", "5 x 3 x 2", 8),)
EFFORT, SMALL_EFFORT = sampling.Effort(2.5, 5, {}), sampling.Effort(0.01, 2, {})


def time_generations(
    algorithm: str, name: str, population: int | None, effort: sampling.Effort
) -> Rows:
    gpu, instance = open_backend("cuda"), instance_named(name)
    settings = Settings(algorithm, 1, population, time_limit=10)
    population = complete_settings(settings, instance, gpu).population
    # The first decides how many generations of dpa-plus both run, so it should be the slower.
    both = [sampling.Case(instance, backend, population) for backend in (on_cpu(None), gpu)]

    def refuse(reason: str) -> None:
        raise BackendError(reason)

    rows = sampling.measure(both, algorithm, effort, refuse)
    samples = [rows[case.key].samples.generation_seconds for case in both]
    on_cores, on_gpu = (1 / statistics.median(each) for each in samples)
    rates = figure(on_gpu), figure(on_cores), f"{on_gpu / on_cores:.1f}"
    return [[f"{population:,}", *rates, f"{max(map(spread, samples)):.0%}"]]


def cases(small: bool) -> dict[str, Case]:
    effort = SMALL_EFFORT if small else EFFORT
    return {
        f"`{algorithm}`, {f'{population:,}' if population else 'its own choice'}, {name}": Case(
            partial(time_generations, algorithm, name, population, effort)
        )
        for algorithm, name, population in (SMALL_RUNS if small else RUNS)
    }


PART = Part(
    "Generations a second",
    "A case is an algorithm, a population and an instance. The method is that of `gpu-dpa bench`: "
    f"the median of {EFFORT.samples} runs from one seed, with the host's time and without the "
    "start. The spread is the larger interquartile range of the two, as a share of its median.",
    ("Population", "GPU", "All cores", "Ratio", "Spread"),
    cases,
    measured_columns=4,
)
