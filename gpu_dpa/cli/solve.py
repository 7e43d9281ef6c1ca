"""`gpu-dpa solve`."""

from pathlib import Path
from typing import Annotated

from gpu_dpa.algorithms import ALGORITHMS, DEFAULT_ALGORITHM
from gpu_dpa.algorithms.dpa import STRATEGIES
from gpu_dpa.cli import display
from gpu_dpa.cli.options import (
    BackendName,
    Device,
    InstanceSource,
    Threads,
    check_output,
    option,
    output_option,
)
from gpu_dpa.formats import read
from gpu_dpa.instance import describe_size
from gpu_dpa.search import complete_settings, search
from gpu_dpa.selfcheck import trusted_backend
from gpu_dpa.settings import checked_settings


def command(
    source: InstanceSource,
    algorithm: Annotated[str, option("NAME", f"{' or '.join(ALGORITHMS)}.")] = DEFAULT_ALGORITHM,
    backend: BackendName = "auto",
    population: Annotated[int | None, option("N", "Schedules that evolve together.")] = None,
    generations: Annotated[int | None, option("N", "Stop after this many generations.")] = None,
    time_limit: Annotated[float | None, option("SECONDS", "Stop after this much search.")] = None,
    seed: Annotated[int | None, option("N", "Drawn and recorded if absent.")] = None,
    threads: Threads = None,
    device: Device = None,
    front_size: Annotated[int | None, option("N", "Thin the front to N points (200).")] = None,
    deadline: Annotated[
        float | None, option("MAKESPAN", "Seek only the least energy within this makespan.")
    ] = None,
    warm_start: Annotated[Path | None, option("FILE", "Go on from an earlier result.")] = None,
    without: Annotated[
        list[str] | None,
        option("STRATEGY", f"Switch off part of dpa; may be repeated: {', '.join(STRATEGIES)}."),
    ] = None,
    output: Annotated[Path | None, output_option("Save the result as JSON.")] = None,
) -> None:
    """Find the front of makespan against energy."""
    instance = read(source)
    settings = checked_settings(
        instance,
        algorithm=algorithm,
        seed=seed,
        population=population,
        generations=generations,
        time_limit=time_limit,
        without=without or (),
        front_size=front_size,
        deadline=deadline,
        warm_start=warm_start,
    )
    check_output(output, source)
    engine = trusted_backend(algorithm, backend, threads, device, display.note)
    settings = complete_settings(settings, instance, engine)

    display.note(f"{instance.name}: {describe_size(instance)}")
    display.note(f"{settings.algorithm}, seed {settings.seed}, on {engine.description}")
    engine.on_compile = display.compile_notice()
    with display.progress_bar() as watcher:
        result = search(instance, settings, engine, watcher)
    try:
        if output:
            result.save(output)
            display.note(f"Saved {output}")
    finally:
        display.show_front(result)
