// Decode a schedule that fits in shared memory.
//
// First the block finds every duration and its energy, with a thread for each pair of a job's
// operations, in the order of global memory. It files them under the job's place in its factory.
// Then the teams run wavefronts over those rows, and touch global memory no more.
#pragma once
#include "common/unbuffered_walks.cuh"

constexpr int LAST_FACTORY = (1 << FACTORY_BITS) - 1;

// Shared memory.
struct StagedSchedule {
    int pitch;   // of `ticks`. It is even, so the lanes of a wavefront meet in no bank
    int* pace;   // as in the tables
    int* power;  // [factory][machine][level]
    int* first;  // [factory + 1]: the factory's first row in `ticks`
    int* home;   // [job]: its factory and, above FACTORY_BITS, its row
    int* ticks;  // [row][machine]: durations, which the wavefronts turn into completions
    // These are [row], and have room only where the shop has dates, set-ups or skips.
    int* jobs;
    int* families;
    int* ready;  // when the job leaves the machines that it has passed so far

    DEVICE StagedSchedule(const Tables& tables, int* shared)
        : pitch(tables.machines + tables.machines % 2),
          pace(shared),
          power(pace + pace_count(tables)),
          first(power + tables.factories * tables.machines * tables.levels),
          home(first + tables.factories + 1),
          ticks(home + tables.jobs),
          jobs(ticks + tables.jobs * pitch),
          families(jobs + tables.jobs),
          ready(families + tables.jobs) {}
};

template <class Source>
DEVICE void block_copy(const Source* source, int* target, int count) {
#pragma unroll 1
    for (int index = threadIdx.x; index < count; index += blockDim.x)
        target[index] = __ldg(source + index);
}

// One warp gives each job its place in its factory, 32 positions at a time. The factories' rows
// then follow one another.
DEVICE void place_jobs(const Tables& tables, const int* order, const StagedSchedule& stage) {
    int* counts = stage.first + 1;
    for (int factory = lane_id(); factory <= tables.factories; factory += WARP)
        stage.first[factory] = 0;
    __syncwarp();
#pragma unroll 1
    for (int base = 0; base < tables.jobs; base += WARP) {
        const int job = base + lane_id() < tables.jobs ? __ldg(&order[base + lane_id()]) : -1;
        const int factory = job >= 0 ? stage.home[job] : LAST_FACTORY;  // which none has
        const u32 peers = lanes_with_same_byte(factory);
        const int place = job >= 0 ? counts[factory] + __popc(peers & lanes_below()) : 0;
        __syncwarp();
        if (job >= 0) stage.home[job] = place << FACTORY_BITS | factory;
        if (job >= 0 && peers >> lane_id() == 1) counts[factory] = place + 1;
        __syncwarp();
    }
    if (lane_id() == 0)
#pragma unroll 1
        for (int factory = 0; factory < tables.factories; ++factory)
            counts[factory] += stage.first[factory];
    __syncwarp();
#pragma unroll 1
    for (int job = lane_id(); job < tables.jobs; job += WARP)
        stage.home[job] += stage.first[stage.home[job] & LAST_FACTORY] << FACTORY_BITS;
}

