"""Do one of a study's runs, in a worker."""

from typing import NamedTuple

from gpu_dpa.backend_choice import Request, trusted_backend
from gpu_dpa.backends.cuda import context
from gpu_dpa.run.search import complete_settings, search
from gpu_dpa.studies.plan import Run
from gpu_dpa.studies.store import RunFiles, files_of
from gpu_dpa.version import __version__
from gpu_dpa.workers import FatalFailure, check_installation


class RunOptions(NamedTuple):
    """What is the same for every run."""

    backend: str
    threads: int
    schedules: bool
    version: str = __version__


Finished = tuple[Run, RunFiles | str]  # a text says why it failed


def perform(run: Run, options: RunOptions, device: int | None = None) -> RunFiles | str:
    """It touches no file of the study's. With no device, `auto` is the CPU."""
    try:
        check_installation(options.version)
        name = "cpu" if device is None and options.backend == "auto" else options.backend
        request = Request(name, options.threads, device)
        engine = trusted_backend(run.settings.algorithm, run.instance, request)
        settings = complete_settings(run.settings, run.instance, engine)
        return files_of(search(run.instance, settings, engine), schedules=options.schedules)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        return FatalFailure(cause) if context.is_lost() else cause
