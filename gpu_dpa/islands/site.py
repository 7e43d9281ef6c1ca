"""Where a run's hosts are. The simplest site is this process."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial

from gpu_dpa.islands.host import Answer, Host


class Link(ABC):
    """The coordinator's way to one host."""

    @abstractmethod
    def ask(self, method: Callable[..., Answer], *arguments: object) -> Callable[[], Answer]:
        """Call a method of the host. The function that is returned waits for its answer.

        That function raises `LostWorkerError` if the worker has gone.
        """


class Site(ABC):
    shares_memory = True  # whether its CPUs take from the memory of the coordinator's machine

    @abstractmethod
    def links(self, most: int) -> list[Link]:
        """To the hosts that work now: at least one. It opens more if it can, up to `most`."""

    @abstractmethod
    def dismiss(self, link: Link, cause: str) -> None:
        """Give up a host whose worker is lost."""

    @abstractmethod
    def close(self) -> None: ...


class ThisProcess(Site, Link):
    """The islands take turns on one back end. If that fails, the run does."""

    def __init__(self, host: Host) -> None:
        self._host = host

    def ask(self, method: Callable[..., Answer], *arguments: object) -> Callable[[], Answer]:
        return partial(method, self._host, *arguments)

    def links(self, most: int) -> list[Link]:
        return [self]

    def dismiss(self, link: Link, cause: str) -> None:
        raise AssertionError(f"a process cannot lose itself: {cause}")

    def close(self) -> None:
        self._host.close()
