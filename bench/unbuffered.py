"""Blocking and limits on waiting, as tables: `python -m bench.unbuffered [PART ...]`.

It takes about 2 minutes on two cores, and 3 more with `--public FOLDER`.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import gpu_dpa
from bench.estimator import Estimator
from bench.markdown import header, row
from bench.objectives import TAILLARD, annealed_points, at_one_speed, best_known, exact_fronts
from gpu_dpa import Instance, steps
from gpu_dpa.backends import Backend, open_backend
from gpu_dpa.diagnostics.throughput import started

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

    header("Instance", "Blocking over no rules: CPU", "A100, estimated")
    for name in ("20_5_2", "100_10_3"):
        shops, cpu = (gpu_dpa.read(name), gpu_dpa.read(name, blocking=True)), open_backend("cpu", 1)
        runs = [decoder(shop, cpu) for shop in shops]
        rounds = np.array([list(map(cpu.seconds_for, runs)) for _ in range(ROUNDS)])
        estimates = []
        for shop in shops:
            gpu = Estimator("A100", every=10**9)
            run, before = decoder(shop, gpu), gpu.seconds
            run()
            estimates.append(gpu.seconds - before)
        row(
            name,
            f"{np.median(rounds[:, 1] / rounds[:, 0]):.2f}",
            f"{estimates[1] / estimates[0]:.2f}",
        )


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
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--public", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    for part in arguments.parts or PARTS:
        PARTS[part]()
    if arguments.public:
        public_instances(arguments.public)
