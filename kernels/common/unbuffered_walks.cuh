// The walk for two kinds of shop without buffers, in which many jobs can be on their way at once.
//
// Every lane of the warp calls these, and each team has `rows` jobs of its own. The walker has:
//
//   ticks(row, machine), setup(row, machine)   how long the operation and the set-up before it take
//   ready(row), hand_on(row, end)              the job's release date, and where its end is kept
//   finish(machine, state)                     its last operation ends at `state.free`
#pragma once
#include "common/walk.cuh"

// For the coupling BLOCKING. A job leaves a machine when it starts on the next, so each machine
// must run half a job behind its neighbour. A lane therefore owns two of them, and a team all.
template <class Walker>
DEVICE void blocking_wavefront(const Tables& tables, const Team& team, int rows, Walker walker) {
    const int left = 2 * team.member, right = left + 1, lanes = (tables.machines + 1) / 2;
    const u32 own_rows = left < tables.machines ? rows : 0;
    const bool has_right = own_rows && right < tables.machines;
    const bool left_blocks = has_right && is_blocking(tables, team.factory, left);
    const bool right_blocks =
        has_right && team.member < lanes - 1 && is_blocking(tables, team.factory, right);
    MachineState one{0, NO_FAMILY + 1}, other = one;
    int start = 0, left_free = 0;
    for (int row = -team.member, stop = warp_max(rows) + lanes - 1 - team.member; row < stop;
         ++row) {
        const bool works = u32(row) < own_rows;
        const int arrives = __shfl_up_sync(ALL_LANES, other.free, 1);
        if (works) {
            const int setup = walker.setup(row, left);
            start = start_time(team.member > 0 ? arrives : walker.ready(row), left_free + setup);
            if (row == 0) one.first_start = first_start_of(start, setup);
            one.free = start + walker.ticks(row, left), one.setups += setup;
        }
        // The next lane has just started the job that this one ran last.
        const int goes_on = __shfl_down_sync(ALL_LANES, start, 1);
        __syncwarp();  // the first lane reads a row's time before the last one overwrites it
        if (!works) continue;
        const int setup = has_right ? walker.setup(row, right) : 0;
        const int enters =
            start_time(one.free, (right_blocks && row > 0 ? goes_on : other.free) + setup);
        if (row == 0) other.first_start = first_start_of(enters, setup);
        other.free = enters + (has_right ? walker.ticks(row, right) : 0), other.setups += setup;
        left_free = left_blocks ? enters : one.free;
        if (team.member == lanes - 1) walker.hand_on(row, other.free);
    }
    if (own_rows) walker.finish(left, one);
    if (has_right) walker.finish(right, other);
    __syncwarp();
}

// For the coupling NO_WAIT. A job starts a fixed delay after the one before it, unless it is
// released later. So a lane owns a job and finds its delay, and one scan adds those up.
template <class Walker>
DEVICE void no_wait_scan(const Tables& tables, const Team& team, int rows, Walker walker) {
    int last_start = 0, first_start = 0;
    for (int base = 0, stop = warp_max(rows); base < stop; base += team.width) {
        const int row = base + team.member;
        int delay = 0, length = 0, earlier = 0;
#pragma unroll 1
        for (int machine = 0; row < rows && machine < tables.machines; ++machine) {
            earlier += row > 0 ? walker.ticks(row - 1, machine) : 0;
            delay = start_time(delay, earlier + walker.setup(row, machine) - length);
            length += walker.ticks(row, machine);
        }
        int release = row < rows ? walker.ready(row) - delay : 0;
        const int start = scan_job(last_start, release, delay, [&](int value, auto combine) {
            return team_scan(team, value, combine);
        });
        if (row < rows) walker.hand_on(row, start + length);
        if (base == 0) first_start = __shfl_sync(ALL_LANES, start, team.index * team.width);
        last_start = from_last_member(team, start);
    }
    for (int machine = team.member; rows > 0 && machine < tables.machines; machine += team.width) {
        MachineState state{last_start + walker.ticks(rows - 1, machine), NO_FAMILY + 1,
                           first_start};
#pragma unroll 1
        for (int before = 0; before < machine; ++before)
            state.first_start += walker.ticks(0, before),
                state.free += walker.ticks(rows - 1, before);
        state.first_start = first_start_of(state.first_start, walker.setup(0, machine));
        for (int row = 0; SETUPS && row < rows; ++row) state.setups += walker.setup(row, machine);
        walker.finish(machine, state);
    }
    __syncwarp();
}