// Every thread of the block calls this. It returns the thread's share of the work energy.
DEVICE i64 fill_stage(const Tables& tables, const Schedule& schedule, const StagedSchedule& stage) {
    const int machines = tables.machines, operations = tables.operations();
    block_copy(tables.pace, stage.pace, pace_count(tables));
    block_copy(tables.net_power, stage.power, tables.factories * machines * tables.levels);
    block_copy(schedule.factory, stage.home, tables.jobs);
    __syncthreads();
    if (threadIdx.x < WARP) place_jobs(tables, schedule.order, stage);
    __syncthreads();

    Tables staged_tables = tables;
    staged_tables.net_power = stage.power;
    i64 energy = 0;
    const int pairs = stage.pitch / 2;         // of a job
    const u32 reciprocal = NEVER / pairs + 1;  // 2^31 / pairs, which spares the loop a division
#pragma unroll 1
    for (int pair = threadIdx.x; pair < tables.jobs * pairs; pair += blockDim.x) {
        const int job = __umulhi(2 * pair, reciprocal), machine = 2 * (pair - job * pairs);
        const int factory = stage.home[job] & LAST_FACTORY, row = stage.home[job] >> FACTORY_BITS;
        const int operation = job * machines + machine;
        const u8* levels = schedule.speed + operation;
        const int* slowest = tables.slowest + (factory * operations + operation);
        int* cells = stage.ticks + (row * stage.pitch + machine);
        const auto fill = [&](int side) {
            const int level = __ldg(levels + side);
            const u32 pace = stage.pace[pace_row(tables, factory, machine + side) + level];
            const int ticks = cells[side] = ticks_at(__ldg(slowest + side), pace);
            energy += work_energy(staged_tables, factory, machine + side, level, ticks);
        };
        fill(0);
        if (machine + 1 < machines) fill(1);
    }
    for (int job = threadIdx.x; TIMING_RULES && job < tables.jobs; job += blockDim.x) {
        const int row = stage.home[job] >> FACTORY_BITS;
        stage.jobs[row] = job, stage.families[row] = family_of(tables, job);
        stage.ready[row] = release_date(tables, job);
    }
    __syncthreads();
    return energy;
}

// Reads the team's rows of the stage, which start at `first`, and adds up each machine's energy.
struct StageWalker {
    static constexpr bool HANDS_ON = true;

    const Tables& tables;
    const StagedSchedule& stage;
    int factory;
    int first;
    i64& energy;
    i64& on_until_finish;  // the power of the machines that stay on for as long as the factory

    DEVICE MachineState begin(int) const { return {}; }
    DEVICE int ticks(int row, int machine) const {
        return stage.ticks[(first + row) * stage.pitch + machine];
    }
    // Where no job skips a machine.
    DEVICE int setup(int row, int machine) const {
        const int last = row > 0 ? stage.families[first + row - 1] : NO_FAMILY;
        return setup_time(tables, factory, machine, last, stage.families[first + row]);
    }
    DEVICE int ready(int row, int = 0) const { return stage.ready[first + row]; }
    DEVICE void hand_on(int row, int end) const { stage.ready[first + row] = end; }
    DEVICE int run(int row, int machine, MachineState& state, int ready) const {
        const int ticks = this->ticks(row, machine), family = stage.families[first + row];
        if (is_skip(ticks)) return ready;
        const int setup = setup_time(tables, factory, machine, state.family, family);
        return state.run(ready, family, setup, [&](int) { return ticks; });
    }
    DEVICE void finish(int machine, const MachineState& state) const {
        if (!state.is_visited()) return;
        energy += setup_energy(tables, factory, machine, state.setups) +
                  standby_energy(tables, factory, machine, state.first_start, state.free, 0) -
                  waiting_energy(tables, factory, machine);
        on_until_finish += standby_energy(tables, factory, machine, 0, 0, 1);
    }
};

// One job of the stage, in a shop of mixed coupling. A lane keeps its one machine in registers.
struct StagedJob {
    const StageWalker& rows;
    int row;
    MachineState& state;
    int& free;  // when its last job has left

    DEVICE int family() const { return rows.stage.families[rows.first + row]; }
    DEVICE int setup(int machine) const {
        return setup_time(rows.tables, rows.factory, machine, state.family, family());
    }
    DEVICE int ticks(int machine) const { return rows.ticks(row, machine); }
    DEVICE int machine_free(int machine) const { return free + setup(machine); }
    DEVICE int& held(int) const { return free; }
    DEVICE void leave(int machine, int ticks, int start, int leaves) const {
        const int own_setup = setup(machine);
        if (!state.is_visited()) state.first_start = first_start_of(start, own_setup);
        state.free = start + ticks, state.family = family(), state.setups += own_setup;
        free = leaves;
    }
};

