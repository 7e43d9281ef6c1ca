"""`gpu-dpa solve`."""

from pathlib import Path
from typing import Annotated

from gpu_dpa.algorithms import DEFAULT_ALGORITHM
from gpu_dpa.algorithms.dpa import STRATEGIES
from gpu_dpa.cli import display
from gpu_dpa.cli.options import (
    ALGORITHM_HELP,
    OBJECTIVE_OPTION,
    BackendName,
    Devices,
    InstanceSource,
    Parameters,
    Scheduler,
    Threads,
    Workers,
    option,
    output_option,
    parameters_from,
)
from gpu_dpa.cli.reading import read_aloud, with_reading_options
from gpu_dpa.cli.running import run_and_save
from gpu_dpa.engine.user_code import named_algorithm
from gpu_dpa.errors import InputError
from gpu_dpa.formats import ReadOptions, files
from gpu_dpa.islands.spread import checked_hardware
from gpu_dpa.outputs.cautions import cautions_about
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.run.checkpoints import EVERY_SECONDS, CheckpointWriter
from gpu_dpa.run.settings import checked_settings


@with_reading_options
def command(
    source: InstanceSource,
    algorithm: Annotated[str, option("NAME", ALGORITHM_HELP)] = DEFAULT_ALGORITHM,
    objective: Annotated[str, OBJECTIVE_OPTION] = "makespan",
    parameters: Parameters = None,
    backend: BackendName = "auto",
    population: Annotated[int | None, option("N", "Schedules that evolve together.")] = None,
    islands: Annotated[
        int | None, option("N", "Populations that divide the front; one for each worker.")
    ] = None,
    generations: Annotated[int | None, option("N", "Stop after this many generations.")] = None,
    evaluations: Annotated[int | None, option("N", "Stop after this many schedules.")] = None,
    time_limit: Annotated[float | None, option("SECONDS", "Stop after this much search.")] = None,
    seed: Annotated[int | None, option("N", "Drawn and recorded if absent.")] = None,
    threads: Threads = None,
    device: Devices = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    front_size: Annotated[int | None, option("N", "Thin the front to N points (200).")] = None,
    deadline: Annotated[
        str | None,
        option("MAKESPAN", "Seek only the least energy within this: 150, 2.5h or a clock time."),
    ] = None,
    warm_start: Annotated[
        list[Path] | None, option("FILE", "Go on from an earlier result; may be repeated.")
    ] = None,
    without: Annotated[
        list[str] | None,
        option("STRATEGY", f"Switch off part of dpa; may be repeated: {', '.join(STRATEGIES)}."),
    ] = None,
    output: Annotated[Path | None, output_option("Save the result as JSON.")] = None,
    checkpoint: Annotated[Path | None, option("FILE", "Keep what gpu-dpa resume needs.")] = None,
    checkpoint_every: Annotated[float, option("SECONDS", "Between checkpoints.")] = EVERY_SECONDS,
    *,
    reading: ReadOptions,
) -> None:
    """Find the front of makespan or lateness against energy."""
    code_file = algorithm.rpartition(":")[0]
    for path in (output, checkpoint):
        files.check_output(
            path, source, *filter(None, [code_file]), *warm_start or (), *reading.other_files
        )
    if output and checkpoint and output.resolve() == checkpoint.resolve():
        raise InputError("the result and the checkpoint need a file each")
    instance = read_aloud(source, reading)
    settings = checked_settings(
        instance,
        algorithm=named_algorithm(algorithm),
        seed=seed,
        population=population,
        generations=generations,
        evaluations=evaluations,
        time_limit=time_limit,
        without=without or (),
        front_size=front_size,
        deadline=DisplayUnits.of(instance, reading.start).parse_deadline(deadline),
        warm_start=warm_start or None,
        islands=islands,
        parameters=parameters_from(parameters),
        objective=objective,
    )
    display.note(*cautions_about(instance, settings.goal))
    hardware = checked_hardware(
        backend, threads, device, workers, scheduler, display.note, display.note
    )
    checkpoints = (
        CheckpointWriter(checkpoint, checkpoint_every, display.note) if checkpoint else None
    )
    run_and_save(instance, settings, hardware, output, checkpoints)
