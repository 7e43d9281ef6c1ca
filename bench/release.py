"""An earlier commit, for the option `--against`. It is taken from git, and runs in a subprocess."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bench.references import Points
from gpu_dpa import Instance

ROOT = Path(__file__).resolve().parents[1]
SOLVER = ("gpu_dpa", "cpu_fallback", "kernels")
FIELDS = ("times", "speeds", "processing_power", "idle_power", "idle_rule")
SCRIPT = """
import json, sys, gpu_dpa
fields, options = json.load(sys.stdin)
result = gpu_dpa.solve(gpu_dpa.Instance(**fields), backend="cpu", threads=2, **options)
print(json.dumps([result.search_seconds, result.objectives.tolist()]))
"""


class Outcome(NamedTuple):
    seconds: float  # of the search
    front: Points


@cache
def checkout(commit: str) -> tempfile.TemporaryDirectory[str]:
    """The solver alone, so that the tests and benchmarks stay the present ones."""
    folder = tempfile.TemporaryDirectory()
    archive = subprocess.check_output(["git", "archive", commit, *SOLVER], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder.name, filter="data")
    return folder


def solve_in_release(instance: Instance, commit: str, **options: object) -> Outcome:
    """On two threads."""
    fields = {name: np.asarray(getattr(instance, name)).tolist() for name in FIELDS}
    folder = checkout(commit).name
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT],
        input=json.dumps([fields, options]).encode(),
        cwd=folder,
        env=os.environ | {"PYTHONPATH": folder},
    )
    seconds, points = json.loads(printed)
    return Outcome(seconds, np.array(points))
