"""A schedule without some of its jobs, into which one of those is to be inserted."""

from cpu_fallback.bundles import Removal, Tables
from cpu_fallback.common.slots import Schedule
from cpu_fallback.common.timetable import list_jobs
from cpu_fallback.engine.population import BAD_JOB, note_fault
from cpu_fallback.engine.scratch import RemovalScratch
from cpu_fallback.toolkit.jit import Array, helper
from cpu_fallback.toolkit.span import copy

NO_FACTORY = 255


@helper
def list_remaining(
    tables: Tables, schedule: Schedule, factory: int, removal: Removal, row: int, faults: Array,
    scratch: RemovalScratch,
) -> Array:  # fmt: skip
    """The factory's sequence without the row's job and its absent ones."""
    copy(schedule.factory, scratch.homes)
    absent = removal.absent[row * removal.absent_count :]
    for index in range(removal.absent_count + 1):
        job = absent[index] if index < removal.absent_count else removal.job[row]
        if 0 <= job < tables.jobs:
            scratch.homes[job] = NO_FACTORY
        else:
            note_fault(faults, BAD_JOB, row)
    return list_jobs(Schedule(schedule.order, scratch.homes, schedule.speed), factory, scratch.jobs)
