"""Blocking and limits on waiting, as tables: `python -m bench.unbuffered [PART ...]`.

It takes about 2 minutes on two cores, and 6 more with `--public FOLDER`.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import gpu_dpa
from bench.estimator import Estimator
from bench.markdown import header, row
from bench.objectives import TAILLARD, annealed_points, at_one_speed, best_known, exact_fronts
from bench.parts import run_parts
from gpu_dpa import Instance, steps
from gpu_dpa.algorithms.sums.plan import between, sweep_for
from gpu_dpa.algorithms.sums.search import SumSearch
from gpu_dpa.backends import Backend, open_backend
from gpu_dpa.diagnostics.throughput import started
from gpu_dpa.steps.reordering import Exchanges, ExchangeSegments, RebuildWindows, Window
from gpu_dpa.steps.sums import AnnealSums

FOLDER = Path(__file__).parents[1] / "tests/unbuffered"
POPULATION, ROUNDS = 1000, 15


def decoding() -> None:
    """A ratio is the median of the rounds' own. The GPU's is an estimate."""

    def decoder(instance: Instance, backend: Backend) -> partial[None]:
        search = started(instance, "nsga2", POPULATION, backend)
        slots = backend.upload(np.arange(POPULATION, dtype=np.int32))
        return partial(
            backend.run, steps.Decode(search.tables, search.pool.genes, search.pool.scores, slots)
        )

    header("Instance", "Rule", "Time over that with no rules: CPU", "A100, estimated")
    for name, machines in (("20_5_2", 5), ("100_10_3", 10), ("200_20_3", 20)):
        rules: dict[str, dict[str, Any]] = {
            "none": {},
            "blocking": {"blocking": True},
            "no-wait": {"no_wait": True},
            "mixed": {"blocking": [1], "max_wait": {machines - 1: 10}},
        }
        shops, cpu = [gpu_dpa.read(name, **each) for each in rules.values()], open_backend("cpu", 1)
        runs = [decoder(shop, cpu) for shop in shops]
        rounds = np.array([list(map(cpu.seconds_for, runs)) for _ in range(ROUNDS)])
        estimates = []
        for shop in shops:
            gpu = Estimator("A100", every=10**9)
            run, before = decoder(shop, gpu), gpu.seconds
            run()
            estimates.append(gpu.seconds - before)
        for index, rule in list(enumerate(rules))[1:]:
            on_cpu = np.median(rounds[:, index] / rounds[:, 0])
            row(name, rule, f"{on_cpu:.2f}", f"{estimates[index] / estimates[0]:.2f}")


def gpu_steps() -> None:
    """An estimate, for one individual on each of an A100's multiprocessors."""
    instance = gpu_dpa.read(FOLDER / "annealed_blocking.json")
    two, estimator = open_backend("cpu", 2), Estimator("A100", every=10**9)

    def steps_on(backend: Backend) -> list[steps.Step]:
        search = started(instance, "dpa-plus", 108, backend)
        assert isinstance(search, SumSearch)
        tables, genes, draws = search.tables, search.pool.genes, steps.Draws(1, 1)
        backend.overwrite(
            search.members.price, np.full(search.size, backend.download(search.ladder)[32])
        )
        sweep = between(sweep_for(tables, with_speeds=True), 1, (0.2, 0.2), 0, 1)
        how = search.members, sweep, search.tariff, search.ranked.slots
        return [
            AnnealSums(tables, genes, search.pool.scores, draws, *how),
            ExchangeSegments(tables, genes, draws, search.slots, Exchanges(2.0, 0.05)),
            RebuildWindows(tables, genes, draws, search.slots, Window(0, 0, 256, 128)),
        ]

    header("Step", "Two cores, ms", "A100, estimated", "Two cores over A100")
    for ours, theirs in zip(steps_on(two), steps_on(estimator), strict=True):
        before = estimator.seconds
        estimator.run(theirs)
        cpu = np.median([two.seconds_for(partial(two.run, ours)) for _ in range(5)])
        gpu = estimator.seconds - before
        row(type(ours).__name__, f"{1e3 * cpu:.2f}", f"{1e3 * gpu:.2f}", f"{cpu / gpu:.2f}")


def public_instances(folder: Path) -> None:
    for rule in ("blocking", "no_wait"):
        options: dict[str, Any] = {"speeds": [1], "processing_power": [2], rule: True}
        shops = [gpu_dpa.read(f"ta{each:03}", **options) for each in TAILLARD]
        best = best_known(folder / "taillard_variants_best_known.csv", f"{rule}_makespan")
        at_one_speed("makespan", shops, best)


PARTS: dict[str, Callable[[], None]] = {
    "exact": partial(exact_fronts, FOLDER),
    "annealed": partial(annealed_points, FOLDER),
    "decoding": decoding,
    "gpu": gpu_steps,
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS, public_instances)
