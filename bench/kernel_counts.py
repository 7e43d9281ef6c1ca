"""What can be counted about the kernels with no GPU: `python -m bench.kernel_counts`.

Registers and spills come from the compiler, and the rest from the simulated device. None is a time.
"""

import gpu_dpa
from bench.markdown import header, row
from gpu_dpa.backends.cuda.source import OPTIONS, joined_source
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
RUNS = (("dpa", 48, 2), ("dpa-plus", 12, 24))  # population, generations
INSTANCES = ("100_10_3", "200_20_3")
SECTOR_BYTES = 32


def from_the_compiler() -> None:
    header("Kernel", "Registers, sm_80", "Registers, sm_90", "Bytes spilled")
    for name, file in KERNELS.items():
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
        device.raise_any_fault()
        for kernel in filter(device.counts.__contains__, KERNELS):
            counts = device.counts[kernel]
            active = counts["active_lanes"] / (32 * counts["instructions"])
            used = counts["bytes_loaded"] / (SECTOR_BYTES * counts["sectors_loaded"])
            conflicts = counts["bank_conflicts"] / max(1, counts["shared_requests"])
            row(kernel, name, f"{active:.0%}", f"{used:.0%}", f"{conflicts:.2f}")
    device.counts = None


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
    simulated = simgpu.attach()
    from_the_compiler()
    if simulated:
        from_the_simulation(simulated)
        launches_in_a_generation(simulated)
