// The wavefront of common/paths.cuh, for shops with dates, set-ups or skips. Half a warp owns a
// matrix, and a lane owns a machine, which it keeps in registers.
//
// A job's time no longer follows from the machine before, so it has a row of its own, which each
// machine updates in turn. A cell is left with the time at which its machine would be set up for a
// new job, which is all that an insertion needs.
#pragma once
#include "common/paths.cuh"

// A list of jobs, in the factory that would run it.
struct JobList {
    const int* jobs;
    int count;
    int factory;
    int deadline;  // against which due dates are measured
    bool mirrored;
};

// Write the rows of the jobs' times and families. A column that holds no job has no family.
DEVICE void load_jobs(const Tables& tables, const PathMatrix& matrix, const JobList& list) {
#pragma unroll 1
    for (int column = lane_in_half(); column < whole_quads(list.count + 1); column += HALF_WARP) {
        int ready = 0, family = NO_FAMILY;
        if (u32(column - 1) < list.count) {
            const int job = list.jobs[list.mirrored ? list.count - column : column - 1];
            ready =
                list.mirrored ? due_margin(tables, job, list.deadline) : release_date(tables, job);
            family = family_of(tables, job);
        }
        matrix.job_times()[column] = ready, matrix.families()[column] = family;
    }
}

// The whole warp calls this, with durations in the matrix. `longest` is the larger count of its two
// halves. Without a `new_family` the cells are not written. `done(machine, state)` is called last.
template <bool INSERTS, class Done>
DEVICE void run_machines(const Tables& tables, const PathMatrix& matrix, const JobList& list,
                         int longest, int new_family, Done done) {
    load_jobs(tables, matrix, list);
    // In the table of set-ups, what a family adds to the index as the earlier job or as the later.
    const int from = setup_row(tables, 0, 1, 0), to = setup_row(tables, 0, 0, 1);
    const int earlier = list.mirrored ? to : from, later = list.mirrored ? from : to;

    const int member = lane_in_half(), row_quads = matrix.pitch / QUAD;
    for (int strip = 0; strip < tables.machines; strip += HALF_WARP) {
        const int width = min(tables.machines - strip, HALF_WARP), column = strip + member;
        const int machine = list.mirrored ? tables.machines - 1 - column : column;
        const int* setups = tables.setup_ticks + setup_row(tables, list.factory, 0, 0) + machine;
        const u32 quads = member < width ? list.count / QUAD + 1 : 0;
        const int row = list.mirrored ? matrix.machines - 1 - machine : machine;
        int4* job_times = reinterpret_cast<int4*>(matrix.job_times()) - member;
        MachineState state{};
        int free_for_new = 0;
        const auto run = [&](int& ready, int family, int& cell) {
            if (family != NO_FAMILY && !is_skip(cell)) {
                const auto setup = [&](int before, int after) {
                    return SETUPS ? __ldg(&setups[before * earlier + after * later]) : 0;
                };
                ready = state.run(ready, family, setup(state.family, family), cell);
                if (INSERTS) free_for_new = ready + setup(family, new_family);
            }
            cell = free_for_new;
        };
#pragma unroll 1
        for (int quad = -member; quad < longest / QUAD + width - member; ++quad, ++job_times) {
            __syncwarp();
            if (u32(quad) >= quads) continue;
            int4* tile = job_times + (row + 1) * row_quads;
            const int4 family = job_times[-row_quads];
            int4 ready = *job_times, cells = *tile;
            run(ready.x, family.x, cells.x), run(ready.y, family.y, cells.y);
            run(ready.z, family.z, cells.z), run(ready.w, family.w, cells.w);
            *job_times = ready;
            if (INSERTS) *tile = cells;
        }
        if (member < width) done(machine, state);
    }
    __syncwarp();
}
