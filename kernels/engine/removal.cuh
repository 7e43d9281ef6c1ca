// A schedule without some of its jobs, into which one of those is to be inserted.
#pragma once
#include "common/scratch.cuh"
#include "common/timetable.cuh"
#include "engine/rows.cuh"

struct Removal {
    const i64* job;
    const i64* absent;
    int absent_count;
};

// The factory's sequence without the row's job and its absent ones. A warp lists it together.
DEVICE Sequence list_remaining(const Tables& tables, const Schedule& schedule, int factory,
                               const Removal& removal, int row, i64* faults, Scratch& scratch) {
    int* jobs = scratch.take<int>(tables.jobs);
    u8* homes = reinterpret_cast<u8*>(scratch.take<int>(tables.jobs / 4 + 1));
    __syncwarp();  // every lane is done with the last item's scratch
    warp_copy(schedule.factory, homes, tables.jobs);
    __syncwarp();
    for (int index = lane_id(); index <= removal.absent_count; index += WARP) {
        const u64 job = index < removal.absent_count
                            ? removal.absent[i64(row) * removal.absent_count + index]
                            : removal.job[row];
        // A job may be named twice, so its factory's byte is set to all ones by an atomic.
        if (job < tables.jobs)
            atomicOr(reinterpret_cast<u32*>(homes) + job / 4, 0xFFu << job % 4 * 8);
        else note_fault(faults, BAD_JOB, row);
    }
    __syncwarp();
    return list_jobs(tables, {schedule.order, homes, schedule.speed}, factory, jobs);
}
