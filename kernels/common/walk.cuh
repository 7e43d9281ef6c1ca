// The walk along a job: the one place that says when each of its operations starts and ends.
//
// A GPU needs it in three shapes, which differ in what a thread owns:
//
//   wavefront   a lane owns a machine, and many jobs are on their way at once
//   scan_job    a lane owns a machine, and one job passes them all together
//   JobWalk     a thread owns a job, and tries it at one position of a sequence
//
// In the mirrored shop, where jobs and machines come in reverse, the same walk gives tails.
#pragma once
#include "common/shop.cuh"
#include "common/team.cuh"

template <class Time>
DEVICE Time start_time(Time job_ready, Time machine_free) {
    return max(job_ready, machine_free);
}

// When an operation ends, for the quick code that never runs with TIMING_RULES.
DEVICE int plain_end(int job_ready, int machine_free, int ticks) {
    return start_time(job_ready, machine_free) + ticks;
}

// A machine, while jobs pass through it.
template <class Time>
struct Machine {
    Time free;   // when its last operation ends
    int family;  // of its last job
    Time first_start;
    Time setups;  // all the time that it has spent on them

    DEVICE bool is_visited() const { return family != NO_FAMILY; }

    // Run an operation that is not skipped, and return when it ends. `ticks_from(start)` is called
    // before the machine moves on.
    template <class Ticks>
    DEVICE Time run(Time job_ready, int job_family, Time setup, Ticks ticks_from) {
        const Time start = start_time(job_ready, SETUPS ? free + setup : free);
        const Time ticks = ticks_from(start);
        if (!is_visited()) first_start = first_start_of(start, setup);
        family = job_family, setups += setup;
        return free = start + ticks;
    }
};

using MachineState = Machine<int>;

// Take `rows` jobs through the machines. Every lane of the warp calls this, and each team has jobs
// of its own. A lane runs one job behind its neighbour, and more machines than a team has lanes go
// in strips. The walker says where the step keeps its times:
//
//   begin(machine)                   the machine's state before the first job
//   ready(row, machine)              when a job is ready for the first machine of a strip
//   run(row, machine, state, ready)  call `state.run` unless the job skips; return when it ends
//   hand_on(row, end)                keep when a job leaves the strip. Only if it has HANDS_ON
//   finish(machine, state)           the machine has run its last job
template <class Walker>
DEVICE void wavefront(const Tables& tables, const Team& team, int rows, int onward, Walker walker) {
    using Time = decltype(walker.ready(0, 0));
    const int most_rows = team.width == WARP ? rows : warp_max(rows);
    for (int strip = 0; strip < tables.machines; strip += team.width) {
        const int column = strip + team.member, width = min(team.width, tables.machines - strip);
        const int machine = onward > 0 ? column : tables.machines - 1 - column;
        const u32 own_rows = column < tables.machines ? rows : 0;
        Machine<Time> state = own_rows ? walker.begin(machine) : Machine<Time>{};
        Time end = 0;
        for (int row = -team.member; row < most_rows + width - 1 - team.member; ++row) {
            Time ready = __shfl_up_sync(ALL_LANES, SKIPS ? end : state.free, 1);
            // The first lane reads a row's time before the last one overwrites it.
            if (Walker::HANDS_ON) __syncwarp();
            if (u32(row) >= own_rows) continue;
            if (team.member == 0) ready = DATES || strip > 0 ? walker.ready(row, machine) : 0;
            end = walker.run(row, machine, state, ready);
            if constexpr (Walker::HANDS_ON)
                if (team.member == width - 1) walker.hand_on(row, end);
        }
        if (column < tables.machines) walker.finish(machine, state);
        __syncwarp();
    }
}

// When a job ends on this lane's machine, if it is `ready` for the first lane's. With S the running
// sum of the durations p, that is S + running_max(free - (S - p)). `free` moves on to when the job
// leaves. `scan(value, combine)` runs over the lanes. A lane whose machine is skipped gives zeros.
template <class Scan>
DEVICE int scan_job(int ready, int& free, int ticks, Scan scan) {
    const int sum = scan(ticks, [](int a, int b) { return a + b; });
    const int delay = start_time(ready, free - (sum - ticks));
    return free = sum + scan(delay, [](int a, int b) { return start_time(a, b); });
}

// A job that is tried at one position, by Taillard's formula. Paths that avoid it are the same
// wherever it goes, so they need no price.
struct JobWalk {
    int end;          // of its last operation so far. At first, its release date
    int longest = 0;  // of the paths through it

    // A machine that it visits, with the paths before and after that position, set-ups included.
    DEVICE void pass(int machine_free, int ticks, int tail) {
        end = start_time(end, machine_free) + ticks;
        longest = max(longest, end + tail);
    }
};
