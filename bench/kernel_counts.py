"""What can be counted about the kernels with no GPU: `python -m bench.kernel_counts`.

Registers and spills come from the compiler, and the rest from the simulated device. None is a time.
"""

import warnings
from collections.abc import Iterable

import gpu_dpa
from bench.markdown import header, row
from gpu_dpa.backends.cuda.source import OPTIONS, joined_source
from gpu_dpa.formats.generator import generate
from gpu_dpa.random_rules import RULE_NAMES, with_random_rules
from tests import simgpu
from tests.support import cubins

# The kernels in which most of a run is spent, and the file of each.
KERNELS = {
    "decode": "decode",
    "explore": "explore",
    "refine": "refine",
    "refine_with_moves": "refine",
    "expand_beams": "expand_beams",
}
LARGE_KERNELS = {name: name for name in ("price_factories", "dispatch", "pace_machines")}
LARGE_SHAPE = (500, 10, 4)
RUNS = (("dpa", 48, 2), ("dpa-plus", 12, 24))  # population, generations
INSTANCES = ("100_10_3", "200_20_3")
SECTOR_BYTES = 32


def from_the_compiler() -> None:
    header("Kernel", "Registers, sm_80", "Registers, sm_90", "Bytes spilled")
    for name, file in (KERNELS | LARGE_KERNELS).items():
        both = [cubins.kernels_in(joined_source(file), OPTIONS, sm)[name] for sm in (80, 90)]
        row(name, *(each.registers for each in both), max(each.spilled_bytes for each in both))


def from_the_simulation(device: simgpu.Device) -> None:
    header("Kernel", "Instance", "Lanes active", "Fetched bytes used", "Conflicts a shared access")
    for algorithm, _, _ in RUNS:  # so that the check on first use is not counted
        gpu_dpa.solve(gpu_dpa.read("20_5_2"), algorithm=algorithm, backend="cuda", generations=0)
    for name in INSTANCES:
        device.start_counting()
        for algorithm, population, generations in RUNS:
            options = {"algorithm": algorithm, "population": population, "generations": generations}
            gpu_dpa.solve(gpu_dpa.read(name), backend="cuda", seed=1, **options)
        print_counts(device, KERNELS, name)
    large = generate(*LARGE_SHAPE, seed=1, speed_set="paper")
    dated = with_random_rules(large, [RULE_NAMES["due-dates"]], 1)
    gpu_dpa.solve(dated, backend="cuda", population=4, generations=0)  # its check on first use
    device.start_counting()
    for instance, generations in ((large, 12), (dated, 0)):
        gpu_dpa.solve(instance, backend="cuda", seed=1, population=12, generations=generations)
    print_counts(device, LARGE_KERNELS, " x ".join(map(str, LARGE_SHAPE)))
    device.counts = None


def print_counts(device: simgpu.Device, kernels: Iterable[str], instance: str) -> None:
    device.raise_any_fault()
    for kernel in filter(device.counts.__contains__, kernels):
        counts = device.counts[kernel]
        active = counts["active_lanes"] / (32 * counts["instructions"])
        used = counts["bytes_loaded"] / (SECTOR_BYTES * counts["sectors_loaded"])
        conflicts = counts["bank_conflicts"] / max(1, counts["shared_requests"])
        row(kernel, instance, f"{active:.0%}", f"{used:.0%}", f"{conflicts:.2f}")


def launches_in_a_generation(device: simgpu.Device) -> None:
    def total(algorithm: str, generations: int) -> int:
        before = device.launches.total()
        options = {"algorithm": algorithm, "population": 100, "generations": generations}
        gpu_dpa.solve(gpu_dpa.Instance([[[1, 2]] * 3] * 2), backend="cuda", seed=1, **options)
        return device.launches.total() - before

    header("Algorithm", "Launches in a generation, at population 100")
    for algorithm in ("dpa", "dpa-plus"):
        total(algorithm, 0)
        row(algorithm, f"{(total(algorithm, 20) - total(algorithm, 0)) / 20:.1f}")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The run ended after")  # no front is needed here
    simulated = simgpu.attach()
    from_the_compiler()
    if simulated:
        from_the_simulation(simulated)
        launches_in_a_generation(simulated)
