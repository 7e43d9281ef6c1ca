"""Write dates that the archive's least tardy schedule meets."""

from cpu_fallback.bundles import Genes, Ranking, Scores, Tables
from cpu_fallback.common.late_front import ON_TIME, counts, least_lateness
from cpu_fallback.common.slots import schedule_at
from cpu_fallback.common.timetable import find_completions, job_ready, list_jobs
from cpu_fallback.sums.scratch import RelaxationScratch
from cpu_fallback.toolkit.jit import Array


def relax_dates(
    tables: Tables, genes: Genes, scores: Scores, archive: Array, ranking: Ranking, dates: Array,
    first: int, last: int, scratch: RelaxationScratch,
) -> None:  # fmt: skip
    front = archive[: ranking.front_size[0]]
    lateness, slot = least_lateness(scores, front), 2**31
    for job in range(tables.jobs):
        dates[job] = tables.due_dates[job]
    if lateness == ON_TIME:
        return
    for place in range(len(front)):
        slot = min(slot, front[place]) if counts(scores, front[place], lateness) else slot

    schedule, (jobs, completions, frontier) = schedule_at(tables, genes, slot), scratch
    for factory in range(tables.factories):
        sequence = list_jobs(schedule, factory, jobs)
        find_completions(tables, factory, sequence, schedule.speed, completions, 0, frontier)
        for position in range(len(sequence)):
            job = sequence[position]
            dates[job] = max(
                dates[job], job_ready(tables, factory, completions, job, tables.machines)
            )
