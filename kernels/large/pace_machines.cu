// Choose speeds in one walk, so that each machine keeps the pace that its load needs.
// A warp owns one factory of an individual, and a lane owns a machine.
#include "common/scratch.cuh"
#include "common/timetable.cuh"
#include "plus/subpopulation.cuh"

// Sum the loads. Return how far a machine is to run behind the last: half an operation.
DEVICE int find_lag(const Tables& tables, const Sequence& sequence, int deadline, int* loads) {
    i64 total = 0;
    int busiest = 1;
    for (int machine = lane_id(); machine < tables.machines; machine += WARP) {
        int load = 0;
#pragma unroll 8
        for (int position = 0; position < sequence.count; ++position)
            load += slowest_ticks(tables, sequence.factory, sequence.jobs[position], machine);
        loads[machine] = load, total += load, busiest = max(busiest, load);
    }
    const int mean_busy_time = deadline * (warp_sum(total) / tables.machines) / warp_max(busiest);
    return mean_busy_time / (2 * sequence.count + tables.machines);
}

// Of a machine's two levels, takes the one that leaves it nearer to being on pace.
struct PacingWalker {
    static constexpr bool HANDS_ON = true;

    const Tables& tables;
    Sequence sequence;
    const int* ladders;
    const int* loads;  // [machine], at the slowest speed
    int* leaves;       // [position]: when its job leaves a strip of machines
    u8* speed;
    int deadline;
    int lag;
    // The rest are of this lane's machine.
    int pace;    // at which its load would just fill its time, out of 2^30
    int slower;  // the two levels that it mixes, and their paces
    int faster;
    u32 slower_pace;
    u32 faster_pace;
    int on_pace;       // when its last operation would end, had all run at that pace
    int next_job;      // fetched a step ahead, so that the walk does not wait for memory
    int next_slowest;  // likewise

    // Find the pace that fills the window, and the rungs on either side of it.
    DEVICE MachineState begin(int machine) {
        const int* ladder = ladders + power_row(tables, sequence.factory, machine);
        const u32* paces = tables.pace + pace_row(tables, sequence.factory, machine);
        const i64 window = deadline - (tables.machines - 1) * lag;
        pace = min((window << 30) / max(loads[machine], 1), 1ll << 30);
        int rung = 0;
        while (rung < tables.levels - 1 && paces[ladder[rung]] >> 1 > pace) ++rung;
        slower = ladder[max(rung - 1, 0)], faster = ladder[rung];
        slower_pace = paces[slower], faster_pace = paces[faster];
        on_pace = machine * lag;
        fetch(0, machine);
        return {};
    }
    DEVICE void fetch(int row, int machine) {
        next_job = sequence.jobs[min(row, sequence.count - 1)];
        next_slowest = slowest_ticks(tables, sequence.factory, next_job, machine);
    }
    DEVICE int ready(int row, int machine) const { return machine > 0 ? leaves[row] : 0; }
    DEVICE int run(int row, int machine, MachineState& state, int ready) {
        const int job = next_job, slowest = next_slowest;
        fetch(row + 1, machine);
        on_pace += i64(slowest) * pace >> 30;
        const int longer = ticks_at(slowest, slower_pace), shorter = ticks_at(slowest, faster_pace);
        return state.run(ready, family_of(tables, job), 0, [&](int start) {
            const bool hurries = start + ((longer + shorter) >> 1) >= on_pace;
            speed[job * tables.machines + machine] = hurries ? faster : slower;
            return hurries ? shorter : longer;
        });
    }
    DEVICE void hand_on(int row, int end) const { leaves[row] = end; }
    DEVICE void finish(int, const MachineState&) const {}
};

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE)
    pace_machines(Tables tables, Genes genes, Subpopulation members, const int* ladders,
                  Batch batch) {
    for (int item = batch.first + warp_id(); item < batch.last; item += warp_count()) {
        Scratch scratch = warp_scratch(batch);
        int* jobs = scratch.take<int>(tables.jobs);
        int* leaves = scratch.take<int>(tables.jobs);
        int* loads = scratch.take<int>(tables.machines);
        const int member = item / tables.factories, deadline = max(members.deadline[member], 0);
        const Schedule schedule = schedule_at(tables, genes, members.first_slot + member);
        const Sequence sequence = list_jobs(tables, schedule, item % tables.factories, jobs);
        const int lag = find_lag(tables, sequence, deadline, loads);
        wavefront(
            tables, whole_warp(), sequence.count, 1,
            PacingWalker{tables, sequence, ladders, loads, leaves, schedule.speed, deadline, lag});
    }
}
