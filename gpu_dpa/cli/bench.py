"""`gpu-dpa bench`."""

import json
from pathlib import Path
from typing import Annotated

from gpu_dpa import limits
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import Backend, hardware, on_cpu
from gpu_dpa.cli import display
from gpu_dpa.cli.options import (
    Device,
    InstanceSource,
    Threads,
    option,
    output_option,
)
from gpu_dpa.cli.reading import read_aloud, with_reading_options
from gpu_dpa.diagnostics.selfcheck import trusted_backend
from gpu_dpa.diagnostics.throughput import Throughput, measure
from gpu_dpa.errors import one_of, positive_number, whole_number
from gpu_dpa.formats import ReadOptions, files
from gpu_dpa.instance import Instance
from gpu_dpa.run.memory import TooLargeError
from gpu_dpa.steps.rule_tables import rules_in

FORMAT_VERSION = 1
POPULATIONS = (100, 1_000, 10_000, 100_000)
HEADERS = ("back end", "population", "decodes/s", "ns/operation", "ms/generation", "evaluations/s")


@with_reading_options
def command(
    source: InstanceSource = "100_10_3",
    algorithm: Annotated[str, option("NAME", f"{', '.join(ALGORITHMS)}.")] = "dpa",
    population: Annotated[
        list[int] | None, option("N", "May be repeated. A range of sizes if absent.")
    ] = None,
    backend: Annotated[str, option("auto|cpu|cuda", "auto measures all that work.")] = "auto",
    threads: Threads = None,
    device: Device = None,
    seconds: Annotated[float, option("SECONDS", "Spent on each row.")] = 1.0,
    output: Annotated[Path, output_option("Where the figures are saved.")] = Path("bench.json"),
    *,
    reading: ReadOptions,
) -> None:
    """Time decoding and generations on this machine."""
    instance, seconds = read_aloud(source, reading), positive_number("seconds", seconds)
    for size in population or ():
        whole_number("population", size, limits.MIN_POPULATION, limits.MAX_POPULATION)
    one_of("algorithm", algorithm, ALGORITHMS)
    files.check_output(output, source, *reading.other_files)
    engines = [
        trusted_backend(algorithm, backend, threads, device, display.note, rules_in(instance))
    ]
    if backend == "auto" and engines[0].name == "cuda":
        engines.append(on_cpu(threads))

    machine = _machine(engines)
    display.note(", ".join(f"{key} {value}" for key, value in machine.items()))
    sizes = population or _usual_populations(instance, algorithm, engines[0])
    rows = _measure_all(instance, algorithm, sizes, engines, seconds)
    display.show_plain([HEADERS, *map(_cells, rows)])
    on_gpu = {row.population: row.generation_seconds for row in rows if row.backend == "cuda"}
    for row in rows:
        if row.backend == "cpu" and row.population in on_gpu:
            ratio = row.generation_seconds / on_gpu[row.population]
            display.note(f"At {row.population:,}, cuda runs {ratio:,.2f} generations for 1 of cpu")

    document = {
        "format_version": FORMAT_VERSION,
        "machine": machine,
        "instance": {
            key: getattr(instance, key) for key in ("name", "jobs", "machines", "factories")
        },
        "algorithm": algorithm,
        "measurements": [row._asdict() for row in rows],
    }
    display.deliver(json.dumps(document, indent=2) + "\n", output)


def _usual_populations(instance: Instance, algorithm: str, engine: Backend) -> list[int]:
    """Those that dpa-plus would choose, without a time limit and with one."""
    if algorithm != "dpa-plus":
        return list(POPULATIONS[:2] if algorithm == "spea2" else POPULATIONS)  # it is quadratic
    budgets = Settings(algorithm, seed=1), Settings(algorithm, seed=1, time_limit=1)
    return sorted({ALGORITHMS[algorithm].population_for(instance, s, engine) for s in budgets})


def _measure_all(
    instance: Instance, algorithm: str, sizes: list[int], engines: list[Backend], seconds: float
) -> list[Throughput]:
    """The generations of dpa-plus differ from each other, so each back end runs the same ones."""
    rows: list[Throughput] = []
    notice, generations = display.compile_notice(), dict[int, int]()
    for engine in engines:
        engine.on_compile = notice
        for size in sizes:
            try:
                row = measure(instance, algorithm, size, engine, seconds, generations.get(size))
            except TooLargeError as error:
                if not rows:
                    raise
                display.note(f"Left out: {error}")
                continue
            rows.append(row)
            if algorithm == "dpa-plus":
                generations[size] = row.generations
    return rows


def _machine(engines: list[Backend]) -> dict[str, str]:
    machine = {"cpu": hardware.processor(), **hardware.software()}
    if engines[0].name == "cuda":
        from gpu_dpa.backends.cuda.probe import versions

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
