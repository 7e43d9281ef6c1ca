"""The walk along a job: the one place that says when each of its operations starts and ends.

The walk serves plain numbers, and vectors with a schedule in each lane. A step that needs it gives
it a walker, which says where the step keeps its times, and notes what the step wants to know.

In the mirrored shop, where jobs and machines come in reverse, the same walk gives tails.

Without buffers, a job's later operations can delay its earlier ones. The walk then goes out, and
comes back. Both ways follow longest paths, so tails and Taillard's formula still hold.
"""

from typing import Any, NamedTuple, Protocol

from cpu_fallback.bundles import Tables
from cpu_fallback.common.shop import is_blocking, max_wait, unless_skipped
from cpu_fallback.toolkit.jit import Time, inline

FORWARD, MIRRORED = 1, -1


class Operation(NamedTuple):
    """What the walk found on one machine."""

    machine: int
    ticks: Time  # below zero if the job skips the machine. Then `start` means nothing
    free: Time  # when the machine was free, and set up for the job
    start: Time
    end: Time  # when the job leaves the machine: at its completion, unless it blocks the machine


class Walker(Protocol):
    def machine_free(self, tables: Tables, machine: int) -> Time:
        """When the machine is free, and set up for the job."""

    def ticks_on(self, tables: Tables, machine: int, start: Time) -> Time:
        """How long the operation takes, or a number below zero if it is skipped."""

    def leave(self, tables: Tables, operation: Operation, noted: Any) -> Any:
        """Keep what is needed of an operation. The result is the next call's `noted`."""


class ReturningWalker(Walker, Protocol):
    """On the way back, an `Operation`'s `free` is only what the walker held for that machine."""

    def hold(self, machine: int, ticks: Time, start: Time) -> None:
        """Keep a start until the walk comes back."""

    def held_start(self, machine: int) -> Time: ...

    def most_wait(self, tables: Tables, machine: int) -> Time:
        """The limit on the wait after the machine."""


@inline
def start_time(job_ready: Time, machine_free: Time) -> Time:
    return max(job_ready, machine_free)


@inline
def walk(tables: Tables, walker: Walker, onward: int, ready: Time, noted: Any) -> tuple[Time, Any]:
    """Take a job that is `ready` through the machines. Return when it ends, and what was noted."""
    for passed in range(tables.machines):
        machine = passed if onward == FORWARD else tables.machines - 1 - passed
        free = walker.machine_free(tables, machine)
        start = start_time(ready, free)
        ticks = walker.ticks_on(tables, machine, start)
        ready = unless_skipped(ticks, start + ticks, ready)
        noted = walker.leave(tables, Operation(machine, ticks, free, start, ready), noted)
    return ready, noted


@inline
def walk_and_return(
    tables: Tables, walker: ReturningWalker, factory: int, onward: int, ready: Time
) -> Time:
    """The walk in a shop without buffers. Return when the job ends."""
    for passed in range(tables.machines):
        machine = passed if onward == FORWARD else tables.machines - 1 - passed
        start = start_time(ready, walker.machine_free(tables, machine))
        ticks = walker.ticks_on(tables, machine, start)
        walker.hold(machine, ticks, start)
        ready = unless_skipped(ticks, start + ticks, ready)

    # Going forward, this is when the job's next operation starts. In the mirrored shop, a wait
    # comes before its machine, and this is the earliest that the operation at hand may end.
    later = ready if onward == FORWARD else ready - ready
    for passed in range(tables.machines):
        machine = tables.machines - 1 - passed if onward == FORWARD else passed
        held, wait = walker.held_start(machine), walker.most_wait(tables, machine)
        ticks, blocks = (
            walker.ticks_on(tables, machine, held),
            is_blocking(tables, factory, machine),
        )
        if onward == FORWARD:
            start = bound = start_time(held, later - wait - ticks)
            leaves = later if blocks else start + ticks
        else:
            start = start_time(held, later - ticks)
            leaves, bound = start + ticks, start - wait
            if blocks:
                bound = start_time(bound, walker.machine_free(tables, machine))
        walker.leave(tables, Operation(machine, ticks, held, start, leaves), None)
        later = unless_skipped(ticks, bound, later)
    return ready


@inline
def path_behind(
    tables: Tables, factory: int, machine: int, ticks: int, tail: int, behind: int
) -> int:
    """For a job that is tried at a position: the longest path from its next operation's start that
    leaves by this machine or an earlier one. `behind` is that from this operation's start."""
    delayed = max(behind - ticks, tail) - max_wait(tables, factory, machine)
    return max(delayed, tail if is_blocking(tables, factory, machine) else 0)


@inline
def plain_end(job_ready: Time, machine_free: Time, ticks: Time) -> Time:
    """When an operation ends, for the quick code that never runs with `TIMING_RULES`."""
    return start_time(job_ready, machine_free) + ticks
