"""What a replanned instance holds fixed: the jobs that had begun, and the machines' outages."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_dpa.errors import InputError, whole_number
from gpu_dpa.shop_rules import Floats
from gpu_dpa.validation import number_array, read_only

NEW = -1  # the earlier factory of a job that had none


class Outage(NamedTuple):
    """Work on the machine pauses, and it draws no power."""

    factory: int
    machine: int
    start: float
    end: float


@dataclass(frozen=True, eq=False)
class Begun:
    """The arrays are (jobs that have begun, machines), in the order of `sequences`.

    They hold all operations of those jobs, also the ones that start after `at`.
    """

    at: float  # when the plan was made. No other job starts earlier
    sequences: tuple[tuple[int, ...], ...]  # with which each factory's sequence begins
    speed_levels: NDArray[np.uint8]
    setup_starts: Floats
    setup_times: Floats
    starts: Floats
    outages: tuple[Outage, ...]  # by their starts, which are `at` or earlier
    earlier_factories: tuple[int, ...]  # by job, in the plan that was being followed

    @property
    def jobs(self) -> list[int]:
        return list(chain(*self.sequences))

    def rows(self, factory: int) -> slice:
        first = sum(map(len, self.sequences[:factory]))
        return slice(first, first + len(self.sequences[factory]))

    def outages_in(self, factory: int) -> tuple[Outage, ...]:
        return tuple(outage for outage in self.outages if outage.factory == factory)

    def document(self) -> dict[str, Any]:
        return {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in vars(self).items()}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Begun) and self.document() == other.document()

    def __hash__(self) -> int:
        return hash((self.at, self.sequences))


def paused_ends(starts: Floats, work: Floats, outages: Iterable[Outage]) -> Floats:
    """When work ends that pauses for these outages. The last axis is the machine."""
    ends = starts + work
    for _, machine, start, end in outages:
        is_running = (starts[..., machine] <= start) & is_before(start, ends[..., machine])
        ends[..., machine] += (end - start) * is_running
    return ends


def back_up(outages: Iterable[Outage], at: float, ready: Floats) -> Floats:
    """When each machine can begin something new."""
    available = np.maximum(ready, at)
    for outage in outages:
        available[outage.machine] = max(available[outage.machine], outage.end)
    return available


def is_before(time: Any, other: Any) -> Any:
    """By more than the noise of adding floats. For numbers or arrays."""
    return time < other * (1 - 1e-12)


def checked_begun(value: Any, shape: tuple[int, ...], levels: int) -> Begun | None:
    """From its document."""
    if value is None:
        return None
    given, (factories, jobs, machines) = (
        value.document() if isinstance(value, Begun) else value,
        shape,
    )
    keys = [field.name for field in fields(Begun)]
    if not isinstance(given, Mapping) or set(given) != set(keys):
        raise InputError(f"begun is written by replan, and has the keys {', '.join(keys)}")

    def items(key: str, listed: object, count: int | None = None) -> Any:
        if not isinstance(listed, list | tuple) or count not in (None, len(listed)):
            raise InputError(f"begun.{key} needs a list{f' of {count}' if count else ''}")
        return listed

    def time(key: str, number: object) -> float:
        return float(number_array(f"begun.{key}", number, depth=0))

    sequences = tuple(
        tuple(whole_number("a job of begun", job, 0, jobs - 1) for job in items("sequences", own))
        for own in items("sequences", given["sequences"], factories)
    )
    count = sum(map(len, sequences))
    if len(set(chain(*sequences))) < count:
        raise InputError("begun.sequences repeats a job")
    arrays = {}
    for key in ("speed_levels", "setup_starts", "setup_times", "starts"):
        rows = items(key, given[key], count)
        arrays[key] = number_array(f"begun.{key}", rows) if count else np.zeros((0, machines))
        if arrays[key].shape != (count, machines):
            raise InputError(f"begun.{key} must be {count} rows of {machines} numbers")
    if not np.isin(arrays["speed_levels"], range(levels)).all():
        raise InputError(f"begun.speed_levels must be from 0 to {levels - 1}")
    at, outages = time("at", given["at"]), []
    for factory, machine, *span in (
        items("outages", x, 4) for x in items("outages", given["outages"])
    ):
        outages.append(
            Outage(
                whole_number("an outage's factory", factory, 0, factories - 1),
                whole_number("an outage's machine", machine, 0, machines - 1),
                *(time("outages", each) for each in span),
            )
        )
        if not outages[-1].start <= min(at, outages[-1].end):
            raise InputError("an outage must start before it ends, and no later than begun.at")
    earlier = items("earlier_factories", given["earlier_factories"], jobs)
    return Begun(
        at=at,
        sequences=sequences,
        speed_levels=read_only(arrays.pop("speed_levels").astype(np.uint8)),
        outages=tuple(sorted(outages, key=lambda outage: outage.start)),
        earlier_factories=tuple(
            whole_number("a factory of begun", x, NEW, factories - 1) for x in earlier
        ),
        **arrays,
    )
