"""Run a script in a process of its own, with a cache of its own."""

import subprocess
import sys

from tests.support.command import ENVIRONMENT, ROOT, python_path

# Compiles one small step, says whether it had to, and prints the step's answer.
RESIZE = """
import numpy as np
from gpu_dpa import steps
from gpu_dpa.backends import open_backend
backend, elite = open_backend("cpu", 1), np.array([10], np.int32)
backend.on_compile = lambda: print("compiled")
ranking = steps.Ranking(np.full(20, 20, np.int32), elite, np.zeros(20, np.int64))
backend.run(steps.Resize(ranking, elite, 20))
print(elite[0])
"""


def start(folder, source=ROOT, script=RESIZE, **variables):
    env = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(folder), "PYTHONPATH": python_path(source)}
    env |= variables
    command = [sys.executable, "-c", script]
    return subprocess.Popen(command, cwd=source, env=env, stdout=subprocess.PIPE, text=True)


def words(process):
    return process.communicate()[0].split()
