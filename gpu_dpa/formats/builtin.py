"""The built-in instances: Taillard's, and those that others have made from them."""

import re

import numpy as np

from gpu_dpa.errors import InputError
from gpu_dpa.formats.taillard import SEEDS, generate_setups, generate_times
from gpu_dpa.instance import Instance

NUMBERED = re.compile(r"ta(\d{1,9})(?:_(\d{1,9}))?", re.IGNORECASE | re.ASCII)
SIZED = re.compile(r"(\d{1,9})_(\d{1,9})_(\d{1,9})", re.ASCII)
WITH_SETUPS = re.compile(r"sdst(\d{1,9})_ta(\d{1,9})", re.IGNORECASE | re.ASCII)
MOST_IDENTICAL_FACTORIES = 7
SETUP_RATIOS = (10, 50, 100, 125)


def looks_like_name(name: str) -> bool:
    return any(pattern.fullmatch(name) for pattern in (NUMBERED, WITH_SETUPS, SIZED))


def make(name: str) -> Instance:
    if match := NUMBERED.fullmatch(name):
        return _identical_factories(name, int(match[1]), int(match[2] or 1))
    if match := WITH_SETUPS.fullmatch(name):
        return _with_setups(name, int(match[1]), int(match[2]))
    return _different_factories(name, *map(int, name.split("_")))


def _size_and_seed(name: str, number: int) -> tuple[int, int, int]:
    matrices = [(*size, seed) for size, seeds in SEEDS.items() for seed in seeds]
    if not 1 <= number <= len(matrices):
        raise _unknown(name, f"Taillard's run from ta001 to ta{len(matrices)}")
    return matrices[number - 1]


def _with_setups(name: str, ratio: int, number: int) -> Instance:
    if ratio not in SETUP_RATIOS:
        raise _unknown(name, f"the ratio must be one of {', '.join(map(str, SETUP_RATIOS))}")
    source = _size_and_seed(name, number)
    return Instance(
        generate_times(*source)[None],
        setup_times=generate_setups(*source, ratio),
        name=f"sdst{ratio}_ta{number:03}",
    )


def _identical_factories(name: str, number: int, factories: int) -> Instance:
    source = _size_and_seed(name, number)
    if not 1 <= factories <= MOST_IDENTICAL_FACTORIES:
        raise _unknown(name, f"the suffix gives 2 to {MOST_IDENTICAL_FACTORIES} factories")
    times = generate_times(*source)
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
