"""The built wheel works away from the checkout."""

import doctest
import importlib
import os
import subprocess
import sys

import pytest

import gpu_dpa
from gpu_dpa.backends.cuda.source import joined_source
from tests.support import optional
from tests.support.command import ROOT, python_path


def test_an_installed_wheel_solves_and_finds_its_kernels(tmp_path):
    optional.need("hatchling", "pip")
    site = tmp_path / "site"
    options = "--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", site
    subprocess.run([sys.executable, "-m", "pip", "install", *options, ROOT], check=True)

    def run(*arguments):
        env = os.environ | {"PYTHONPATH": python_path(site)}
        return subprocess.check_output(
            [sys.executable, *arguments], cwd=tmp_path, env=env, text=True
        )

    script = (
        "from gpu_dpa.backends.cuda.source import *; print(kernel_folder(), joined_source('breed'))"
    )
    assert (
        run("-c", script) == f"{site / 'gpu_dpa/backends/cuda/kernels'} {joined_source('breed')}\n"
    )
    assert "makespan" in run(
        site / "bin/gpu-dpa", "solve", "20_10_2", "--backend", "cpu", "--generations", "9"
    )
    assert (site / "gpu_dpa/py.typed").exists()
    assert not (site / "kernels").exists()


def test_importing_the_command_line_loads_no_back_end():
    slow = {"numba", "cupy", "scipy", "matplotlib"}
    script = f"import sys, gpu_dpa.cli; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "set()\n"


@pytest.mark.parametrize("name", ["Instance", "read", "evaluate", "solve", "bound"])
def test_docstring_examples(name):
    if name == "bound":
        optional.need("scipy")
    outcome = doctest.testmod(importlib.import_module(getattr(gpu_dpa, name).__module__))
    assert outcome.attempted > 0
    assert outcome.failed == 0
