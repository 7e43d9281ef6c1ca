"""Processes that work for a study or for a run's islands, on this machine or on a cluster."""

from gpu_dpa import packages
from gpu_dpa.errors import BackendError
from gpu_dpa.version import __version__

ATTEMPTS = 2  # at work that ends its process, and with a GPU that does


class FatalFailure(str):
    """Why some work failed, where its worker can do no other work either."""


def check_installation(version: str) -> None:
    """A cluster's worker has packages of its own."""
    if version != __version__:
        raise BackendError(f"the worker has gpu-dpa {__version__}, not {version}")
    packages.require(packages.FOR_A_SEARCH)
