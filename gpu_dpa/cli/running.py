"""Run a search from the command line, and see that its result is not lost."""

import secrets
import shlex
import signal
import tempfile
from collections.abc import Iterator
from pathlib import Path

import typer

from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backend_choice import Request
from gpu_dpa.cli import display
from gpu_dpa.engine.user_code import CodeInFile
from gpu_dpa.instance import Instance
from gpu_dpa.islands.spread import Spread
from gpu_dpa.result import Result
from gpu_dpa.run.checkpoints import CheckpointWriter, Snapshot
from gpu_dpa.run.interrupts import Interrupted
from gpu_dpa.run.search import Observers
from gpu_dpa.venue import venue_for

# A closed terminal is as likely to end a long run as Ctrl-C is. SIGBREAK is Windows's.
SIGNALS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
)


def run_and_save(
    instance: Instance,
    settings: Settings,
    hardware: tuple[Request, Spread],
    output: Path | None,
    checkpoints: CheckpointWriter | None,
    snapshot: Snapshot | None = None,
) -> Result:
    advice: list[str] = []
    status = 0
    with venue_for(instance, settings, *hardware, display.compile_notice()) as venue:
        display.note(f"{settings.algorithm}, seed {settings.seed}, on {venue.description}")
        try:
            with display.progress_bar("Searching") as bar:
                observers = Observers(
                    None, bar, checkpoints, SIGNALS, stops_promptly=True, warn=advice.append
                )
                result = venue.search(observers, snapshot)
        except Interrupted as stop:
            result, status = stop.result, 128 + stop.signal_number
        saved = _save(result, output) if output or status else None

    if status:
        going_on = f" To go on: gpu-dpa resume {checkpoints.path}" if checkpoints else ""
        if checkpoints and isinstance(settings.code, CodeInFile):
            going_on += f" --algorithm {shlex.quote(settings.code.as_given)}"
        display.note(f"Interrupted, so this is the best front so far.{going_on}")
    display.show_front(result)
    display.note(*advice)
    if status or saved != output:
        raise typer.Exit(status or 1)
    return result


def _save(result: Result, output: Path | None) -> Path | None:
    problems = []
    for path in _places(output):
        try:
            result.save(path)
        except OSError as error:
            problems.append(f"Could not write {path}: {error.strerror}")
        else:
            display.note(*problems, f"Saved {path}{' instead' * bool(problems)}")
            return path
    display.note(*problems)
    return None


def _places(output: Path | None) -> Iterator[Path]:
    if output:
        yield output
    name = f"gpu-dpa-result-{secrets.token_hex(4)}.json"
    for folder in (Path.cwd, lambda: Path(tempfile.gettempdir()), Path.home):
        try:
            yield folder() / name
        except (OSError, RuntimeError):  # the folder is gone, or there is none
            continue
