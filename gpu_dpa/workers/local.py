"""Worker processes on this machine."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import TypeVar

from gpu_dpa.backends.cuda import probe
from gpu_dpa.errors import BackendError

WAKE_SECONDS = 0.5  # on Windows, Ctrl-C cannot interrupt a wait that has no timeout
# These often reach a whole group of processes, and the parent needs its workers to end in order.
LEFT_TO_THE_PARENT = "SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"

Answer = TypeVar("Answer")


class Worker:
    """One process, which lasts from task to task and so starts and compiles once."""

    def __init__(self, device: int | None) -> None:
        self.device = device
        self.failures = 0  # that ended its process, since it last finished a task
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, function: Callable[..., Answer], *arguments: object) -> Future[Answer]:
        if self._pool is None:
            context = multiprocessing.get_context("spawn")  # CUDA does not survive a fork
            self._pool = ProcessPoolExecutor(1, context, initializer=_follow_parent)
            self._process_id = self._pool.submit(os.getpid)
        try:
            self._last_task = task = self._pool.submit(function, *arguments)
        except BrokenProcessPool as error:
            self._last_task = task = Future[Answer]()
            task.set_exception(error)
        return task

    def end_process(self) -> None:
        """End it at once, whatever it is doing. Any further task gets a new process."""
        if self._pool is None:
            return
        # With a lost GPU, an orderly end would print CuPy's tracebacks.
        if self._last_task.done():
            self.submit(os._exit, 0)
        else:
            with suppress(BrokenProcessPool, OSError):
                os.kill(self._process_id.result(), getattr(signal, "SIGKILL", signal.SIGTERM))
        self._pool.shutdown()
        self._pool = None


def _follow_parent() -> None:
    def end_with_it() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    for name in LEFT_TO_THE_PARENT:
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    threading.Thread(target=end_with_it, daemon=True).start()


def add_gpu_workers(
    pool: list[Worker], devices: Iterable[int], most: int, tell: Callable[[str], None]
) -> None:
    """Each tries its GPU in its own process, so that this process holds none."""
    untried = deque(devices)
    while untried and len(pool) < most:
        trying = [Worker(untried.popleft()) for _ in range(min(len(untried), most - len(pool)))]
        pool += trying
        trials = [worker.submit(probe.cuda_problem, worker.device) for worker in trying]
        for worker, trial in zip(trying, trials, strict=True):
            if found := trial.exception() or trial.result():
                tell(f"GPU {worker.device} is left out: {found}")
                worker.end_process()
                pool.remove(worker)


def no_gpu_error() -> BackendError:
    problem = None if probe.gpu_count() else probe.setup_problem()
    return BackendError(f"the CUDA back end cannot run: {problem or 'no GPU works'}")


def fill_pool(pool: list[Worker], count: int) -> None:
    """Further workers share the GPUs of the first, or use the CPU if there are none."""
    devices = [worker.device for worker in pool] or [None]
    pool += [Worker(devices[index % len(devices)]) for index in range(len(pool), count)]
