// What an explorer knows of each factory, and the cost that it estimates from that.
#pragma once
#include "plus/moves.cuh"

constexpr i64 MOST_PRODUCT = 1ll << 36;
constexpr i64 MOST_TARDINESS = 1ll << 40;  // that is priced
constexpr int DROPPED_BITS = 8;            // from each factory's cost, so that their sum fits

// What the estimate needs to know of a factory.
struct alignas(16) FactoryState {
    int count;
    int load;
    int finish;
    int span;  // how long it is on: its finish, or the mean over its machines, by idle power
    i64 tardiness;
    int setups;  // the mean over its machines
};

struct Explorer {
    ProfileTables tables;
    Sequences sequences;
    FactoryState* states;  // [factory]
    int profile;
    bool counts_gaps;
    int target;
    int latest;  // the first of the factories that end last. Only for the makespan-only profile
};

// A factory's cost. See gpu_dpa/algorithms/plus/speed_profiles.py.
DEVICE i64 estimate(const Tables& tables, const SpeedProfiles& profiles, const Explorer& explorer,
                    int factory, const FactoryState& state) {
    const auto [count, load, finish, span, tardiness, setups] = state;
    const i64 mean_path =
        load + i64(tables.machines - 1) * (u32(load) / max(count, 1)) + (SETUPS ? setups : 0);
    const i64 finish_weight = __ldg(&profiles.finish_weight[explorer.profile]);
    const i64 path =
        min((finish_weight * finish + (256 - finish_weight) * mean_path) >> 8, 1ll << 31);
    const i64 stretch = min(load * path >> __ldg(&profiles.shift[explorer.profile]), MOST_PRODUCT);
    const int home = explorer.profile * tables.factories + factory;
    const int4 prices = __ldg(reinterpret_cast<const int4*>(profiles.prices) + home);
    i64 cost = i64(prices.x) * load + i64(prices.y) * span + prices.z * stretch +
               i64(prices.w) * max(finish - explorer.target, 0);
    if (SETUPS) cost += i64(__ldg(&profiles.rule_prices[2 * home])) * setups;
    if (DUE_DATES)
        cost += __ldg(&profiles.rule_prices[2 * home + 1]) * min(tardiness, MOST_TARDINESS);
    return cost;
}

// Every lane of a warp calls this.
DEVICE i64 total_cost(const Tables& tables, const SpeedProfiles& profiles,
                      const Explorer& explorer) {
    i64 cost = 0;
#pragma unroll 1
    for (int factory = lane_id(); factory < tables.factories; factory += WARP)
        cost +=
            estimate(tables, profiles, explorer, factory, explorer.states[factory]) >> DROPPED_BITS;
    return warp_sum(cost);
}

// How long a machine is on, weighted by its share of the factory's idle power.
DEVICE int span_share(const Tables& tables, const SpeedProfiles& profiles, int factory, int machine,
                      int first_start, int last_end) {
    const u32 share = __ldg(&profiles.idle_share[factory * tables.machines + machine]);
    return __umulhi(4u * last_end, share) - __umulhi(4u * first_start, share);
}

// The next function's work, for shops with dates, set-ups or skips.
DEVICE void measure_with_rules(const Tables& tables, const SpeedProfiles& profiles,
                               const Explorer& explorer, const PathMatrix& matrix, const int* jobs,
                               int factory, FactoryState& state) {
    int finish = 0, span = 0, setups = 0;
    run_machines<false>(tables, matrix, {jobs, state.count, factory}, warp_max(state.count),
                        NO_FAMILY, [&](int machine, const MachineState& own) {
                            finish = max(finish, own.free);
                            span += span_share(tables, profiles, factory, machine, own.first_start,
                                               own.free);
                            setups += __umulhi(4u * own.setups, (1u << 30) / tables.machines);
                        });
    state.finish = warp_reduce<HALF_WARP>(finish, [](int a, int b) { return max(a, b); });
    state.span = explorer.counts_gaps ? half_warp_sum(span) : state.finish;
    if (SETUPS) state.setups = half_warp_sum(setups);
    if (!DUE_DATES) return;

    i64 tardiness = 0;
#pragma unroll 1
    for (int position = lane_in_half(); position < state.count; position += HALF_WARP)
        tardiness += tardiness_of(tables, jobs[position], matrix.job_times()[1 + position]);
    state.tardiness = warp_reduce<HALF_WARP>(tardiness, [](i64 a, i64 b) { return a + b; });
}

// Find all but the load of a list of `state.count` jobs. Each half of the warp has its own.
DEVICE void measure_paths(const Tables& tables, const SpeedProfiles& profiles,
                          const Explorer& explorer, const Trial& trial, const int* jobs,
                          int factory, FactoryState& state) {
    const PathMatrix completions = trial.paths + half_id();
    const int count = state.count;
    load_durations(completions, jobs, count, explorer.tables.ticks_of(tables, factory), false);
    if (TIMING_RULES)
        return measure_with_rules(tables, profiles, explorer, completions, jobs, factory, state);
    find_completions(completions, count, warp_max(count));
    state.finish = state.span = completions.row(tables.machines - 1)[count];
    if (!explorer.counts_gaps) return;

    int span = 0;
#pragma unroll 1
    for (int machine = lane_in_half(); machine < tables.machines && count; machine += HALF_WARP)
        span += span_share(tables, profiles, factory, machine, completions.row(machine - 1)[1],
                           completions.row(machine)[count]);
    state.span = half_warp_sum(span);
}

// Find every factory's state. Half a warp owns a factory.
DEVICE void measure_factories(const Tables& tables, const SpeedProfiles& profiles,
                              const Explorer& explorer, const BlockMemory& memory) {
    const int capacity = longest_sequence(tables, explorer.sequences);
    const Workspaces spaces = memory.divide(Trial::words(tables, capacity));
    const int warps = min(warps_in_block(), spaces.count);
    if (warp_in_block() >= warps) return;
    const Trial trial(tables, spaces[warp_in_block()], capacity);
    for (int pair = 2 * warp_in_block(); pair < tables.factories; pair += 2 * warps) {
        const int factory = min(pair + half_id(), tables.factories - 1);
        const int* jobs = explorer.sequences.of(factory);
        FactoryState state{explorer.sequences.counts[factory]};
#pragma unroll 1
        for (int position = lane_in_half(); position < state.count; position += HALF_WARP)
            state.load += explorer.tables.load_of(tables, factory, jobs[position]);
        state.load = half_warp_sum(state.load);
        measure_paths(tables, profiles, explorer, trial, jobs, factory, state);
        if (lane_id() == 0 || (lane_id() == HALF_WARP && factory > pair))
            explorer.states[factory] = state;
        __syncwarp();
    }
}
