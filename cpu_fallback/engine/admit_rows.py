"""Check a user's schedules, and copy them into a population."""

from cpu_fallback.bundles import Genes, Rows, Tables
from cpu_fallback.common.shop import eligible_factory, power_row
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.engine.population import BAD_SCHEDULE, note_fault
from cpu_fallback.engine.scratch import AdmissionScratch
from cpu_fallback.evaluation.check import are_schedules
from cpu_fallback.toolkit.jit import Array


def admit_rows(
    tables: Tables, given: Genes, search_level: Array, translates: int, rows: Rows, faults: Array,
    first: int, last: int, scratch: AdmissionScratch,
) -> None:  # fmt: skip
    """A row that is not a schedule becomes a plain one, so that no later step can go astray."""
    for row in range(first, last):
        source, target = schedule_at(tables, given, row), schedule_at(tables, rows, row)
        valid = are_schedules(tables, given, row, row + 1, scratch.seen)
        if not valid:
            note_fault(faults, BAD_SCHEDULE, row)
        for job in range(tables.jobs):
            target.order[job] = source.order[job] if valid else job
            target.factory[job] = source.factory[job] if valid else eligible_factory(tables, job, 0)
        for operation in range(tables.jobs * tables.machines):
            target.speed[operation] = source.speed[operation] if valid else 0
        for job in range(tables.jobs if translates else 0):
            speed = target.speed[job * tables.machines :]
            for machine in range(tables.machines):
                levels = search_level[power_row(tables, target.factory[job], machine) :]
                speed[machine] = levels[speed[machine]]
