// Give each job of an order to the factory that would end it first, at the top speeds.
// A warp owns an individual. A lane owns some factories, whose machines no other lane touches.
#include "common/walk.cuh"

// The machines of all factories. Each part is [factory][machine].
struct Floor {
    int* free;    // when its last operation ends
    int* family;  // of its last job
};

// Return the job's end, and the sum of its work and set-ups. It is placed, or else only tried.
template <bool occupies>
DEVICE int2 append_job(const Tables& tables, const Floor& floor, int factory, int job) {
    const int family = family_of(tables, job);
    int end = release_date(tables, job), work = 0;
#pragma unroll 4
    for (int machine = 0; machine < tables.machines; ++machine) {
        const int cell = factory * tables.machines + machine;
        const int ticks = duration(tables, factory, job, machine, tables.levels - 1);
        if (is_skip(ticks)) continue;
        MachineState state{floor.free[cell], SETUPS ? floor.family[cell] : NO_FAMILY};
        const int setup = setup_time(tables, factory, machine, state.family, family);
        if (!state.is_visited()) work -= ready_time(tables, factory, machine);
        end = state.run(end, family, setup, [&](int) { return ticks; });
        work += setup + ticks;
        if (occupies) floor.free[cell] = end;
        if (occupies && SETUPS) floor.family[cell] = family;
    }
    return {end, work};
}

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE)
    dispatch(Tables tables, Genes genes, const int* work_weights, int* free, int* families,
             int start, int stop, Batch batch) {
    for (int slot = batch.first + warp_id(); slot < batch.last; slot += warp_count()) {
        const Schedule schedule = schedule_at(tables, genes, slot);
        const int first_cell = slot * tables.factories * tables.machines;
        const Floor floor{free + first_cell, families + first_cell};
        const i64 weight = work_weights[slot];
        for (int position = start; position < stop; ++position) {
            const int job = schedule.order[position];
            for (int machine = lane_id(); machine < tables.machines; machine += WARP)
                schedule.speed[job * tables.machines + machine] = tables.levels - 1;
            i64 least = 1ll << 62;
            for (int factory = lane_id(); factory < tables.factories; factory += WARP) {
                if (!can_make(tables, factory, job)) continue;
                const auto [end, work] = append_job<false>(tables, floor, factory, job);
                least = min(least, (end + weight * work) << FACTORY_BITS | factory);
            }
            const int home = warp_min(least) % (1 << FACTORY_BITS);
            if (home % WARP != lane_id()) continue;
            schedule.factory[job] = home;
            append_job<true>(tables, floor, home, job);
        }
    }
}
