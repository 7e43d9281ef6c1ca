"""Do one of a study's runs, in a worker."""

from typing import NamedTuple

from gpu_dpa.backend_choice import Request, trusted_backend
from gpu_dpa.backends.cuda import context
from gpu_dpa.engine.user_code import users_traceback
from gpu_dpa.run.history import Moments
from gpu_dpa.run.search import Observers, complete_settings, search
from gpu_dpa.studies.plan import StudyRun
from gpu_dpa.studies.store import RunFiles, files_of
from gpu_dpa.version import __version__
from gpu_dpa.workers import FatalFailure, check_installation


class RunOptions(NamedTuple):
    """What is the same for every run."""

    backend: str
    threads: int
    schedules: bool
    version: str = __version__


Finished = tuple[StudyRun, RunFiles | str]  # a text says why it failed


def perform(run: StudyRun, options: RunOptions, device: int | None = None) -> RunFiles | str:
    """It touches no file of the study's. With no device, `auto` is the CPU."""
    try:
        check_installation(options.version)
        name = "cpu" if device is None and options.backend == "auto" else options.backend
        request = Request(name, options.threads, device)
        backend = trusted_backend(run.settings.use, run.instance, request, run.settings.goal)
        settings = complete_settings(run.settings, run.instance, backend)
        history: list[Moments] = []
        result = search(run.instance, settings, backend, Observers(historian=history.append))
        return files_of(result, history[-1], schedules=options.schedules)
    except Exception as error:
        cause = users_traceback(error) or f"{type(error).__name__}: {error}"
        return FatalFailure(cause) if context.is_lost() else cause
