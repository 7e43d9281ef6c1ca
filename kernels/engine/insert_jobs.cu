// Move one job of each chosen row to a position in a factory's sequence. A warp owns a row.
#include "engine/removal.cuh"
#include "operators/local_search.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK, 6)  // left to itself, NVRTC 13.0 spills
    insert_jobs(Tables tables, Draws draws, Rows rows, RowChoice choice, Removal removal,
                const i64* factories, const i64* positions, i64* faults, Batch batch) {
    for (int row = batch.first + warp_id(); row < batch.last; row += warp_count()) {
        const bool chosen = choice.takes(row, stream_of(draws, row));
        if (lane_id() == 0) rows.mark(row, chosen);
        if (!chosen) continue;
        const Schedule schedule = rows.at(tables, row);
        const int job = checked_index(removal.job, row, tables.jobs, faults, BAD_JOB);
        const int factory = checked_index(factories, row, tables.factories, faults, BAD_PLACE);
        Scratch scratch = warp_scratch(batch);
        const Sequence sequence =
            list_remaining(tables, schedule, factory, removal, row, faults, scratch);
        const int position = checked_index(positions, row, sequence.count + 1, faults, BAD_PLACE);
        if (!can_make(tables, factory, job)) {
            note_fault(faults, BAD_PLACE, row);
            continue;
        }

        const int here = place_of(tables.jobs, schedule.order, job);
        const int next = position < sequence.count
                             ? place_of(tables.jobs, schedule.order, sequence.jobs[position])
                             : tables.jobs;
        __syncwarp();
        move_job(schedule.order, here, next - (next > here));
        if (lane_id() == 0) schedule.factory[job] = factory;
    }
}
