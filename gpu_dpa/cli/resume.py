"""`gpu-dpa resume`."""

from pathlib import Path
from typing import Annotated

import typer

from gpu_dpa.cli import display
from gpu_dpa.cli.options import (
    BackendName,
    Devices,
    Scheduler,
    Threads,
    Workers,
    option,
    output_option,
)
from gpu_dpa.cli.running import run_and_save
from gpu_dpa.engine.user_code import named_algorithm, with_code
from gpu_dpa.formats import files
from gpu_dpa.islands.spread import checked_hardware
from gpu_dpa.run.checkpoint_file import read_checkpoint
from gpu_dpa.run.checkpoints import CheckpointWriter, with_budget


def command(
    checkpoint: Annotated[Path, typer.Argument(metavar="FILE", help="From solve --checkpoint.")],
    algorithm: Annotated[
        str | None, option("FILE.py:NAME", "Your own algorithm again, if the run has one.")
    ] = None,
    backend: BackendName = "auto",
    threads: Threads = None,
    device: Devices = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    generations: Annotated[int | None, option("N", "Go on to this many in all.")] = None,
    evaluations: Annotated[int | None, option("N", "Go on to this many in all.")] = None,
    time_limit: Annotated[float | None, option("SECONDS", "Go on to this much in all.")] = None,
    output: Annotated[Path | None, output_option("Save the result as JSON.")] = None,
) -> None:
    """Finish a run from its checkpoint, or take it further.

    Any back end will do, and the checkpoint is kept up to date. Limits that are given
    replace all of the run's own, and count from its start.
    """
    snapshot, every = read_checkpoint(checkpoint)
    snapshot = with_code(snapshot, named_algorithm(algorithm))
    snapshot = with_budget(snapshot, generations, evaluations, time_limit)
    files.check_output(checkpoint)
    files.check_output(output, checkpoint)
    instance, settings = snapshot.instance, snapshot.settings
    hardware = checked_hardware(
        backend, threads, device, workers, scheduler, display.note, display.note
    )
    display.note(f"{instance.name}: going on after generation {snapshot.spent.generations:,}")
    run_and_save(
        instance,
        settings,
        hardware,
        output,
        CheckpointWriter(checkpoint, every, display.note),
        snapshot,
    )