DEVICE void run_job_by_job(const Tables& tables, const Team& team, int jobs,
                           const StageWalker& walker) {
    MachineState state{};
    int free = 0;
#pragma unroll 1
    for (int row = 0, stop = warp_max(jobs); row < stop; ++row) {
        const int end = scan_and_return(tables, team, team.factory, row < jobs, 1,
                                        row < jobs ? walker.ready(row) : 0,
                                        StagedJob{walker, row, state, free});
        __syncwarp();
        if (row < jobs && team.member == 0) walker.hand_on(row, end);
    }
    walker.finish(team.member, state);
    __syncwarp();
}

// The work of `run_staged_factory`, for shops with rules that change times.
DEVICE int run_with_rules(const Tables& tables, const StagedSchedule& stage, const Team& team,
                          int first, int jobs, Totals& totals) {
    i64 on_until_finish = 0;
    const StageWalker walker{tables, stage, team.factory, first, totals.energy, on_until_finish};
    if (!UNBUFFERED) wavefront(tables, team, jobs, 1, walker);
    else if (tables.coupling == BLOCKING) blocking_wavefront(tables, team, jobs, walker);
    else if (tables.coupling == NO_WAIT) no_wait_scan(tables, team, jobs, walker);
    else run_job_by_job(tables, team, jobs, walker);
    int finish = -1;
#pragma unroll 1
    for (int row = first + team.member; row < first + jobs; row += team.width) {
        finish = max(finish, stage.ready[row]);
        totals.add_job(tables, stage.jobs[row], stage.ready[row]);
    }
    finish =
        from_last_member(team, team_scan(team, finish, [](int a, int b) { return max(a, b); }));
    totals.energy += on_until_finish * finish;
    return jobs > 0 ? finish : -1;
}

// Turn durations into completions on the machines from `strip` on, as many as the team has lanes.
// A lane owns a machine, and runs one job behind its left neighbour.
template <bool IS_FIRST>
DEVICE void run_strip(const Tables& tables, const StagedSchedule& stage, const Team& team,
                      int first, int jobs, int steps, int strip) {
    const int machine = strip + team.member;
    const u32 rows = machine < tables.machines ? jobs : 0;
    // The first lane asks itself, and so learns of nothing that it must wait for.
    const int neighbour = lane_id() - (team.member > 0);
    int* cell = stage.ticks + (first - team.member) * stage.pitch + machine;
    int end = 0;
#pragma unroll 4
    for (int step = 0; step < steps; ++step, cell += stage.pitch) {
        const int left = __shfl_sync(ALL_LANES, end, neighbour);
        if (u32(step - team.member) < rows)
            *cell = end = plain_end(IS_FIRST || team.member > 0 ? left : cell[-1], end, *cell);
    }
    __syncwarp();
}

// Return the factory's last completion, or -1 if it is empty, and add this lane's other totals.
DEVICE int run_staged_factory(const Tables& tables, const StagedSchedule& stage, const Team& team,
                              Totals& totals) {
    const int first = team.factory >= 0 ? stage.first[team.factory] : 0;
    const int jobs = team.factory >= 0 ? stage.first[team.factory + 1] - first : 0;
    if (TIMING_RULES) return run_with_rules(tables, stage, team, first, jobs, totals);
    const int steps = warp_max(jobs) + team.width - 1;

    run_strip<true>(tables, stage, team, first, jobs, steps, 0);
    for (int strip = team.width; strip < tables.machines; strip += team.width)
        run_strip<false>(tables, stage, team, first, jobs, steps, strip);
    if (jobs == 0) return -1;
    const int* first_job = stage.ticks + first * stage.pitch;
    const int* last_job = first_job + (jobs - 1) * stage.pitch;
    const int finish = finish_of(tables, last_job);
#pragma unroll 1
    for (int machine = team.member; machine < tables.machines; machine += team.width) {
        const int first_start = machine > 0 ? first_job[machine - 1] : 0;
        totals.energy +=
            standby_energy(tables, team.factory, machine, first_start, last_job[machine], finish);
    }
    return finish;
}
