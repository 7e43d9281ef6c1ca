"""The walk along a job: the one place that says when each of its operations starts and ends.

The walk serves plain numbers, and vectors with a schedule in each lane. A step that needs it gives
it a walker, which says where the step keeps its times, and notes what the step wants to know.

In the mirrored shop, where jobs and machines come in reverse, the same walk gives tails.
"""

from typing import Any, NamedTuple, Protocol

from cpu_fallback.bundles import Tables
from cpu_fallback.common.shop import unless_skipped
from cpu_fallback.toolkit.jit import Time, inline

FORWARD, MIRRORED = 1, -1


class Operation(NamedTuple):
    """What the walk found on one machine."""

    machine: int
    ticks: Time  # below zero if the job skips the machine. Then `start` means nothing
    free: Time  # when the machine was free, and set up for the job
    start: Time
    end: Time  # its completion. Under the present rules, the job also leaves the machine then


class Walker(Protocol):
    def machine_free(self, tables: Tables, machine: int) -> Time:
        """When the machine is free, and set up for the job."""

    def ticks_on(self, tables: Tables, machine: int, start: Time) -> Time:
        """How long the operation takes, or a number below zero if it is skipped."""

    def leave(self, tables: Tables, operation: Operation, noted: Any) -> Any:
        """Keep what is needed of an operation. The result is the next call's `noted`."""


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
def plain_end(job_ready: Time, machine_free: Time, ticks: Time) -> Time:
    """When an operation ends, for the quick code that never runs with `TIMING_RULES`."""
    return start_time(job_ready, machine_free) + ticks
