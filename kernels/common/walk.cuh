// The walk along a job: the one place that says when each of its operations starts and ends.
//
// A GPU needs it in three shapes, which differ in what a thread owns:
//
//   wavefront   a lane owns a machine, and many jobs are on their way at once
//   scan_job    a lane owns a machine, and one job passes them all together
//   JobWalk     a thread owns a job, and tries it at one position of a sequence
//
// In the mirrored shop, where jobs and machines come in reverse, the same walk gives tails.
//
// Without buffers, a job's later operations can delay its earlier ones. The walk then goes out and
// comes back, and no second job can be on its way. That leaves these two shapes, and JobWalk:
//
//   scan_and_return   a lane owns a machine
//   walk_and_return   a thread owns the job
//
// Two kinds of such shops need no way back, and have quicker shapes in unbuffered_walks.cuh.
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

// Both walks for shops without buffers return when the job ends, and take a walker with:
//
//   ticks(machine)                         the operation's duration, or SKIP
//   machine_free(machine)                  when the machine is free, and set up for the job
//   held(machine)                          a place for the start, until the walk comes back
//   leave(machine, ticks, start, leaves)   the operation is settled, and frees the machine then
//
// This one also asks for most_wait(machine), in the walker's own kind of time.
template <class Time, class Walker>
DEVICE Time walk_and_return(const Tables& tables, int factory, Time ready, Walker walker) {
    for (int machine = 0; machine < tables.machines; ++machine) {
        const Time ticks = walker.ticks(machine);
        if (ticks < 0) continue;
        const Time start = walker.held(machine) = start_time(ready, walker.machine_free(machine));
        ready = start + ticks;
    }
    Time later = ready;  // when the job's next operation starts
    for (int machine = tables.machines - 1; machine >= 0; --machine) {
        const Time ticks = walker.ticks(machine);
        if (ticks < 0) continue;
        const Time start =
            start_time(walker.held(machine), later - walker.most_wait(machine) - ticks);
        walker.leave(machine, ticks, start,
                     is_blocking(tables, factory, machine) ? later : start + ticks);
        later = start;
    }
    return ready;
}

// The greatest of this lane's `bound`, and each later one less the gaps before it. `beyond` follows
// the team's last lane.
DEVICE int scan_back(const Team& team, int bound, int gap, int beyond) {
    gap = min(gap, MAX_TICKS);
    if (team.member == team.width - 1) bound = start_time(bound, beyond - gap);
    for (int distance = 1; distance < team.width; distance *= 2) {
        const int later = __shfl_down_sync(ALL_LANES, bound, distance);
        const int more = __shfl_down_sync(ALL_LANES, gap, distance);
        if (team.member + distance < team.width)
            bound = start_time(bound, later - gap), gap = min(gap + more, MAX_TICKS);
    }
    return bound;
}

// Every lane of the warp calls this, and a team with no job passes false. A machine that is skipped
// counts as an operation of no length with no wait after it, which changes nothing.
template <class Walker>
DEVICE int scan_and_return(const Tables& tables, const Team& team, int factory, bool has_job,
                           int onward, int ready, Walker walker) {
    int strip = 0, machine, ticks, start;
    bool works;
    const auto enter_strip = [&] {
        const int column = strip + team.member;
        machine = onward > 0 ? column : tables.machines - 1 - column;
        ticks = has_job && column < tables.machines ? walker.ticks(machine) : SKIP;
        works = ticks >= 0, ticks = max(ticks, 0);
    };
    for (;; strip += team.width) {
        enter_strip();
        int free = works ? walker.machine_free(machine) : 0;
        const int end = scan_job(ready, free, ticks, [&](int value, auto combine) {
            return team_scan(team, value, combine);
        });
        start = end - ticks, ready = from_last_member(team, end);
        if (strip + team.width >= tables.machines) break;  // the last strip stays in registers
        if (works) walker.held(machine) = start;
    }

    // Going forward, a bound is when an operation starts. In the mirrored shop, a wait comes before
    // its machine, and a bound is the earliest that the operation before may end.
    for (int beyond = onward > 0 ? ready : 0;;) {
        const int wait = works ? max_wait(tables, factory, machine) : 0;
        const bool blocks = works && is_blocking(tables, factory, machine);
        int bound = start;
        if (onward < 0) bound = start_time(start - wait, blocks ? walker.machine_free(machine) : 0);
        bound = scan_back(team, bound, ticks + wait, beyond);
        int later = __shfl_down_sync(ALL_LANES, bound, 1);
        if (team.member == team.width - 1) later = beyond;
        start = onward > 0 ? bound : start_time(start, later - ticks);
        if (works)
            walker.leave(machine, ticks, start, blocks && onward > 0 ? later : start + ticks);
        if ((strip -= team.width) < 0) return ready;
        beyond = __shfl_sync(ALL_LANES, bound, team.index * team.width);
        enter_strip();
        start = works ? walker.held(machine) : 0;
    }
}

// A job that is tried at one position, by Taillard's formula. Paths that avoid it are the same
// wherever it goes, so they need no price.
struct JobWalk {
    int end;          // of its last operation so far. At first, its release date
    int longest = 0;  // of the paths through it
    int behind = 0;   // the longest path from its next start that leaves by an earlier machine

    // A machine that it visits, with the paths before and after that position, set-ups included.
    DEVICE void pass(int machine_free, int ticks, int tail) {
        end = start_time(end, machine_free) + ticks;
        longest = max(longest, end + tail);
    }

    // The same, in a shop that may lack buffers.
    DEVICE void pass(const Tables& tables, int factory, int machine, int machine_free, int ticks,
                     int tail) {
        pass(machine_free, ticks, tail);
        if (!UNBUFFERED) return;
        longest = max(longest, end - ticks + behind);
        behind = max(max(behind - ticks, tail) - max_wait(tables, factory, machine),
                     is_blocking(tables, factory, machine) ? tail : 0);
    }
};
