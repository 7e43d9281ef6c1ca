"""Estimate the time of launches on four GPUs: `python -m bench.gpu_time PROFILE`.

This is a model, and may be off by a factor of two. Its use is to show a kernel that leaves a device
empty, or in which one warp works long alone. A launch takes a fixed time, plus the longer of two:
its slowest block's path, once for each wave of blocks, and the work of a multiprocessor that never
waits. Its constants are fixed, so that estimates of different commits can be compared.
"""

import argparse
import json
import math
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, TypedDict

from bench.markdown import header, row


class Launch(TypedDict):
    """A line of a profile, as `python -m tests.simgpu --profile` writes it."""

    kernel: str
    blocks: int
    threads: int  # in a block
    registers: int  # of a thread, compiled for sm_80
    shared_bytes: int  # of a block, static and dynamic
    instructions: int  # that warps issue, in all
    sectors: int  # of 32 bytes, in global and local memory, added up over loads and stores
    path_instructions: int  # in the slowest block, of the longest warp between each two barriers
    path_loads: int  # on that path: atomics, and loads from global or local memory


class Device(NamedTuple):
    multiprocessors: int
    hertz: float
    threads: int  # this and the next two are what one multiprocessor holds
    blocks: int
    shared_bytes: int


DEVICES = {
    "T4": Device(40, 1.59e9, 1024, 16, 64 * 1024),
    "A100": Device(108, 1.41e9, 2048, 32, 164 * 1024),
    "RTX 4090": Device(128, 2.52e9, 1536, 24, 100 * 1024),
    "H100": Device(132, 1.98e9, 2048, 32, 228 * 1024),
}
REGISTERS, LEAST_REGISTERS = 65536, 16  # of a multiprocessor; of a thread
LAUNCH_SECONDS = 4e-6
INSTRUCTION_CYCLES, LOAD_CYCLES = 6, 50  # for a warp that runs alone
ISSUED_IN_A_CYCLE, SECTORS_IN_A_CYCLE = 2, 2  # by a multiprocessor


def resident_blocks(launch: Launch, device: Device) -> int:
    """That one multiprocessor holds at once."""
    threads = -(-launch["threads"] // 32) * 32
    by_registers = REGISTERS // (threads * max(launch["registers"], LEAST_REGISTERS))
    by_memory = device.shared_bytes // max(launch["shared_bytes"], 1)
    return min(device.blocks, device.threads // threads, by_registers, by_memory)


def path_cycles(launch: Launch) -> int:
    return INSTRUCTION_CYCLES * launch["path_instructions"] + LOAD_CYCLES * launch["path_loads"]


def busy_cycles(launch: Launch) -> float:
    return max(launch["instructions"] / ISSUED_IN_A_CYCLE, launch["sectors"] / SECTORS_IN_A_CYCLE)


def seconds(launch: Launch, device: Device) -> float:
    """Infinite where a block does not fit: the profile is then of a larger GPU."""
    at_once = resident_blocks(launch, device) * device.multiprocessors
    if not at_once:
        return math.inf
    waiting = -(-launch["blocks"] // at_once) * path_cycles(launch)
    working = busy_cycles(launch) / min(launch["blocks"], device.multiprocessors)
    return LAUNCH_SECONDS + max(waiting, working) / device.hertz


def seconds_by_kernel(launches: Iterable[Launch], device: Device) -> Counter[str]:
    totals: Counter[str] = Counter()
    for launch in launches:
        totals[launch["kernel"]] += seconds(launch, device)
    return totals


def summarise(launches: list[Launch]) -> None:
    header(
        "GPU",
        "Estimated ms, without the host",
        "Device used",
        "Longest launch, estimated ms",
        "Largest parts",
    )
    for name, device in DEVICES.items():
        totals = seconds_by_kernel(launches, device)
        total = totals.total()
        if math.isinf(total):
            row(name, "", "", "", f'planned for a larger GPU: profile with `--gpu "{name}"`')
            continue
        used = sum(map(busy_cycles, launches)) / device.multiprocessors / device.hertz / total
        longest = max(seconds(launch, device) for launch in launches)
        parts = ", ".join(f"{kernel} {time / total:.0%}" for kernel, time in totals.most_common(4))
        row(name, f"{1e3 * total:.2f}", f"{used:.1%}", f"{1e3 * longest:.2f}", parts)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("profile", type=Path)
    lines = parser.parse_args().profile.read_text("utf-8").splitlines()
    if not lines:
        parser.error("the profile has no launches: was the run given `--backend cuda`?")
    summarise(list(map(json.loads, lines)))
