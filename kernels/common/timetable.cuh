// One factory's completion times and tails. A warp, or a team of its lanes, finds them together.
//
// An operation's completion is the earliest time at which it ends. Its tail is the longest path
// from its start to the end of the factory. An operation that is skipped has neither.
//
// Where a job blocks its machine, the time at which it leaves takes the place of its completion.
#pragma once
#include "common/walk.cuh"

// The jobs of one factory, in the order in which they run.
struct Sequence {
    int factory;
    const int* jobs;
    int count;
};

// The factory's sequence, written at the start of `jobs`.
DEVICE Sequence list_jobs(const Tables& tables, const Schedule& schedule, int factory, int* jobs) {
    int count = 0;
    for (int base = 0; base < tables.jobs; base += WARP) {
        const int position = base + lane_id();
        const int job = position < tables.jobs ? schedule.order[position] : -1;
        const bool here = job >= 0 && schedule.factory[job] == factory;
        const u32 found = __ballot_sync(ALL_LANES, here);
        if (here) jobs[count + __popc(found & lanes_below())] = job;
        count += __popc(found);
    }
    __syncwarp();
    return {factory, jobs, count};
}

// The first position, from this one on by `step`, whose job visits the machine. It lies outside the
// sequence if there is none.
DEVICE int visitor(const Tables& tables, const Sequence& sequence, int position, int machine,
                   int step) {
    while (SKIPS && u32(position) < sequence.count &&
           skips(tables, sequence.factory, sequence.jobs[position], machine))
        position += step;
    return position;
}

// Likewise, the first machine that the job visits.
DEVICE int visited(const Tables& tables, int factory, int job, int machine, int step) {
    while (SKIPS && u32(machine) < tables.machines && skips(tables, factory, job, machine))
        machine += step;
    return machine;
}

// A sequence's completions, or its tails, which are the completions of the mirrored shop.
struct Paths {
    const Tables& tables;
    Sequence sequence;
    int* times;    // [operation]
    int onward;    // 1 for completions, and -1 for tails
    int deadline;  // a job that is due before it has a tail that is longer by the difference

    // The machine, when it has run the jobs up to and including this position.
    DEVICE MachineState machine_after(int position, int machine) const {
        position = visitor(tables, sequence, position, machine, -onward);
        if (u32(position) >= sequence.count) return {};
        const int job = sequence.jobs[position];
        return {times[job * tables.machines + machine], family_of(tables, job)};
    }

    DEVICE int setup_for(const MachineState& state, int machine, int family) const {
        const int before = onward > 0 ? state.family : family;
        const int after = onward > 0 ? family : state.family;
        return setup_time(tables, sequence.factory, machine, before, after);
    }

    // And when it would then be set up for `job`.
    DEVICE int machine_free(int position, int machine, int job) const {
        const MachineState state = machine_after(position, machine);
        return state.free + setup_for(state, machine, family_of(tables, job));
    }

    // When the job is ready for this machine.
    DEVICE int job_ready(int job, int machine) const {
        machine = visited(tables, sequence.factory, job, machine - onward, -onward);
        if (u32(machine) < tables.machines) return times[job * tables.machines + machine];
        return onward > 0 ? release_date(tables, job) : due_margin(tables, job, deadline);
    }
};

// Keeps each operation's completion, or its tail.
template <class Ticks>
struct PathWalker {
    static constexpr bool HANDS_ON = false;  // the next strip reads the paths themselves

    const Paths& paths;
    int first;
    Ticks ticks_of;

    DEVICE int position_of(int row) const { return first + paths.onward * row; }
    DEVICE MachineState begin(int machine) const {
        return paths.machine_after(position_of(-1), machine);
    }
    DEVICE int ready(int row, int machine) const {
        return paths.job_ready(paths.sequence.jobs[position_of(row)], machine);
    }
    DEVICE int run(int row, int machine, MachineState& state, int ready) const {
        const Tables& tables = paths.tables;
        const int position = position_of(row), job = paths.sequence.jobs[position];
        if (skips(tables, paths.sequence.factory, job, machine)) return ready;
        const int family = family_of(tables, job);
        return paths.times[job * tables.machines + machine] =
                   state.run(ready, family, paths.setup_for(state, machine, family),
                             [&](int start) { return ticks_of(position, machine, start); });
    }
    DEVICE void finish(int, const MachineState&) const {}
};

// Find the paths from position `first` onward. Those behind it must be known. Each team has a
// sequence of its own. `ticks_of(position, machine, start)` gives each operation's duration.
template <class Ticks>
DEVICE void find_paths_by(const Paths& paths, int first, const Team& team, Ticks ticks_of) {
    const int rows = paths.onward > 0 ? paths.sequence.count - first : first + 1;
    wavefront(paths.tables, team, rows, paths.onward, PathWalker<Ticks>{paths, first, ticks_of});
}

