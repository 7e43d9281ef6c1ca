// The four searches on the critical path of the factory that ends last. A warp owns the schedule.
#pragma once
#include "common/random.cuh"
#include "common/scratch.cuh"
#include "common/slots.cuh"
#include "common/timetable.cuh"

enum Search { INSERT, SWAP, TRANSFER, RAISE_SPEED, SEARCHES };
constexpr i64 NO_CELL = 1ll << 62;
constexpr int CELL_BITS = 32;
constexpr int FIRST_KEY = 4;  // the draw that ranks the first cell

// A longest path. Step k is on machine k - positions[k], and may only pass by an operation that is
// skipped.
struct CriticalPath {
    const int* positions;
    int first;
    int length;
};

// Where the machine and the job free an operation at the same time, the path keeps the machine.
DEVICE CriticalPath trace_critical_path(const Paths& completions, int* positions) {
    const Tables& tables = completions.tables;
    const Sequence& sequence = completions.sequence;
    int machine = last_machine(completions);
    int position = visitor(tables, sequence, sequence.count - 1, machine, -1);
    const int stop = position + machine + 1;
    while (true) {
        // The lanes look up the machine's column together for the first job that made it wait.
        const int run = warp_find(position, [&](int back) {
            const int job = sequence.jobs[position - back];
            if (skips(tables, sequence.factory, job, machine)) return false;
            const MachineState state = completions.machine_after(position - back - 1, machine);
            const int free =
                state.free + completions.setup_for(state, machine, family_of(tables, job));
            return !state.is_visited() || free < completions.job_ready(job, machine);
        });
        for (int back = lane_id(); back <= run; back += WARP)
            positions[position - back + machine] = position - back;
        position -= run;
        const int before =
            visited(tables, sequence.factory, sequence.jobs[position], machine - 1, -1);
        if (before < 0) break;
        const int job = sequence.jobs[position];
        if (BUSY_MACHINES && completions.machine_free(position - 1, machine, job) >
                                 completions.job_ready(job, machine))
            break;
        for (int passed = before + 1 + lane_id(); SKIPS && passed < machine; passed += WARP)
            positions[position + passed] = position;
        machine = before;
    }
    __syncwarp();
    return {positions, position + machine, stop - position - machine};
}

// Without buffers a longest path may turn back, so draw among all operations with no slack. Return
// `position * machines + machine`, or -1 if one must rise by a level and none can.
DEVICE int draw_critical(const Paths& completions, int* starts, const u8* speed, bool must_rise,
                         u64 stream) {
    const Tables& tables = completions.tables;
    const Sequence& sequence = completions.sequence;
    const int finish = finish_time(completions);
    find_starts(completions, speed, starts);
    const Paths tails{tables, sequence, completions.times, -1};
    find_paths(tails, speed, sequence.count - 1);
    i64 best = NO_CELL;
    for_each_visit(tables, sequence, [&](int position, int machine, int operation) {
        if (starts[operation] + tails.times[operation] < finish) return;
        if (must_rise && speed[operation] >= top_level(tables, sequence.factory, machine)) return;
        const int cell = position * tables.machines + machine;
        best = min(best,
                   i64(draw(stream, Purpose::SEARCH, FIRST_KEY + cell) >> 34) << CELL_BITS | cell);
    });
    best = warp_min(best);
    return best == NO_CELL ? -1 : int(best);
}

DEVICE int place_of(int jobs, const int* order, int job) {
    return warp_find(jobs, [&](int place) { return order[place] == job; });
}

// Raise by one level the first critical operation from `start`, in a ring, that can rise.
DEVICE void raise_speed(const Tables& tables, const Sequence& sequence, const CriticalPath& path,
                        u8* speed, int start) {
    int operation = 0;
    const int found = warp_find(path.length, [&](int offset) {
        const int step = path.first + (start - path.first + offset) % path.length;
        const int job = sequence.jobs[path.positions[step]], machine = step - path.positions[step];
        operation = job * tables.machines + machine;
        return speed[operation] < top_level(tables, sequence.factory, machine) &&
               !skips(tables, sequence.factory, job, machine);
    });
    __syncwarp();
    if (found < path.length && lane_id() == found % WARP) ++speed[operation];
}

DEVICE void search_locally(const Tables& tables, const Schedule& schedule, int factory, int search,
                           u64 stream, Scratch scratch) {
    const Sequence sequence = list_jobs(tables, schedule, factory, scratch.take<int>(tables.jobs));
    const Paths completions{tables, sequence, scratch.take<int>(tables.operations()), 1};
    complete_sequence(completions, schedule.speed);
    int position;
    if (UNBUFFERED) {
        const int cell = draw_critical(completions, scratch.take<int>(tables.operations()),
                                       schedule.speed, search == RAISE_SPEED, stream);
        position = cell / tables.machines;
        if (search == RAISE_SPEED && cell >= 0 && lane_id() == 0)
            ++schedule.speed[sequence.jobs[position] * tables.machines + cell % tables.machines];
    } else {
        const CriticalPath path =
            trace_critical_path(completions, scratch.take<int>(tables.jobs + tables.machines));
        int step = path.first + below(stream, Purpose::SEARCH, 1, path.length);
        while (skips(tables, factory, sequence.jobs[path.positions[step]],
                     step - path.positions[step]))
            ++step;
        position = path.positions[step];
        if (search == RAISE_SPEED) raise_speed(tables, sequence, path, schedule.speed, step);
    }
    if (search == RAISE_SPEED) return;

    const int job = sequence.jobs[position], here = place_of(tables.jobs, schedule.order, job);
    if (search == TRANSFER) {
        const int target = other_than(stream, Purpose::SEARCH, 2, tables.factories, factory);
        if (lane_id() == 0) schedule.factory[job] = eligible_factory(tables, job, target);
        move_job(schedule.order, here, below(stream, Purpose::SEARCH, 3, tables.jobs));
    } else {
        // Without shop rules every job has a critical operation, so any other will do.
        const int other = other_than(stream, Purpose::SEARCH, 2, sequence.count, position);
        const int there = place_of(tables.jobs, schedule.order, sequence.jobs[other]);
        __syncwarp();
        if (search == INSERT) move_job(schedule.order, here, there);
        else if (lane_id() == 0) swap_jobs(schedule.order, here, there);
    }
}
