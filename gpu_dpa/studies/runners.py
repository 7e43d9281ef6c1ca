"""Do one of a study's runs, in a worker."""

from typing import NamedTuple

from gpu_dpa import packages
from gpu_dpa.backend_choice import Request, trusted_backend
from gpu_dpa.backends.cuda import context
from gpu_dpa.errors import BackendError
from gpu_dpa.run.search import complete_settings, search
from gpu_dpa.studies.plan import Run
from gpu_dpa.studies.store import RunFiles, files_of
from gpu_dpa.version import __version__


class RunOptions(NamedTuple):
    """What is the same for every run."""

    backend: str
    threads: int
    schedules: bool
    version: str = __version__


class FatalFailure(str):
    """Why a run failed, where its worker can do no other run either."""


Finished = tuple[Run, RunFiles | str]  # a text says why it failed


def perform(run: Run, options: RunOptions, device: int | None = None) -> RunFiles | str:
    """It touches no file of the study's. With no device, `auto` is the CPU."""
    try:
        if options.version != __version__:
            raise BackendError(f"the worker has gpu-dpa {__version__}, not {options.version}")
        packages.require(packages.FOR_A_SEARCH)  # a cluster's worker has packages of its own
        name = "cpu" if device is None and options.backend == "auto" else options.backend
        request = Request(name, options.threads, device)
        engine = trusted_backend(run.settings.algorithm, run.instance, request)
        settings = complete_settings(run.settings, run.instance, engine)
        return files_of(search(run.instance, settings, engine), schedules=options.schedules)
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        return FatalFailure(cause) if context.is_lost() else cause
