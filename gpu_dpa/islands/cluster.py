"""Hosts on the workers of a Dask cluster, one on each."""

import time
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, Generic

from gpu_dpa.backend_choice import Request
from gpu_dpa.errors import BackendError
from gpu_dpa.instance import Instance
from gpu_dpa.islands.host import Answer, Host, LostWorkerError, attempt
from gpu_dpa.islands.site import Link, Site
from gpu_dpa.islands.spread import Spread
from gpu_dpa.version import __version__
from gpu_dpa.workers import FatalFailure, check_installation, cluster

PATIENCE_SECONDS = 5.0  # for a GPU that another run is giving up
LOST_SCHEDULER = "the Dask scheduler no longer answers"


def _open_host(
    instance: Instance, objective: str, backend: str, threads: int, version: str
) -> Host:
    """The host keeps its GPU until it is closed."""
    check_installation(version)
    with ExitStack() as held:
        device = held.enter_context(cluster.own_gpu(backend, PATIENCE_SECONDS))
        host = Host.on(instance, objective, backend, threads, device)
        host.held = held.pop_all()
    return host


class _OpaqueCall(Generic[Answer]):
    """A call that Dask sends whole: it would take tuples and dataclasses apart."""

    def __init__(self, function: Callable[..., Answer], *arguments: object) -> None:
        self.function, self.arguments = function, arguments

    def __call__(self, *host: Host) -> Answer:
        answer = attempt(self.function, *host, *self.arguments)
        if isinstance(answer, FatalFailure):
            cluster.end_this_worker(f"A worker ends, as its GPU is lost: {answer}")
        return answer


class _DaskLink(Link):
    """The host is the result of a task, so Dask frees it if the coordinator goes away."""

    def __init__(self, client: Any, address: str, opening: _OpaqueCall[Host]) -> None:
        self._client, self.address = client, address
        self._host = self._last_task = self._submit(opening)

    def ask(self, method: Callable[..., Answer], *arguments: object) -> Callable[[], Answer]:
        self._last_task = self._submit(_OpaqueCall(method, *arguments), self._host)
        return partial(self._answer, self._last_task)

    @property
    def is_idle(self) -> bool:
        return bool(self._last_task.done())

    def release(self) -> None:
        self._host.cancel()

    def _submit(self, call: _OpaqueCall[Any], *inputs: object) -> Any:
        with warnings.catch_warnings():  # an instance or an island's state is large by nature
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(call, *inputs, workers=[self.address], pure=False)

    def _answer(self, task: Any) -> Any:
        from distributed import KilledWorker

        while True:
            try:
                task.exception(timeout=cluster.LOOK_SECONDS)
                if task.status != "error":
                    return task.result()
            except TimeoutError:
                if self.address in _workers_of(self._client):
                    continue
                raise LostWorkerError("it left the cluster") from None
            except (CancelledError, OSError) as error:
                _workers_of(self._client)  # which raises if the scheduler is what has gone
                raise LostWorkerError(f"its answer did not arrive: {error}") from None
            failure = task.exception()
            raise LostWorkerError("it died") if isinstance(failure, KilledWorker) else failure


def _workers_of(client: Any) -> dict[str, int]:
    """The address of each, and its threads."""
    if client.status == "running":
        with suppress(CancelledError, OSError):
            return dict(client.nthreads())
    raise BackendError(LOST_SCHEDULER)


class Cluster(Site):
    """Workers may come and go. One that cannot serve is left out for the rest of the run."""

    shares_memory = False

    def __init__(
        self, instance: Instance, objective: str, request: Request, spread: Spread
    ) -> None:
        self._objective = objective
        self._instance, self._request = instance, request
        self._address, self._warn = spread.scheduler or "", spread.warn
        self._client = cluster.connected(self._address)
        self._links: dict[str, _DaskLink] = {}
        self._left_out: dict[str, str] = {}  # and why

    def links(self, most: int) -> list[Link]:
        has_told = False
        while True:
            present = _workers_of(self._client)
            while new := self._untried(present)[: most - len(self._links)]:
                self._open({address: present[address] for address in new})
            if self._links:
                return list(self._links.values())
            if unfit := self._left_out.keys() & _workers_of(self._client).keys():
                raise BackendError(
                    f"no worker of the cluster can serve: {self._left_out[min(unfit)]}"
                )
            if not has_told:
                self._warn(cluster.no_workers_notice(self._address))
                has_told = True
            time.sleep(cluster.LOOK_SECONDS)

    def dismiss(self, link: Link, cause: str) -> None:
        assert isinstance(link, _DaskLink)
        self._warn(f"The worker {link.address} is lost: {cause}")
        self._links.pop(link.address).release()

    def close(self) -> None:
        with suppress(BackendError, LostWorkerError), self._client:
            for answer in [link.ask(Host.close) for link in self._links.values() if link.is_idle]:
                answer()

    def _untried(self, workers: dict[str, int]) -> list[str]:
        return sorted(workers.keys() - self._links.keys() - self._left_out.keys())

    def _open(self, workers: dict[str, int]) -> None:
        backend, threads = self._request.backend, self._request.threads
        for address, own_threads in workers.items():
            arguments = (
                self._instance,
                self._objective,
                backend,
                threads or own_threads,
                __version__,
            )
            opening = _OpaqueCall(_open_host, *arguments)
            self._links[address] = _DaskLink(self._client, address, opening)
        answers = {address: self._links[address].ask(Host.hardware) for address in workers}
        for address, answer in answers.items():
            try:
                answer()
            except (LostWorkerError, BackendError, ImportError) as error:
                self._warn(f"The worker {address} is left out: {error}")
                self._left_out[address] = str(error)
                self._links.pop(address).release()