// The same for one job of a shop without buffers. A lane reads only the paths that it wrote itself.
struct JobPathWalker {
    const Paths& paths;
    const u8* speed;
    int position;
    int job;

    DEVICE int ticks(int machine) const {
        const int level = speed[job * paths.tables.machines + machine];
        return duration(paths.tables, paths.sequence.factory, job, machine, level);
    }
    DEVICE int machine_free(int machine) const {
        return paths.machine_free(position - paths.onward, machine, job);
    }
    DEVICE int& held(int machine) const {
        return paths.times[job * paths.tables.machines + machine];
    }
    DEVICE void leave(int machine, int, int, int leaves) const { held(machine) = leaves; }
};

DEVICE void find_paths_job_by_job(const Paths& paths, const u8* speed, int first,
                                  const Team& team) {
    const Sequence& sequence = paths.sequence;
    const int rows = paths.onward > 0 ? sequence.count - first : first + 1,
              most_rows = warp_max(rows);
    for (int row = 0; row < most_rows; ++row) {
        const int position = first + paths.onward * row,
                  job = row < rows ? sequence.jobs[position] : 0;
        const int ready = paths.onward > 0 ? release_date(paths.tables, job)
                                           : due_margin(paths.tables, job, paths.deadline);
        scan_and_return(paths.tables, team, sequence.factory, row < rows, paths.onward, ready,
                        JobPathWalker{paths, speed, position, job});
    }
    __syncwarp();
}

DEVICE void find_paths(const Paths& paths, const u8* speed, int first,
                       const Team& team = whole_warp()) {
    if (UNBUFFERED) return find_paths_job_by_job(paths, speed, first, team);
    find_paths_by(paths, first, team, [&](int position, int machine, int) {
        const int job = paths.sequence.jobs[position];
        const int level = speed[job * paths.tables.machines + machine];
        return duration(paths.tables, paths.sequence.factory, job, machine, level);
    });
}

// All the completions of one sequence. Its wavefront has work for few lanes, and waits for each
// load. So all lanes first put the durations where the completions will be.
DEVICE void complete_sequence(const Paths& completions, const u8* speed) {
    if (UNBUFFERED) return find_paths(completions, speed, 0);
    const Tables& tables = completions.tables;
    const Sequence& sequence = completions.sequence;
    const Team team = team_of(min(tables.machines, WARP), WARP);
    for (int machine = team.member; team.index < team.count && machine < tables.machines;
         machine += WARP)
        for (int position = team.index; position < sequence.count; position += team.count) {
            const int job = sequence.jobs[position], operation = job * tables.machines + machine;
            completions.times[operation] =
                duration(tables, sequence.factory, job, machine, speed[operation]);
        }
    __syncwarp();
    find_paths_by(completions, 0, whole_warp(), [&](int position, int machine, int) {
        return completions.times[sequence.jobs[position] * tables.machines + machine];
    });
}

// Call `visit(position, machine, operation)` for each operation that is not skipped, a lane each.
template <class Visit>
DEVICE void for_each_visit(const Tables& tables, const Sequence& sequence, Visit visit) {
#pragma unroll 1
    for (int cell = lane_id(); cell < sequence.count * tables.machines; cell += WARP) {
        const int position = cell / tables.machines, machine = cell % tables.machines;
        const int job = sequence.jobs[position];
        if (!skips(tables, sequence.factory, job, machine))
            visit(position, machine, job * tables.machines + machine);
    }
    __syncwarp();
}

// In a shop without buffers, where a completion alone does not tell them.
DEVICE void find_starts(const Paths& completions, const u8* speed, int* starts) {
    const Tables& tables = completions.tables;
    const int factory = completions.sequence.factory;
    for_each_visit(tables, completions.sequence, [&](int position, int machine, int operation) {
        const int job = completions.sequence.jobs[position];
        int start = completions.times[operation] -
                    duration(tables, factory, job, machine, speed[operation]);
        if (is_blocking(tables, factory, machine))
            start = max(max(start - max_wait(tables, factory, machine),
                            completions.job_ready(job, machine)),
                        completions.machine_free(position - 1, machine, job));
        starts[operation] = start;
    });
}

// Of the machines that end last, the last one.
DEVICE int last_machine(const Paths& completions) {
    const int machines = completions.tables.machines, end = completions.sequence.count - 1;
    int last = machines - 1, finish = -1;
#pragma unroll 1
    for (int machine = 0; SKIPS && machine < machines; ++machine) {
        const MachineState state = completions.machine_after(end, machine);
        if (state.is_visited() && state.free >= finish) last = machine, finish = state.free;
    }
    return last;
}

DEVICE int finish_time(const Paths& completions) {
    return completions.machine_after(completions.sequence.count - 1, last_machine(completions))
        .free;
}
