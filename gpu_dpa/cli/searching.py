"""The flags that set up a search, for the commands that start one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from gpu_dpa.algorithms import DEFAULT_ALGORITHM
from gpu_dpa.algorithms.dpa import STRATEGIES
from gpu_dpa.cli import display
from gpu_dpa.cli.options import (
    ALGORITHM_HELP,
    BackendName,
    Devices,
    Parameters,
    Scheduler,
    Threads,
    Workers,
    flag_group,
    option,
    output_option,
    parameters_from,
)
from gpu_dpa.cli.running import run_and_save
from gpu_dpa.engine.user_code import named_algorithm
from gpu_dpa.errors import InputError
from gpu_dpa.formats import files
from gpu_dpa.instance import Instance
from gpu_dpa.islands.spread import checked_hardware
from gpu_dpa.outputs.cautions import cautions_about
from gpu_dpa.outputs.display_units import DisplayUnits
from gpu_dpa.result import Result
from gpu_dpa.run.checkpoints import EVERY_SECONDS, CheckpointWriter
from gpu_dpa.run.settings import checked_settings


@dataclass
class SearchFlags:
    algorithm: Annotated[str, option("NAME", ALGORITHM_HELP)] = DEFAULT_ALGORITHM
    parameters: Parameters = None
    backend: BackendName = "auto"
    population: Annotated[int | None, option("N", "Schedules that evolve together.")] = None
    islands: Annotated[
        int | None, option("N", "Populations that divide the front; one for each worker.")
    ] = None
    generations: Annotated[int | None, option("N", "Stop after this many generations.")] = None
    evaluations: Annotated[int | None, option("N", "Stop after this many schedules.")] = None
    time_limit: Annotated[float | None, option("SECONDS", "Stop after this much search.")] = None
    seed: Annotated[int | None, option("N", "Drawn and recorded if absent.")] = None
    threads: Threads = None
    device: Devices = None
    workers: Workers = None
    scheduler: Scheduler = None
    front_size: Annotated[int | None, option("N", "Thin the front to N points (200).")] = None
    warm_start: Annotated[
        list[Path] | None, option("FILE", "Go on from an earlier result; may be repeated.")
    ] = None
    without: Annotated[
        list[str] | None,
        option("STRATEGY", f"Switch off part of dpa; may be repeated: {', '.join(STRATEGIES)}."),
    ] = None
    output: Annotated[Path | None, output_option("Save the result as JSON.")] = None
    checkpoint: Annotated[Path | None, option("FILE", "Keep what gpu-dpa resume needs.")] = None
    checkpoint_every: Annotated[float, option("SECONDS", "Between checkpoints.")] = EVERY_SECONDS


with_search_options = flag_group("search", SearchFlags, SearchFlags)


def check_outputs(flags: SearchFlags, *inputs: str | Path | None) -> None:
    output, checkpoint, code_file = (
        flags.output,
        flags.checkpoint,
        flags.algorithm.rpartition(":")[0],
    )
    for path in (output, checkpoint):
        files.check_output(path, *inputs, code_file, *flags.warm_start or ())
    if output and checkpoint and output.resolve() == checkpoint.resolve():
        raise InputError("the result and the checkpoint need a file each")


def search_and_save(
    instance: Instance,
    flags: SearchFlags,
    objective: str,
    deadline: str | None,
    starts: Sequence[Result] = (),
) -> Result:
    settings = checked_settings(
        instance,
        algorithm=named_algorithm(flags.algorithm),
        seed=flags.seed,
        population=flags.population,
        generations=flags.generations,
        evaluations=flags.evaluations,
        time_limit=flags.time_limit,
        without=flags.without or (),
        front_size=flags.front_size,
        deadline=DisplayUnits.of(instance).parse_deadline(deadline),
        warm_start=[*starts, *(flags.warm_start or ())] or None,
        islands=flags.islands,
        parameters=parameters_from(flags.parameters),
        objective=objective,
    )
    display.note(*cautions_about(instance, settings.goal))
    hardware = checked_hardware(
        flags.backend,
        flags.threads,
        flags.device,
        flags.workers,
        flags.scheduler,
        display.note,
        display.note,
    )
    checkpoints = (
        CheckpointWriter(flags.checkpoint, flags.checkpoint_every, display.note)
        if flags.checkpoint
        else None
    )
    return run_and_save(instance, settings, hardware, flags.output, checkpoints)
