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

// A lane's present machine. `place` counts the machines in the order in which the list's jobs visit
// them.
struct MachineRow {
    int machine;
    int tile;              // how many quads its cells lie after the jobs' times
    int first_setup;       // where its set-ups start in their table
    int last_setup;        // and where those start that follow its last job
    int free_for_new = 0;  // when it would be set up for the new job
    MachineState state{};

    DEVICE MachineRow(const Tables& tables, const PathMatrix& matrix, const JobList& list,
                      int place, int new_family)
        : machine(list.mirrored ? tables.machines - 1 - place : place) {
        tile = (list.mirrored ? matrix.machines - machine : machine + 1) * (matrix.pitch / QUAD);
        first_setup = last_setup = setup_row(tables, list.factory, 0, 0) + machine;
        if (BUSY_MACHINES && !list.mirrored)
            free_for_new = setup_time(tables, list.factory, machine, NO_FAMILY, new_family);
    }
};

// What every tile of a list needs. A tile is a quad of jobs on one machine.
struct TileStrides {
    int families;  // how many quads they lie before the jobs' times
    int earlier;   // what a family adds to a set-up's index as the earlier job,
    int later;     // and as the later one

    DEVICE TileStrides(const Tables& tables, const PathMatrix& matrix, bool mirrored)
        : families(opaque(matrix.pitch / QUAD)),
          earlier(opaque(setup_row(tables, 0, !mirrored, mirrored))),
          later(opaque(setup_row(tables, 0, mirrored, !mirrored))) {}
};

// Run the quad of jobs whose times are at `job_times` on the row's machine.
template <bool INSERTS>
DEVICE void run_tile(const Tables& tables, const TileStrides& strides, int new_family,
                     int4* job_times, MachineRow& row) {
    const auto setup = [&](int start, int family) {
        return SETUPS ? tables.setup_ticks[u32(start + family * strides.later)] : 0;
    };
    const Quad families = Quad::at(job_times - strides.families);
    Quad ready = Quad::at(job_times), cells = Quad::at(job_times + row.tile);

    // No set-up depends on a time, so all are fetched before any is needed.
    bool visits[QUAD];
    int before[QUAD], after[QUAD];
#pragma unroll
    for (int each = 0; each < QUAD; ++each) {
        const int family = families.of[each],
                  next_setup = row.first_setup + family * strides.earlier;
        visits[each] = family != NO_FAMILY && !is_skip(cells.of[each]);
        before[each] = setup(row.last_setup, family);
        after[each] = INSERTS ? setup(next_setup, new_family) : 0;
        row.last_setup = visits[each] ? next_setup : row.last_setup;
    }
#pragma unroll
    for (int each = 0; each < QUAD; ++each) {
        if (visits[each]) {
            ready.of[each] = row.state.run(ready.of[each], families.of[each], before[each],
                                           [&](int) { return cells.of[each]; });
            row.free_for_new = row.state.free + after[each];
        }
        cells.of[each] = row.free_for_new;
    }
    *job_times = ready.whole();
    if (INSERTS) job_times[row.tile] = cells.whole();
}

// The whole warp calls this, with durations in the matrix. `longest` is the larger count of its two
// halves. Unless it INSERTS, the cells are not written. `done(machine, state)` ends each machine.
//
// Where there are more machines than lanes, a lane goes on to its next one while the lanes behind
// it still work. It waits only until the last of them has passed on the first quad.
template <bool INSERTS, class Done>
DEVICE void run_machines(const Tables& tables, const PathMatrix& matrix, const JobList& list,
                         int longest, int new_family, Done done) {
    load_jobs(tables, matrix, list);
    const TileStrides strides(tables, matrix, list.mirrored);
    const int member = lane_in_half(), last = tables.machines - 1;
    const int period = max(longest / QUAD + 1, HALF_WARP);
    const u32 quads = opaque(member <= last ? list.count / QUAD + 1 : 0);
    int4* job_times = reinterpret_cast<int4*>(matrix.job_times()) - member;
    MachineRow row(tables, matrix, list, BUSY_MACHINES ? min(member, last) : member, new_family);
    int steps = last / HALF_WARP * period + last % HALF_WARP + longest / QUAD + 1;
    int place = member;
    int turn = place + HALF_WARP <= last ? period : NEVER;  // the quad at which the lane goes on
#pragma unroll 1
    for (int quad = -member; steps > 0; --steps, ++quad, ++job_times) {
        if (quad == turn) {
            done(row.machine, row.state);
            place += HALF_WARP, job_times -= quad, quad = 0;
            row = {tables, matrix, list, place, new_family};
            if (place + HALF_WARP > last) turn = NEVER;
        }
        __syncwarp();
        if (u32(quad) < quads) run_tile<INSERTS>(tables, strides, new_family, job_times, row);
    }
    if (member <= last) done(row.machine, row.state);
    __syncwarp();
}
