"""Print a digest of each algorithm's fronts. Every install, on any processor, must print the same.

It is a script, and needs only gpu-dpa, so that it can run away from the checkout.
"""

import hashlib

import numpy as np

import gpu_dpa

ALGORITHMS = ("dpa-plus", "dpa", "nsga2", "moead", "spea2", "brce")
TIMES = gpu_dpa.read("20_10_3").times
JOBS = np.arange(20)
INSTANCES = (
    gpu_dpa.Instance(TIMES, name="exact"),
    gpu_dpa.Instance(TIMES / 7, speeds=np.arange(1, 12), idle_rule="makespan", name="rounded"),
    gpu_dpa.Instance(gpu_dpa.read("50_5_2").times, speeds=[1, 1.3, 2.1], name="wide"),
    gpu_dpa.Instance(
        TIMES,
        name="rules",
        setup_times=TIMES[0, :, :3].reshape(10, 2, 3)[..., :2],
        families=JOBS % 2,
        release_dates=JOBS % 4 * 20,
        due_dates=np.where(JOBS % 5, np.inf, 900),
        skipped=(TIMES % 7 == 0) & (np.arange(10) > 0),
        eligible=np.arange(3)[:, None] != JOBS % 6,
        has_speed=np.arange(150).reshape(3, 10, 5) % 4 > 0,
    ),
)

if __name__ == "__main__":
    for instance in INSTANCES:
        for algorithm in ALGORITHMS:
            result = gpu_dpa.solve(
                instance,
                algorithm=algorithm,
                backend="cpu",
                threads=2,
                population=96 if instance.name == "wide" else 20,
                generations=25,
                seed=1,
            )
            front = [
                (each.makespan, each.energy, each.sequences, each.speed_levels.tolist())
                for each in result.front
            ]
            digest = hashlib.sha256(repr(front).encode()).hexdigest()[:16]
            print(instance.name, algorithm, len(front), digest)
