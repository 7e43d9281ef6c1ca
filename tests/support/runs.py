"""Follow and compare whole runs."""

import numpy as np

from gpu_dpa.run.checkpoint_file import read_checkpoint
from tests.support.twins import front_of


def whole(result):
    return (
        front_of(result),
        result.generations,
        result.evaluations,
        np.array(result.convergence).tolist(),
    )


def stop_at(generation):
    return lambda progress: progress.generations >= generation


def has_begun(path):
    return path.exists() and read_checkpoint(path)[0].spent.generations > 0
