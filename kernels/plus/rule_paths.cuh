// The wavefront of common/paths.cuh, for shops with dates, set-ups or skips. Half a warp owns a
// matrix, and a lane owns a machine, which it keeps in registers.
//
// A job's time no longer follows from the machine before, so it has a row of its own, which each
// machine updates in turn. A cell is left with the time at which its machine would be set up for a
// new job, which is all that an insertion needs.
#pragma once
#include "common/paths.cuh"

// Four neighbouring cells, which are loaded and stored at once.
struct Quad {
    int of[QUAD];

    DEVICE static Quad at(const int4* place) {
        const int4 cells = *place;
        return {{cells.x, cells.y, cells.z, cells.w}};
    }
    DEVICE int4 whole() const { return {of[0], of[1], of[2], of[3]}; }
};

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
// halves. Unless it INSERTS, the cells are not written. `done(machine, state)` is called last.
template <bool INSERTS, class Done>
DEVICE void run_machines(const Tables& tables, const PathMatrix& matrix, const JobList& list,
                         int longest, int new_family, Done done) {
    load_jobs(tables, matrix, list);
    // In the table of set-ups, what a family adds to the index as the earlier job or as the later.
    const int from = setup_row(tables, 0, 1, 0), to = setup_row(tables, 0, 0, 1);
    const int earlier = list.mirrored ? to : from, later = list.mirrored ? from : to;

    const int member = lane_in_half(), row_quads = u32(matrix.pitch) / QUAD;
    for (int strip = 0; strip < tables.machines; strip += HALF_WARP) {
        const int width = min(tables.machines - strip, HALF_WARP), column = strip + member;
        const int machine = list.mirrored ? tables.machines - 1 - column : column;
        const int first_setup = setup_row(tables, list.factory, 0, 0) + machine;
        const u32 quads = member < width ? list.count / QUAD + 1 : 0;
        const int row = list.mirrored ? matrix.machines - 1 - machine : machine;
        int4* job_times = reinterpret_cast<int4*>(matrix.job_times()) - member;
        MachineState state{};
        int free_for_new = 0;
        int last_row = first_setup;  // of the set-ups that follow the machine's last job
        const auto setup = [&](int from_row, int family) {
            return SETUPS ? tables.setup_ticks[u32(from_row + family * later)] : 0;
        };
#pragma unroll 1
        for (int quad = -member; quad < longest / QUAD + width - member; ++quad, ++job_times) {
            __syncwarp();
            if (u32(quad) >= quads) continue;
            int4* tile = job_times + (row + 1) * row_quads;
            const Quad families = Quad::at(job_times - row_quads);
            Quad ready = Quad::at(job_times), cells = Quad::at(tile);

            // No set-up depends on a time, so all are fetched before any is needed.
            bool visits[QUAD];
            int before[QUAD], after[QUAD];
#pragma unroll
            for (int each = 0; each < QUAD; ++each) {
                const int family = families.of[each], own_row = first_setup + family * earlier;
                visits[each] = family != NO_FAMILY && !is_skip(cells.of[each]);
                before[each] = setup(last_row, family);
                after[each] = INSERTS ? setup(own_row, new_family) : 0;
                last_row = visits[each] ? own_row : last_row;
            }
#pragma unroll
            for (int each = 0; each < QUAD; ++each) {
                if (visits[each]) {
                    ready.of[each] =
                        state.run(ready.of[each], families.of[each], before[each], cells.of[each]);
                    free_for_new = state.free + after[each];
                }
                cells.of[each] = free_for_new;
            }
            *job_times = ready.whole();
            if (INSERTS) *tile = cells.whole();
        }
        if (member < width) done(machine, state);
    }
    __syncwarp();
}
