"""`gpu-dpa bench`."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from gpu_dpa import limits, packages
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.algorithms.settings import ENGINE, Settings
from gpu_dpa.backend_choice import Request, trusted_backend
from gpu_dpa.backends import Backend, hardware, on_cpu
from gpu_dpa.cli import bench_gate, bench_table, display
from gpu_dpa.cli.options import ALGORITHM_HELP, Device, option, output_option
from gpu_dpa.cli.reading import read_aloud, with_reading_options
from gpu_dpa.diagnostics import baseline
from gpu_dpa.diagnostics.sampling import SAMPLES, Case, Effort, measure
from gpu_dpa.engine.user_code import named_algorithm
from gpu_dpa.errors import InputError, one_of, positive_number, whole_number
from gpu_dpa.formats import ReadOptions, bench_json, files
from gpu_dpa.formats.bench_json import BenchFile, InstanceRecord, RowKey
from gpu_dpa.instance import Instance, first_difference

INSTANCE = "100_10_3"
POPULATIONS = (100, 1_000, 10_000, 100_000)


@with_reading_options
def command(
    sources: Annotated[
        list[str] | None,
        typer.Argument(metavar="INSTANCE", help=f"Files or built-in names; {INSTANCE} if absent."),
    ] = None,
    algorithm: Annotated[str, option("NAME", ALGORITHM_HELP)] = "dpa",
    population: Annotated[
        list[int] | None, option("N", "May be repeated. A range of sizes if absent.")
    ] = None,
    backend: Annotated[str, option("auto|cpu|cuda", "auto measures all that work.")] = "auto",
    threads: Annotated[
        list[int] | None, option("N", "CPU threads. May be repeated. All cores if absent.")
    ] = None,
    device: Device = None,
    seconds: Annotated[float, option("SECONDS", "Timed for each row.", "--seconds")] = 1.0,
    samples: Annotated[int, option("N", "Repeats of each row's work.")] = SAMPLES,
    generations: Annotated[
        int | None, option("N", "In each sample. As many as --seconds allows if absent.")
    ] = None,
    output: Annotated[Path, output_option("Where the figures are saved.")] = Path("bench.json"),
    against: Annotated[
        Path | None, option("FILE", "An earlier file of figures to compare with.")
    ] = None,
    fail_over: Annotated[
        str | None, option("PERCENT", "Such as 10%. Exit with 1 if a time rose by more.")
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Time decoding and generations on this machine."""
    sources, seconds = sources or [INSTANCE], positive_number("seconds", seconds)
    for size in population or ():
        whole_number("population", size, limits.MIN_POPULATION, limits.MAX_POPULATION)
    for count in threads or ():
        whole_number("threads", count, 1, limits.MAX_THREADS)
    whole_number("samples", samples, bench_json.MIN_SAMPLES, bench_json.MAX_SAMPLES)
    if generations is not None:
        whole_number("generations", generations, 1, bench_json.MAX_GENERATIONS)
    chosen = named_algorithm(algorithm)
    algorithm = one_of("algorithm", chosen, ALGORITHMS) if isinstance(chosen, str) else chosen.name
    use = algorithm if isinstance(chosen, str) else ENGINE
    packages.require(packages.FOR_A_SEARCH)
    limit = bench_gate.limit_of(fail_over, against)
    files.check_output(output, *sources, *reading.other_files)
    old = bench_gate.read_baseline(against, output) if against else None
    instances = _read_all(sources, reading)

    engines = [_engines(each, use, backend, threads or [None], device) for each in instances]
    cases = _cases(instances, engines, algorithm, population)
    bench = BenchFile(
        date=datetime.now(UTC).isoformat(timespec="seconds"),
        machine=_machine(cases),
        algorithm=algorithm,
        instances={instance.name: InstanceRecord.of(instance) for instance in instances},
        rows={},
    )
    display.note(", ".join(f"{key} {value}" for key, value in bench.machine.items()))
    keys = [case.key for case in cases]
    shared: dict[RowKey, int] = {}
    if old:
        with files.naming(against):
            shared = baseline.shared_generations(old, bench, keys, generations)
        display.note(*(f"Warning: {doubt}." for doubt in baseline.doubts(old, bench, keys)))
    counts = dict.fromkeys(keys, generations) if generations else shared

    rows = measure(cases, chosen, Effort(seconds, samples, counts), display.note)
    bench = bench._replace(rows=rows)
    bench_table.show_measurements(bench)
    bench_table.warn_of_few_generations(bench, has_baseline=old is not None)
    display.deliver(bench_json.to_text(bench), output)
    if old and not bench_gate.compare(old, bench, shared, limit):
        raise typer.Exit(1)


def _read_all(sources: list[str], reading: ReadOptions) -> list[Instance]:
    """Rows know their instance by its name, so one name cannot stand for two problems."""
    found: dict[str, tuple[str, Instance]] = {}
    for source in dict.fromkeys(sources):
        instance = read_aloud(source, reading)
        first_source, first = found.setdefault(instance.name, (source, instance))
        if first_difference(first, instance):
            raise InputError(
                f"{first_source} and {source} differ, but both are named {instance.name!r}: "
                "rename one, or time them in two calls"
            )
    return [instance for _, instance in found.values()]


def _engines(
    instance: Instance, use: str, name: str, threads: Sequence[int | None], device: int | None
) -> list[Backend]:
    """A GPU is checked for each set of shop rules, so one instance may be denied it."""
    first = trusted_backend(use, instance, Request(name, None, device, display.note))
    cpus = [] if name == "cuda" else [on_cpu(count) for count in threads]
    return [first, *cpus] if first.name == "cuda" else cpus


def _cases(
    instances: list[Instance], engines: list[list[Backend]], algorithm: str, sizes: list[int] | None
) -> list[Case]:
    """A back end keeps the arrays of its last run, so the instances share back ends."""
    cases, notice, shared = [], display.compile_notice(), dict[str, Backend]()
    for instance, usable in zip(instances, engines, strict=True):
        populations = dict.fromkeys(sizes or _usual_populations(instance, algorithm, usable[0]))
        for description, engine in {each.description: each for each in usable}.items():
            engine.on_compile = notice
            kept = shared.setdefault(description, engine)
            cases += [Case(instance, kept, population) for population in populations]
    return cases


def _usual_populations(instance: Instance, algorithm: str, engine: Backend) -> list[int]:
    """Those that dpa-plus would choose, without a time limit and with one."""
    if algorithm != "dpa-plus":
        return list(POPULATIONS[:2] if algorithm == "spea2" else POPULATIONS)  # it is quadratic
    budgets = Settings(algorithm, seed=1), Settings(algorithm, seed=1, time_limit=1)
    return sorted({ALGORITHMS[algorithm].population_for(instance, s, engine) for s in budgets})


def _machine(cases: list[Case]) -> dict[str, str]:
    cores = str(on_cpu(None).threads)
    machine = {"cpu": hardware.processor(), "cores": cores, **hardware.software()}
    if gpu := next((case.backend for case in cases if case.backend.name == "cuda"), None):
        from gpu_dpa.backends.cuda.probe import versions

        machine |= {"gpu": gpu.description.removeprefix("CUDA, "), **versions()}
    return machine
