"""Workers on a Dask cluster."""

import hashlib
import math
import os
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NoReturn

from gpu_dpa.backends import storage
from gpu_dpa.backends.cuda import probe
from gpu_dpa.errors import BackendError, InputError

CONNECT_SECONDS = 15
LOOK_SECONDS = 1.0  # between counts of the workers, while no task finishes
RETRY_SECONDS = 0.05  # between tries for a free GPU


def connected(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise BackendError(
            'a scheduler needs Dask: run `pip install "dask[distributed]"`'
        ) from None
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address!r} is not a scheduler's address: {error}") from None
    except OSError:
        raise BackendError(f"no Dask scheduler answers at {address}") from None


def no_workers_notice(address: str) -> str:
    return f"The scheduler has no workers. Waiting for one: run `dask worker {address}`"


def end_this_worker(notice: str) -> NoReturn:
    """Its nanny starts another."""
    import distributed

    distributed.print(notice, file=sys.stderr, flush=True)
    time.sleep(LOOK_SECONDS)  # while that reaches the client
    os._exit(1)


_last_gpu = 0  # of this process, which has a context there


@contextmanager
def own_gpu(backend: str, patience: float = math.inf) -> Iterator[int | None]:
    """Wait for a GPU that no other thread or worker on this node has. None if no GPU works."""
    import locket

    global _last_gpu
    gpus = list(range(probe.gpu_count() if backend != "cpu" else 0))
    deadline = time.monotonic() + patience
    while gpus:
        if time.monotonic() > deadline:
            raise BackendError("every GPU of its node is in use by another worker")
        for gpu in sorted(gpus, key=lambda gpu: gpu != _last_gpu):
            with ExitStack() as held:
                try:
                    held.enter_context(locket.lock_file(_lock_path(gpu), timeout=0))
                except locket.LockError:
                    continue
                if probe.cuda_problem(gpu):
                    gpus.remove(gpu)
                    continue
                _last_gpu = gpu
                yield gpu
                return
        time.sleep(RETRY_SECONDS)
    yield None


def _lock_path(gpu: int) -> str:
    """Workers may number a GPU differently, and nodes may share the folder."""
    identity = repr((socket.gethostname(), probe.identity(gpu)))
    if not (folder := next(storage.private_folders(), None)):
        raise BackendError("the worker cannot write to its cache: set NUMBA_CACHE_DIR")
    return str(folder / f"gpu-{hashlib.sha256(identity.encode()).hexdigest()[:24]}.lock")
