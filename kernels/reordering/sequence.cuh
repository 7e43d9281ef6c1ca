// Take one factory's sequence out of a schedule with its durations, and put it back.
#pragma once
#include "common/timetable.cuh"

constexpr int LONGEST_WINDOW = 256;

// Write the durations as [job][machine], and return their sum. A warp does so together.
DEVICE i64 time_sequence(const Tables& tables, const Sequence& sequence, const u8* speed,
                         int* ticks) {
    i64 total = 0;
    for (int cell = lane_id(); cell < sequence.count * tables.machines; cell += WARP) {
        const int job = sequence.jobs[cell / tables.machines], machine = cell % tables.machines;
        const int operation = job * tables.machines + machine;
        const int own = duration(tables, sequence.factory, job, machine, speed[operation]);
        ticks[operation] = own, total += max(own, 0);
    }
    __syncwarp();
    return warp_sum(total);
}

// Likewise, into the places of the order that the factory's jobs have now.
DEVICE void store_sequence(const Tables& tables, const Schedule& schedule,
                           const Sequence& sequence) {
    int count = 0;
    for (int base = 0; base < tables.jobs; base += WARP) {
        const int position = base + lane_id();
        const bool here = position < tables.jobs &&
                          schedule.factory[schedule.order[position]] == sequence.factory;
        const u32 found = __ballot_sync(ALL_LANES, here);
        if (here) schedule.order[position] = sequence.jobs[count + __popc(found & lanes_below())];
        count += __popc(found);
    }
    __syncwarp();
}
