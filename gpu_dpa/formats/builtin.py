"""The built-in instances: Taillard's, Naderi and Ruiz's, and those of BRCE's authors."""

import re

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.taillard import SEEDS, generate_times
from gpu_dpa.instance import Instance

NUMBERED = re.compile(r"ta(\d{1,9})(?:_(\d{1,9}))?", re.IGNORECASE | re.ASCII)
SIZED = re.compile(r"(\d{1,9})_(\d{1,9})_(\d{1,9})", re.ASCII)
MOST_IDENTICAL_FACTORIES = 7


def looks_like_name(name: str) -> bool:
    return bool(NUMBERED.fullmatch(name) or SIZED.fullmatch(name))


def make(name: str) -> Instance:
    if match := NUMBERED.fullmatch(name):
        return _identical_factories(name, int(match[1]), int(match[2] or 1))
    return _different_factories(name, *map(int, name.split("_")))


def _identical_factories(name: str, number: int, factories: int) -> Instance:
    matrices = [(*size, seed) for size, seeds in SEEDS.items() for seed in seeds]
    if not 1 <= number <= len(matrices):
        raise _unknown(name, f"Taillard's run from ta001 to ta{len(matrices)}")
    if not 1 <= factories <= MOST_IDENTICAL_FACTORIES:
        raise _unknown(name, f"the suffix gives 2 to {MOST_IDENTICAL_FACTORIES} factories")
    times = generate_times(*matrices[number - 1])
    suffix = f"_{factories}" if factories > 1 else ""
    return Instance(np.stack([times] * factories), name=f"ta{number:03}{suffix}")


def _different_factories(name: str, jobs: int, machines: int, factories: int) -> Instance:
    if (jobs, machines) not in SEEDS:
        sizes = ", ".join(f"{size[0]}_{size[1]}" for size in SEEDS)
        raise _unknown(name, f"jobs_machines must be one of {sizes}")
    seeds = SEEDS[jobs, machines]
    if not 1 <= factories <= len(seeds):
        raise _unknown(name, f"the last number gives 1 to {len(seeds)} factories")
    times = [generate_times(jobs, machines, seed) for seed in seeds[:factories]]
    return Instance(np.stack(times), name=f"{jobs}_{machines}_{factories}")


def _unknown(name: str, reason: str) -> InputError:
    return InputError(f"{name} is neither a file nor a built-in instance: {reason}")
