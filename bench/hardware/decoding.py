"""Time the decoder, against the bandwidth of the GPU's memory."""

from functools import partial

import numpy as np

from bench.hardware.part import Case, Part, Rows, figure, instance_named
from gpu_dpa.backends import Backend, open_backend
from gpu_dpa.diagnostics import sampling
from gpu_dpa.diagnostics.throughput import median_seconds

INSTANCES = ("100_10_3", "500_20_3", "20_5_2", "5000 x 20 x 3")
GENE_BYTES, SMALL_GENE_BYTES = 2**28, 2**11  # of a population. The first outgrows any GPU's cache
MOST_INDIVIDUALS = 1_000_000
JOB_BYTES = 5  # for its place in the order, and its factory
SECONDS = 0.5


def bandwidth(gpu: Backend, size: int, seconds: float) -> float:
    """Bytes a second, read and written, in a copy from one array to another."""
    source, target = (gpu.zeros(size, np.uint8) for _ in range(2))
    copy = partial(target.data.copy_from_device_async, source.data, size)
    return 2 * size / median_seconds(gpu, copy, seconds)


def time_decoding(name: str, size: int, seconds: float) -> Rows:
    gpu, instance = open_backend("cuda"), instance_named(name)
    schedule_bytes = instance.jobs * (instance.machines + JOB_BYTES)
    population = min(size // schedule_bytes, MOST_INDIVIDUALS)
    rate = population / sampling.time_decoding(sampling.Case(instance, gpu, population), seconds)
    read, most = rate * schedule_bytes, bandwidth(gpu, 2 * size, seconds)
    figures = rate, rate * instance.jobs * instance.machines / 1e9, read / 1e9, most / 1e9
    return [[f"{population:,}", *map(figure, figures), f"{read / most:.1%}"]]


def cases(small: bool) -> dict[str, Case]:
    if small:
        return {"20_5_2": Case(partial(time_decoding, "20_5_2", SMALL_GENE_BYTES, 0))}
    return {name: Case(partial(time_decoding, name, GENE_BYTES, SECONDS)) for name in INSTANCES}


PART = Part(
    "Decoding against memory bandwidth",
    "The decoder must read each schedule's genes once, and only those bytes are counted. The "
    "bandwidth is that of a copy within the GPU's memory, with reads and writes added up.",
    (
        "Population",
        "Schedules a second",
        "Billions of operations a second",
        "Genes, GB/s",
        "Bandwidth, GB/s",
        "Share of the bandwidth",
    ),
    cases,
    measured_columns=5,
)
