"""Hosts in worker processes on this machine."""

from collections.abc import Callable
from concurrent.futures import Future, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from tempfile import TemporaryDirectory

from gpu_dpa.backend_choice import Request
from gpu_dpa.backends.cuda import probe
from gpu_dpa.backends.hardware import usable_cores
from gpu_dpa.errors import BackendError
from gpu_dpa.instance import Instance
from gpu_dpa.islands.host import Answer, Host, LostWorkerError, attempt
from gpu_dpa.islands.site import Link, Site
from gpu_dpa.islands.spread import Spread
from gpu_dpa.workers import ATTEMPTS, FatalFailure
from gpu_dpa.workers.local import WAKE_SECONDS, Worker, add_gpu_workers, fill_pool, no_gpu_error
from gpu_dpa.workers.parcels import Parcel

_host: Host | None = None  # of a worker's process, which serves one run


def _open_host(
    instance: Instance, objective: str, backend: str, threads: int, device: int | None
) -> None:
    global _host
    _host = Host.on(instance, objective, backend, threads, device)


def _call_host(
    method: Callable[..., Answer], arguments: Parcel[tuple[object, ...]], folder: str
) -> Parcel[Answer]:
    return Parcel(method(_host, *arguments.open()), folder)


class _ProcessLink(Link):
    def __init__(self, worker: Worker, folder: str) -> None:
        self.worker, self._folder = worker, folder

    def ask(self, method: Callable[..., Answer], *arguments: object) -> Callable[[], Answer]:
        call = _call_host, method, Parcel(arguments, self._folder), self._folder
        return partial(self._answer, self.worker.submit(attempt, *call))

    def _answer(self, task: Future[Parcel[Answer] | FatalFailure]) -> Answer:
        answer = _answer_of(task).open()
        self.worker.failures = 0
        return answer


def _answer_of(task: Future[Answer | FatalFailure]) -> Answer:
    while not wait([task], WAKE_SECONDS).done:
        pass
    if isinstance(task.exception(), BrokenProcessPool):
        raise LostWorkerError("its process died")
    if isinstance(answer := task.result(), FatalFailure):
        raise LostWorkerError(answer)
    return answer


class ThisMachine(Site):
    """A lost worker gets a new process. If it fails again at once, the others take its islands."""

    def __init__(
        self, instance: Instance, objective: str, request: Request, spread: Spread
    ) -> None:
        self._objective = objective
        self._instance, self._request, self._spread = instance, request, spread
        self._pool: list[Worker] = []
        self._links: dict[Worker, _ProcessLink] = {}
        self._threads = 0  # of each worker, once there are any
        self._last_cause = ""
        self._folder = TemporaryDirectory(prefix="gpu-dpa-", ignore_cleanup_errors=True)

    def links(self, most: int) -> list[Link]:
        if not self._threads:
            self._hire(most)
        while unopened := [worker for worker in self._pool if worker not in self._links]:
            self._open(unopened)
        if not self._pool:
            raise BackendError(f"no worker is left: {self._last_cause}")
        return [self._links[worker] for worker in self._pool]

    def dismiss(self, link: Link, cause: str) -> None:
        assert isinstance(link, _ProcessLink)
        del self._links[link.worker]
        self._note_failure(link.worker, cause)

    def close(self) -> None:
        for worker in self._pool:
            worker.end_process()
        self._folder.cleanup()

    def _hire(self, most: int) -> None:
        request, (count, devices, _, warn) = self._request, self._spread
        most = min(count or most, most)
        named = devices if request.device is None else (request.device,)
        if request.backend != "cpu":
            tried = named if isinstance(named, tuple) else range(probe.gpu_count())
            add_gpu_workers(self._pool, tried, most, warn)
        if not self._pool and (named or request.backend == "cuda"):
            raise no_gpu_error()
        fill_pool(self._pool, most if count else len(self._pool))
        self._threads = request.threads or max(1, usable_cores() // len(self._pool))

    def _open(self, workers: list[Worker]) -> None:
        opening = _open_host, self._instance, self._objective, self._request.backend, self._threads
        tasks = [worker.submit(attempt, *opening, worker.device) for worker in workers]
        for worker, task in zip(workers, tasks, strict=True):
            try:
                _answer_of(task)
            except (LostWorkerError, BackendError) as error:
                self._note_failure(worker, f"{error}{self._advice(task)}")
            else:
                self._links[worker] = _ProcessLink(worker, self._folder.name)

    @staticmethod
    def _advice(task: Future[FatalFailure | None]) -> str:
        """A new process imports the user's script, which must not start the run again."""
        if not isinstance(task.exception(), BrokenProcessPool):
            return ""
        return ' as it started. A script must call solve under `if __name__ == "__main__":`'

    def _note_failure(self, worker: Worker, cause: str) -> None:
        worker.end_process()
        worker.failures += 1
        self._last_cause = cause
        who = "A worker" if worker.device is None else f"The worker on GPU {worker.device}"
        if worker.failures < ATTEMPTS:
            self._spread.warn(f"{who} is replaced: {cause}")
        else:
            self._spread.warn(f"{who} is left out, as it failed again: {cause}")
            self._pool.remove(worker)
