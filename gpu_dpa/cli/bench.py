"""`gpu-dpa bench`."""

import json
from pathlib import Path
from typing import Annotated

from gpu_dpa import hardware, limits
from gpu_dpa.backends import Backend, on_cpu
from gpu_dpa.cli import display
from gpu_dpa.cli.options import (
    Device,
    InstanceSource,
    Threads,
    option,
    output_option,
)
from gpu_dpa.cli.reading import read_aloud, with_reading_options
from gpu_dpa.errors import positive_number, whole_number
from gpu_dpa.formats import ReadOptions, files
from gpu_dpa.memory import TooLargeError
from gpu_dpa.selfcheck import trusted_backend
from gpu_dpa.throughput import Throughput, measure

FORMAT_VERSION = 1
POPULATIONS = (100, 1_000, 10_000, 100_000)
HEADERS = ("back end", "population", "decodes/s", "ns/operation", "ms/generation", "evaluations/s")


@with_reading_options
def command(
    source: InstanceSource = "100_10_3",
    population: Annotated[
        list[int] | None, option("N", "May be repeated; 100 to 100,000 if absent.")
    ] = None,
    backend: Annotated[str, option("auto|cpu|cuda", "auto measures all that work.")] = "auto",
    threads: Threads = None,
    device: Device = None,
    seconds: Annotated[float, option("SECONDS", "Spent on each row.")] = 1.0,
    output: Annotated[Path, output_option("Where the figures are saved.")] = Path("bench.json"),
    *,
    reading: ReadOptions,
) -> None:
    """Measure decoding and generations of dpa on this machine."""
    instance, seconds = read_aloud(source, reading), positive_number("seconds", seconds)
    for size in population or ():
        whole_number("population", size, limits.MIN_POPULATION, limits.MAX_POPULATION)
    files.check_output(output, source, reading.power_table)
    engines = [trusted_backend("dpa", backend, threads, device, display.note)]
    if backend == "auto" and engines[0].name == "cuda":
        engines.append(on_cpu(threads))

    machine = _machine(engines)
    display.note(", ".join(f"{key} {value}" for key, value in machine.items()))
    rows, notice = [], display.compile_notice()
    for engine in engines:
        engine.on_compile = notice
        for size in population or POPULATIONS:
            try:
                rows.append(measure(instance, size, engine, seconds))
            except TooLargeError as error:
                if not rows:
                    raise
                display.note(f"Left out: {error}")
    display.show_plain([HEADERS, *map(_cells, rows)])

    document = {
        "format_version": FORMAT_VERSION,
        "machine": machine,
        "instance": {
            key: getattr(instance, key) for key in ("name", "jobs", "machines", "factories")
        },
        "measurements": [row._asdict() for row in rows],
    }
    display.deliver(json.dumps(document, indent=2) + "\n", output)


def _machine(engines: list[Backend]) -> dict[str, str]:
    machine = {"cpu": hardware.processor(), **hardware.software()}
    if engines[0].name == "cuda":
        from gpu_dpa.backends.cuda_probe import versions

        machine |= {"gpu": engines[0].description.removeprefix("CUDA, "), **versions()}
    return machine


def _cells(row: Throughput) -> tuple[str, ...]:
    return (
        f"{row.backend} x{row.threads}" if row.threads else row.backend,
        f"{row.population:,}",
        f"{row.decodes_per_second:,.0f}",
        f"{row.nanoseconds_per_operation:.3f}",
        f"{1000 * row.generation_seconds:,.3f}",
        f"{row.evaluations_per_second:,.0f}",
    )
