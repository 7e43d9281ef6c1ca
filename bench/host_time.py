"""The host's own time for a generation on a GPU: `python -m bench.host_time [--against COMMIT]`.

This is a measurement, and needs no GPU. The solver and CuPy run as always, but the driver's launch
call does nothing. A real driver adds its own time, for which an estimate allows 4 microseconds.
"""

import argparse
import json
import os
import pickle
import subprocess
import sys
from typing import NamedTuple

import gpu_dpa
from bench.gpu_time import LAUNCH_SECONDS
from bench.markdown import header, row
from bench.release import ROOT, checkout
from gpu_dpa.algorithms.settings import Settings

RUNS = (
    ("dpa", 100, "100_10_3"),
    ("dpa", 10_000, "100_10_3"),
    ("dpa-plus", 48, "100_10_3"),
    ("dpa-plus", 48, "500_20_3"),
    ("nsga2", 100, "100_10_3"),
)
GENERATIONS, ROUNDS = 200, 3


class HostTime(NamedTuple):
    """Of one generation."""

    seconds: float
    launches: float

    @property
    def with_driver(self) -> float:
        """An estimate."""
        return self.seconds + LAUNCH_SECONDS * self.launches


def host_time(
    instance: gpu_dpa.Instance, settings: Settings, model: str = "A100", commit: str | None = None
) -> HostTime:
    solver = checkout(commit).name if commit else str(ROOT)
    printed = subprocess.check_output(
        [sys.executable, "-m", "bench.idle_run"],
        input=pickle.dumps((instance, settings, model)),
        cwd=solver,
        env=os.environ | {"PYTHONPATH": os.pathsep.join([solver, str(ROOT)])},
    )
    return HostTime(*json.loads(printed))


def compare(commit: str | None) -> None:
    """The two take turns, so that a change in the machine's speed falls on both."""
    other = (f"`{commit}`, ms", "Our share of that") if commit else ()
    header("Algorithm, population, instance", "Launches", "Host, ms", *other)
    for algorithm, population, name in RUNS:
        run = gpu_dpa.read(name), Settings(algorithm, 1, population, GENERATIONS)
        commits = (None, commit) if commit else (None,)
        rounds = [[host_time(*run, commit=each) for each in commits] for _ in range(ROUNDS)]
        ours, *theirs = map(min, zip(*rounds, strict=True))
        cells = [f"{ours.launches:.1f}", f"{1e3 * ours.seconds:.3f}"]
        for each in theirs:
            cells += f"{1e3 * each.seconds:.3f}", f"{ours.seconds / each.seconds:.2f}"
        row(f"`{algorithm}`, {population:,}, {name}", *cells)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", metavar="COMMIT", help="time this commit too")
    compare(parser.parse_args().against)
