"""Over which processes and devices the user spreads a run. The result does not depend on it."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, TypeAlias

from gpu_dpa.backend_choice import Request
from gpu_dpa.backends import BACKENDS
from gpu_dpa.errors import InputError, one_of, whole_number
from gpu_dpa.limits import MAX_DEVICE, MAX_ISLANDS, MAX_THREADS

Devices: TypeAlias = int | str | Iterable[int] | None


class Spread(NamedTuple):
    workers: int | None = None
    devices: tuple[int, ...] | Literal["all"] | None = None
    scheduler: str | None = None
    warn: Callable[[str], None] = lambda _: None  # told of workers that are lost or left out

    @property
    def has_workers(self) -> bool:
        return any((self.workers, self.devices, self.scheduler))


def checked_hardware(
    backend: str,
    threads: int | None,
    device: Devices,
    workers: int | None,
    scheduler: str | None,
    warn: Callable[[str], None],
    tell: Callable[[str], None] = lambda _: None,
) -> tuple[Request, Spread]:
    one_of("back end", backend, BACKENDS)
    if threads is not None:
        threads = whole_number("threads", threads, 1, MAX_THREADS)
    if workers is not None:
        workers = whole_number("workers", workers, 1, MAX_ISLANDS)
    if device is not None and backend == "cpu":
        raise InputError("a device is a GPU: leave it out, or choose the back end cuda")
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler):
        raise InputError(f"scheduler must be an address such as tcp://host:8786, not {scheduler!r}")
    if scheduler and (workers or device is not None):
        raise InputError("a scheduler has its own workers and GPUs: leave out workers and device")
    devices = _checked_devices(device)
    if isinstance(devices, int):
        return Request(backend, threads, devices, tell), Spread(workers, warn=warn)
    return Request(backend, threads, None, tell), Spread(workers, devices, scheduler, warn)


def _checked_devices(device: Devices) -> int | tuple[int, ...] | Literal["all"] | None:
    if device is None:
        return None
    if isinstance(device, str):
        return "all" if device == "all" else _checked_devices(_numbers_in(device))
    try:
        listed = list(device)  # type: ignore[arg-type]
    except TypeError:
        return whole_number("device", device, 0, MAX_DEVICE)
    numbers = tuple(whole_number("device", each, 0, MAX_DEVICE) for each in listed)
    if not numbers or len(set(numbers)) < len(numbers):
        raise InputError(f"a list of devices must name each of its GPUs once, not {list(numbers)}")
    return numbers


def _numbers_in(text: str) -> int | list[int]:
    try:
        numbers = [int(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"device must be a whole number, a list such as 0,2, or all, not {text!r}"
        ) from None
    return numbers if len(numbers) > 1 else numbers[0]
