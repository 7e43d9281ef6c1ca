"""Memory and start-up, each measured in a process of its own, on the CPU."""

import json
import os
import subprocess
import sys
import time

import numpy as np
import pytest

import gpu_dpa
from bench.baselines import plain_numba
from gpu_dpa.algorithms.candidates import candidates_of
from tests.support.command import ENVIRONMENT

SOLVE = ("solve", "--backend", "cpu", "--seed", 1)


def measured(*arguments, **variables):
    """Seconds and peak bytes."""
    # A child starts from its parent's peak, so a small process stands between.
    middle = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", middle, sys.executable, "-m", "gpu_dpa", *map(str, arguments)]
    started = time.perf_counter()
    peak = int(subprocess.check_output(command, env=ENVIRONMENT | variables))
    return time.perf_counter() - started, peak * (1 if sys.platform == "darwin" else 1024)


@pytest.mark.parametrize(
    ("name", "algorithm", "population"),
    [
        ("20_10_2", "dpa", 1_000_000),
        ("100_10_3", "dpa", 20_000),
        ("20_10_2", "dpa-plus", 20_000),
        ("100_10_3", "dpa-plus", 10_000),
    ],
)
def test_peak_memory(note, name, algorithm, population):
    options = *SOLVE, name, "--algorithm", algorithm, "--generations", 5, "--population"
    measured(*options, 100)  # compiles, if it must
    (_, idle), (_, peak) = measured(*options, 4), measured(*options, population)
    instance = gpu_dpa.read(name)
    genes = population * instance.jobs * (5 + instance.machines)
    text = f"{(peak - idle) / 1e6:7,.0f} MB: {(peak - idle) / genes:.2f} times the genes"
    note("peak memory above population 4", text, f"{name} {algorithm} {population:,}")


@pytest.mark.parametrize("algorithm", ["dpa", "dpa-plus"])
def test_5000_jobs(note, tmp_path, algorithm):
    instance = gpu_dpa.Instance(np.random.default_rng(1).integers(1, 100, (10, 5000, 50)))
    shop, output = tmp_path / "shop.json", tmp_path / "result.json"
    shop.write_text(json.dumps({"times": instance.times.astype(int).tolist()}))
    options = "--algorithm", algorithm, "--time-limit", 60, "--output", output
    seconds, peak = measured(*SOLVE, shop, *options)

    result = gpu_dpa.load_result(output)
    rebuilt = plain_numba(instance, *candidates_of(result.front))
    np.testing.assert_allclose(rebuilt, result.objectives, rtol=1e-9)
    text = (
        f"{len(result.front)} points after {result.generations} generations; "
        f"search {result.search_seconds:.1f} s, in all {seconds:.1f} s and {peak / 1e9:.2f} GB"
    )
    note("5,000 jobs, 50 machines, 10 factories, --time-limit 60", text, algorithm)


def test_start_up(note, tmp_path):
    cache = {"NUMBA_CACHE_DIR": os.fspath(tmp_path)}
    note("start-up", f"{measured('solve', '20_10_2', **cache)[0]:6.2f} s", "the first solve ever")
    for arguments in ("--help", "solve 20_10_2", "solve 20_10_2 --algorithm dpa"):
        seconds = min(measured(*arguments.split(), **cache)[0] for _ in range(5))
        note("start-up", f"{seconds:6.2f} s", arguments)
