"""Do a study's runs: in processes on this machine, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from itertools import islice
from queue import SimpleQueue
from typing import Any, NamedTuple

from gpu_dpa.backends import open_backend
from gpu_dpa.backends.workers import usable_cores
from gpu_dpa.errors import BackendError, InputError
from gpu_dpa.search import complete_settings, search
from gpu_dpa.selfcheck import trusted_backend
from gpu_dpa.studies.plan import Run
from gpu_dpa.studies.store import Outcome, outcome_of
from gpu_dpa.version import __version__

ATTEMPTS = 2  # at a run whose process dies
QUEUED = 4  # runs for each of a cluster's threads
CONNECT_SECONDS = 15


class Orders(NamedTuple):
    """What is the same for every run."""

    backend: str
    threads: int
    schedules: bool
    version: str = __version__


Finished = tuple[Run, Outcome | str]  # a text says why it failed

_free_gpus: dict[str, SimpleQueue[int] | None] = {}  # of this process
_counting = threading.Lock()


def perform(run: Run, orders: Orders, device: int | None = None) -> Outcome | str:
    """Runs on a worker, and touches no file of the study's."""
    try:
        if orders.version != __version__:
            raise BackendError(f"the worker has gpu-dpa {__version__}, not {orders.version}")
        with _own_gpu(orders.backend, device) as gpu:
            engine = trusted_backend(run.settings.algorithm, orders.backend, orders.threads, gpu)
            settings = complete_settings(run.settings, run.instance, engine)
            return outcome_of(search(run.instance, settings, engine), schedules=orders.schedules)
    except Exception as error:
        return f"{type(error).__name__}: {error}"


def gpu_count(backend: str) -> int:
    if open_backend(backend).name != "cuda":
        return 0
    import cupy

    return int(cupy.cuda.runtime.getDeviceCount())


@contextmanager
def _own_gpu(backend: str, given: int | None) -> Iterator[int | None]:
    """A cluster's worker may have several threads, and lends each of its GPUs to one at a time."""
    with _counting:
        if backend not in _free_gpus:
            gpus: SimpleQueue[int] = SimpleQueue()
            for number in range(gpu_count(backend)):
                gpus.put(number)
            _free_gpus[backend] = None if gpus.empty() else gpus
    if given is not None or (free := _free_gpus[backend]) is None:
        yield given
        return
    number = free.get()
    try:
        yield number
    finally:
        free.put(number)


class _Worker:
    """One process, which lasts from run to run and so starts and compiles once."""

    def __init__(self, orders: Orders, device: int | None) -> None:
        self._orders, self._device = orders, device
        self._pool = self._new_pool()
        self.queue: deque[tuple[int, Future[Outcome | str]]] = deque()  # the first is under way

    def give(self, index: int, run: Run) -> None:
        try:
            future = self._pool.submit(perform, run, self._orders, self._device)
        except BrokenProcessPool as error:
            future = Future()
            future.set_exception(error)
        self.queue.append((index, future))

    def restart(self) -> list[int]:
        """Return the runs that it had not begun."""
        left = [index for index, _ in self.queue]
        self.queue.clear()
        self._pool = self._new_pool()
        return left

    def close(self) -> None:
        self._pool.shutdown()

    @staticmethod
    def _new_pool() -> ProcessPoolExecutor:
        context = multiprocessing.get_context("spawn")  # CUDA does not survive a fork
        return ProcessPoolExecutor(1, context, initializer=_follow_parent)


def _follow_parent() -> None:
    def end_with_it() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_it, daemon=True).start()


def on_this_machine(runs: Sequence[Run], orders: Orders, workers: int | None) -> Iterator[Finished]:
    """A worker for each GPU, or else enough to use every core."""
    gpus = gpu_count(orders.backend)
    count = min(len(runs), workers or gpus or max(1, usable_cores() // orders.threads))
    crew = [_Worker(orders, index % gpus if gpus else None) for index in range(count)]
    waiting, deaths = deque(range(len(runs))), Counter[int]()
    try:
        while waiting or any(worker.queue for worker in crew):
            # Each has its next run at hand while we save its last, unless too few are left.
            for worker in sorted(crew, key=lambda worker: len(worker.queue)):
                while waiting and len(worker.queue) < 1 + (len(waiting) >= count):
                    worker.give(waiting[0], runs[waiting.popleft()])
            busy = {worker.queue[0][1]: worker for worker in crew if worker.queue}
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                index, _ = busy[future].queue.popleft()
                if not isinstance(future.exception(), BrokenProcessPool):
                    yield runs[index], future.result()
                    continue
                waiting.extend(busy[future].restart())
                deaths[index] += 1
                if deaths[index] < ATTEMPTS:
                    waiting.append(index)
                else:
                    yield runs[index], "its process died"
    finally:
        if any(worker.queue for worker in crew):
            for process in multiprocessing.active_children():
                process.terminate()
        for worker in crew:
            worker.close()


def on_a_cluster(runs: Sequence[Run], orders: Orders, address: str) -> Iterator[Finished]:
    """Dask gives a lost worker's runs to another."""
    try:
        import distributed
    except ImportError:
        raise BackendError(
            'a scheduler needs Dask: run `pip install "dask[distributed]"`'
        ) from None
    try:
        client: Any = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(f"{address!r} is not a scheduler's address: {error}") from None
    except OSError:
        raise BackendError(f"no Dask scheduler answers at {address}") from None

    with client:
        waiting, submitted = iter(runs), dict[Any, Run]()
        arrivals: Any = distributed.as_completed(loop=client.loop)

        def top_up() -> None:
            room = QUEUED * max(1, sum(client.nthreads().values())) - len(submitted)
            for run in islice(waiting, max(room, 0)):
                future = client.submit(_Parcel(run, orders), pure=False)
                submitted[future] = run
                arrivals.add(future)

        top_up()
        for future in arrivals:
            try:
                outcome = future.result()
            except Exception as error:
                outcome = f"{type(error).__name__}: {error}"
            yield submitted.pop(future), outcome
            future.release()
            top_up()


class _Parcel:
    """A run that Dask sends whole: it would take tuples and dataclasses apart."""

    def __init__(self, run: Run, orders: Orders) -> None:
        self.run, self.orders = run, orders

    def __call__(self) -> Outcome | str:
        return perform(self.run, self.orders)
