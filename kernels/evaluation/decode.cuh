// Decode one schedule into makespan and energy. A block owns the schedule, and a team a factory.
#pragma once
#include "evaluation/decode_staged.cuh"
#include "evaluation/decode_streamed.cuh"

struct Decoded {
    int makespan;
    int last_factory;
    Totals totals;
};

// Every thread of the block calls this. The result is valid in thread 0.
DEVICE Decoded decode_schedule(const Tables& tables, const Schedule& schedule, int width,
                               bool staged, int* shared) {
    __shared__ i64 latest_of[BLOCK / WARP], energy_of[BLOCK / WARP];
    __shared__ i64 late_of[BLOCK / WARP], flow_of[BLOCK / WARP];
    const int warp = threadIdx.x / WARP, warps = blockDim.x / WARP;
    const StagedSchedule stage(tables, shared);
    Team team = team_of(width, tables.factories);

    Totals totals{staged ? fill_stage(tables, schedule, stage) : 0};
    i64 latest = -1;  // orders by end, and then prefers the first factory
    for (int first = warp * team.count; first < tables.factories; first += warps * team.count) {
        const bool employed = team.index < team.count && first + team.index < tables.factories;
        team.factory = employed ? first + team.index : -1;
        const int end = staged ? run_staged_factory(tables, stage, team, totals)
                               : stream_factory(tables, schedule, team, first, shared, totals);
        if (end >= 0)
            latest = max(latest, i64(end) << FACTORY_BITS | (LAST_FACTORY - team.factory));
    }

    latest = warp_max(latest);
    totals.energy = warp_sum(totals.energy);
    if (DUE_DATES) totals.tardiness = warp_sum(totals.tardiness);
    if (DUE_DATES && tables.objective == FLOW_TIME) totals.flow = warp_sum(totals.flow);
    if (DUE_DATES && lane_id() == 0) late_of[warp] = totals.tardiness, flow_of[warp] = totals.flow;
    if (lane_id() == 0) latest_of[warp] = latest, energy_of[warp] = totals.energy;
    __syncthreads();
    for (int other = 1; other < warps; ++other) {
        latest = max(latest, latest_of[other]), totals.energy += energy_of[other];
        if (DUE_DATES) totals.tardiness += late_of[other], totals.flow += flow_of[other];
    }
    return {int(latest >> FACTORY_BITS), LAST_FACTORY - int(latest & LAST_FACTORY), totals};
}
