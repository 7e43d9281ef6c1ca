"""What islands gain, and what their exchanges cost: `python -m bench.islands`.

The fronts and the exchanges are measured on the CPU. The gain on GPUs is an estimate: see
bench/gpu_estimates.py. No instance here was used for tuning.
"""

import time
from contextlib import closing

import numpy as np

import gpu_dpa
from bench.estimator import Estimator
from bench.gpu_estimates import estimate, host_seconds
from bench.large import SEEDS, THREADS, Shape, instance_of
from bench.markdown import header, row
from bench.references import Points, gap
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backend_choice import Request
from gpu_dpa.backends import on_cpu
from gpu_dpa.islands.archipelago import Archipelago
from gpu_dpa.islands.crew import Crew
from gpu_dpa.islands.exchange import is_exchange
from gpu_dpa.islands.local import ThisMachine
from gpu_dpa.islands.spread import Spread
from gpu_dpa.run.front import non_dominated
from gpu_dpa.steps.fixed_point import search_tables

SHAPES = ((1000, 10, 3), (2000, 20, 4), (5000, 10, 8))
EVERY, SHOWN = 25, (25, 50, 100, 200, 400, 800)  # generations at which fronts are taken
GPUS, MODEL, POPULATION = 8, "H100", 48
LAST_GENERATION = {1: 800, 4: 400, GPUS: 400}  # by the number of islands
TIMED_GENERATIONS = 65  # which hold five exchanges

Gaps = dict[int, dict[int, float]]  # by islands, and then by generations


def fronts_on_the_way(instance: gpu_dpa.Instance, islands: int, seed: int) -> dict[int, Points]:
    """The plan does not depend on the budget, so each is the front of a run that ends there."""
    fronts = {}

    def note(progress: gpu_dpa.Progress) -> None:
        if progress.generations and progress.generations % EVERY == 0:
            fronts[progress.generations] = progress.result().objectives

    gpu_dpa.solve(
        instance, backend="cpu", threads=THREADS, seed=seed, population=POPULATION,
        generations=LAST_GENERATION[islands], islands=islands, callback=note,
    )  # fmt: skip
    return fronts


def gaps_of(shape: Shape) -> Gaps:
    """To the best points of all these runs together, as means over the seeds."""
    instance = instance_of(shape)
    runs = {k: [fronts_on_the_way(instance, k, seed) for seed in SEEDS] for k in LAST_GENERATION}
    points = np.concatenate([run[max(run)] for own in runs.values() for run in own])
    best = points[non_dominated(points)]
    return {
        islands: {at: float(np.mean([gap(run[at], best) for run in own])) for at in own[0]}
        for islands, own in runs.items()
    }


def exchange_seconds(instance: gpu_dpa.Instance) -> float:
    """The median time to fetch all states from two workers, join the fronts and pick immigrants."""
    settings = Settings("dpa-plus", SEEDS[0], POPULATION, TIMED_GENERATIONS, islands=GPUS)
    coordinator, seconds = on_cpu(THREADS), []
    with closing(
        ThisMachine(instance, "makespan", Request("cpu", 1, None), Spread(workers=2))
    ) as site:
        crew = Crew(site, settings, coordinator)
        run = Archipelago(coordinator, search_tables(instance), crew)
        run.start(lambda: False)
        for generation in range(1, TIMED_GENERATIONS + 1):
            crew.wait()
            started = time.perf_counter()
            run.advance(generation, 0)
            if is_exchange(generation - 1):
                seconds.append(time.perf_counter() - started)
    return float(np.median(seconds))


def gain_cells(instance: gpu_dpa.Instance, gaps: Gaps, exchange: float) -> list[str]:
    """An island's generation is taken to last as long as that of a run without islands."""
    last = LAST_GENERATION[1]
    enough = min((at for at, each in gaps[GPUS].items() if each <= gaps[1][last]), default=0)
    if not enough:
        return ["not reached", "", "", ""]
    settings = Settings("dpa-plus", SEEDS[0], POPULATION, last)
    host = host_seconds(instance, settings, MODEL)
    times = estimate(instance, settings, Estimator(MODEL, every=last), host)
    alone = times[-1]
    together = times[enough - 1] + exchange * sum(map(is_exchange, range(enough)))
    return [str(enough), f"{alone:.2f} s", f"{together:.2f} s", f"{alone / together:.1f}"]


def main() -> None:
    names = {shape: " x ".join(f"{size:,}" for size in shape) for shape in SHAPES}
    exchanges = {shape: exchange_seconds(instance_of(shape)) for shape in SHAPES}
    gaps = {}
    header("Jobs x machines x factories", "Islands", *map(str, SHOWN))
    for shape in SHAPES:
        gaps[shape] = gaps_of(shape)
        for islands, own in gaps[shape].items():
            cells = (f"{own[at]:.3%}" if at in own else "" for at in SHOWN)
            row(names[shape], islands, *cells)
    header(
        "Jobs x machines x factories", "An exchange, measured", f"Generations of {GPUS} islands",
        "One GPU, estimated", f"{GPUS} GPUs, estimated", "Gain, estimated",
    )  # fmt: skip
    for shape in SHAPES:
        cells = gain_cells(instance_of(shape), gaps[shape], exchanges[shape])
        row(names[shape], f"{1e3 * exchanges[shape]:.0f} ms", *cells)


if __name__ == "__main__":
    main()
