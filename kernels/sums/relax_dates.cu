// Write dates that the archive's least tardy schedule meets. One warp does all of it.
#include "common/late_front.cuh"
#include "common/scratch.cuh"
#include "common/timetable.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK, 1)
    relax_dates(Tables tables, Genes genes, Scores scores, const int* archive, Ranking ranking,
                int* dates, Batch batch) {
    if (warp_id() > 0) return;
    const ArchiveFront front(scores, archive, ranking);
    if (front.lateness == ON_TIME) return warp_copy(tables.due_dates, dates, tables.jobs);

    const Schedule schedule =
        schedule_at(tables, genes, front.least([](int slot) { return slot; }));
    Scratch scratch = warp_scratch(batch);
    int* jobs = scratch.take<int>(tables.jobs);
    int* times = scratch.take<int>(tables.operations());
    for (int factory = 0; factory < tables.factories; ++factory) {
        const Paths completions{tables, list_jobs(tables, schedule, factory, jobs), times, 1};
        complete_sequence(completions, schedule.speed);
        for (int position = lane_id(); position < completions.sequence.count; position += WARP) {
            const int job = jobs[position];
            dates[job] = max(tables.due_dates[job], completions.job_ready(job, tables.machines));
        }
        __syncwarp();
    }
}
