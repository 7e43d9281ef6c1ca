// Decode a schedule that is too large for shared memory straight from global memory.
//
// A team takes a job's row of operations `width` machines at a time, with a lane for each, so its
// loads are contiguous. Two scans then give the job's completions.
//
// Shared memory: for each warp and team, the time at which each machine is free, and then, with
// set-ups or skips, the family of its last job, and without buffers, when that job ends. A lane
// writes only its own machines' entries.
#pragma once
#include "common/walk.cuh"

constexpr bool KEEPS_FAMILIES = SETUPS || SKIPS;

// The next function's walker, for a shop without buffers. It adds each operation's energy.
struct StreamWalker {
    const Tables& tables;
    int factory;
    int* free_at;
    const u8* levels;
    int job;
    i64& energy;

    DEVICE int& family(int machine) const { return free_at[tables.machines + machine]; }
    DEVICE int setup(int machine) const {
        return setup_time(tables, factory, machine, family(machine), family_of(tables, job));
    }
    DEVICE int ticks(int machine) const {
        return duration(tables, factory, job, machine, __ldg(&levels[machine]));
    }
    DEVICE int machine_free(int machine) const { return free_at[machine] + setup(machine); }
    DEVICE int& held(int machine) const { return free_at[machine]; }
    DEVICE void leave(int machine, int ticks, int start, int leaves) const {
        const int own_setup = setup(machine);
        energy += work_energy(tables, factory, machine, __ldg(&levels[machine]), ticks) +
                  setup_energy(tables, factory, machine, own_setup);
        if (family(machine) == NO_FAMILY)
            energy +=
                standby_energy(tables, factory, machine, first_start_of(start, own_setup), 0, 0) -
                waiting_energy(tables, factory, machine);
        free_at[machine] = leaves, family(machine) = family_of(tables, job);
        free_at[2 * tables.machines + machine] = start + ticks;
    }
};

// Append a job to the team's factory, and return when it ends. A team with no job to run passes
// -1, and changes nothing.
DEVICE int run_job(const Tables& tables, const Team& team, int* free_at, const u8* speed, int job,
                   bool is_first, i64& energy) {
    int* families = free_at + tables.machines;
    int ready = job >= 0 ? release_date(tables, job) : 0;
    if (UNBUFFERED) {
        const StreamWalker walker{tables, team.factory, free_at, speed + job * tables.machines,
                                  job,    energy};
        return scan_and_return(tables, team, team.factory, job >= 0, 1, ready, walker);
    }
    for (int base = 0; base < tables.machines; base += team.width) {
        const int machine = base + team.member;
        const bool works =
            job >= 0 && machine < tables.machines && !skips(tables, team.factory, job, machine);
        int ticks = 0, free = 0, setup = 0;
        if (works) {
            const int level = __ldg(&speed[job * tables.machines + machine]);
            ticks = duration(tables, team.factory, job, machine, level), free = free_at[machine];
            energy += work_energy(tables, team.factory, machine, level, ticks);
        }
        if (works && KEEPS_FAMILIES) {
            const int last = families[machine], family = families[machine] = family_of(tables, job);
            setup = setup_time(tables, team.factory, machine, last, family);
            is_first = last == NO_FAMILY, free += setup;
            energy += setup_energy(tables, team.factory, machine, setup);
        }
        const int end = scan_job(ready, free, ticks, [&](int value, auto combine) {
            return team_scan(team, value, combine);
        });
        if (works) free_at[machine] = free;
        // First starts are not kept, so standby energy is found in two parts.
        if (works && is_first)
            energy += standby_energy(tables, team.factory, machine,
                                     first_start_of(end - ticks, setup), 0, 0) -
                      waiting_energy(tables, team.factory, machine);
        ready = from_last_member(team, end);
    }
    return ready;
}

// Return the factory's last completion, or -1 if it is empty, and add this lane's totals.
DEVICE int stream_factory(const Tables& tables, const Schedule& schedule, const Team& team,
                          int first_factory, int* shared, Totals& totals) {
    const int words = (1 + KEEPS_FAMILIES + UNBUFFERED) * tables.machines;
    int* free_at = shared + (threadIdx.x / WARP * team.count + team.index) * words;
    const int machines = team.factory >= 0 ? tables.machines : 0;
    for (int machine = team.member; machine < machines; machine += team.width) {
        free_at[machine] = 0;
        if (KEEPS_FAMILIES) free_at[machines + machine] = NO_FAMILY;
    }

    int end = -1;
    for (int base = 0; base < tables.jobs; base += WARP) {
        // The warp reads 32 positions at once, and each team picks out those that are its own.
        const int listed =
            base + lane_id() < tables.jobs ? __ldg(&schedule.order[base + lane_id()]) : -1;
        const int home = listed >= 0 ? __ldg(&schedule.factory[listed]) - first_factory : -1;
        u32 pending = 0;
        for (int index = 0; index < team.count; ++index) {
            const u32 found = __ballot_sync(ALL_LANES, home == index);
            if (index == team.index) pending = found;
        }
        for (; __any_sync(ALL_LANES, pending); pending &= pending - 1) {
            const int job = __shfl_sync(ALL_LANES, listed, __ffs(pending) - 1);
            const int job_end = run_job(tables, team, free_at, schedule.speed, pending ? job : -1,
                                        end < 0, totals.energy);
            if (pending) end = max(end, job_end);
            if (pending && team.member == 0) totals.add_job(tables, job, job_end);
        }
    }

    const int* last_ends = free_at + 2 * UNBUFFERED * machines;
    for (int machine = team.member; machine < machines && end >= 0; machine += team.width)
        if (!SKIPS || free_at[machines + machine] != NO_FAMILY)
            totals.energy +=
                standby_energy(tables, team.factory, machine, 0, last_ends[machine], end);
    return end;
}
