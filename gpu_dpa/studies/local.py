"""Do a study's runs in processes on this machine."""

import multiprocessing
import os
import signal
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from gpu_dpa.backends.cuda import probe
from gpu_dpa.backends.hardware import usable_cores
from gpu_dpa.errors import BackendError
from gpu_dpa.studies.plan import Run
from gpu_dpa.studies.runners import FatalFailure, Finished, RunOptions, perform
from gpu_dpa.studies.store import RunFiles

WAKE_SECONDS = 0.5  # on Windows, Ctrl-C cannot interrupt a wait that has no timeout
ATTEMPTS = 2  # at a run that ends its process, and with a GPU that does

Answer = TypeVar("Answer")


class _Worker:
    """One process, which lasts from run to run and so starts and compiles once."""

    def __init__(self, device: int | None) -> None:
        self.device = device
        self.queue: deque[tuple[int, Future[RunFiles | str]]] = deque()  # the first is under way
        self.failures = 0  # that ended its process, since it last finished a run
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, function: Callable[..., Answer], *arguments: object) -> Future[Answer]:
        if self._pool is None:
            context = multiprocessing.get_context("spawn")  # CUDA does not survive a fork
            self._pool = ProcessPoolExecutor(1, context, initializer=_follow_parent)
        try:
            return self._pool.submit(function, *arguments)
        except BrokenProcessPool as error:
            future = Future[Answer]()
            future.set_exception(error)
            return future

    def end_process(self) -> list[int]:
        """Return the runs that it had not finished. Any further one gets a new process."""
        if self._pool:
            self.submit(os._exit, 0)  # with a lost GPU, an orderly end prints CuPy's tracebacks
            self._pool.shutdown()
        left, self._pool = [index for index, _ in self.queue], None
        self.queue.clear()
        return left

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()


def _follow_parent() -> None:
    def end_with_it() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_it, daemon=True).start()


def on_this_machine(
    runs: Sequence[Run], options: RunOptions, workers: int | None, tell: Callable[[str], None]
) -> Iterator[Finished]:
    """A worker for each GPU that works, or else enough to use every core."""
    pool: list[_Worker] = []
    try:
        if options.backend != "cpu":
            _add_gpu_workers(pool, min(len(runs), workers or len(runs)), options, tell)
        devices = [worker.device for worker in pool] or [None]
        count = min(len(runs), workers or len(pool) or max(1, usable_cores() // options.threads))
        pool += [_Worker(devices[index % len(devices)]) for index in range(len(pool), count)]
        yield from _share_out(runs, options, pool, tell)
    finally:
        if any(worker.queue for worker in pool):
            for process in multiprocessing.active_children():
                process.terminate()
        for worker in pool:
            worker.close()


def _add_gpu_workers(
    pool: list[_Worker], most: int, options: RunOptions, tell: Callable[[str], None]
) -> None:
    """Each tries its GPU in its own process, so that this process holds none."""
    untried = deque(range(probe.gpu_count()))
    problem = None if untried else probe.setup_problem()
    while untried and len(pool) < most:
        trying = [_Worker(untried.popleft()) for _ in range(min(len(untried), most - len(pool)))]
        trials = [worker.submit(probe.cuda_problem, worker.device) for worker in trying]
        for worker, trial in zip(trying, trials, strict=True):
            if found := trial.exception() or trial.result():
                tell(f"GPU {worker.device} is left out: {found}")
                worker.end_process()
            else:
                pool.append(worker)
    if not pool and options.backend == "cuda":
        raise BackendError(f"the CUDA back end cannot run: {problem or 'no GPU works'}")


def _share_out(
    runs: Sequence[Run], options: RunOptions, pool: list[_Worker], tell: Callable[[str], None]
) -> Iterator[Finished]:
    waiting, attempts = deque(range(len(runs))), Counter[int]()
    while waiting or any(worker.queue for worker in pool):
        # Each has its next run at hand while we save its last, unless too few are left.
        for worker in sorted(pool, key=lambda worker: len(worker.queue)):
            while waiting and len(worker.queue) < 1 + (len(waiting) >= len(pool)):
                index = waiting.popleft()
                worker.queue.append(
                    (index, worker.submit(perform, runs[index], options, worker.device))
                )
        busy = {worker.queue[0][1]: worker for worker in pool if worker.queue}
        for future in wait(busy, WAKE_SECONDS, return_when=FIRST_COMPLETED).done:
            worker, died = busy[future], isinstance(future.exception(), BrokenProcessPool)
            index, _ = worker.queue.popleft()
            outcome = FatalFailure("its process died") if died else future.result()
            if not isinstance(outcome, FatalFailure):
                worker.failures = 0
                yield runs[index], outcome
                continue

            waiting.extend(worker.end_process())
            worker.failures += 1
            if worker.failures >= ATTEMPTS and any(each.device != worker.device for each in pool):
                tell(f"GPU {worker.device} is left out, as it failed again: {outcome}")
                pool.remove(worker)
            elif attempts[index] + 1 < ATTEMPTS:
                tell(f"A worker is replaced, and {runs[index]} is tried again: {outcome}")
                attempts[index] += 1
            else:
                yield runs[index], outcome
                continue
            waiting.append(index)
