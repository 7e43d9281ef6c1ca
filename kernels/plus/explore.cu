// Anneal orders and factories against an estimate of energy. A block owns an individual, and each
// of its warps tries one of the next moves: see speculation.cuh.
#include "plus/estimate.cuh"
#include "plus/speculation.cuh"

constexpr int EXPLORERS_MOVES_AT_ONCE = 16;
enum MoveDraw { FIRST = 2 * MOST_HELD, SECOND, FOCUS, ACCEPT };  // a move's own

// Every lane of a warp calls this.
DEVICE int latest_factory(const Tables& tables, const FactoryState* states) {
    int latest = 0, makespan = -1;
#pragma unroll 1
    for (int factory = lane_id(); factory < tables.factories; factory += WARP)
        if (states[factory].finish > makespan) latest = factory, makespan = states[factory].finish;
    return warp_min(makespan == warp_max(makespan) ? latest : NEVER);
}

// Whether a makespan-only individual meets its target, and every due date. A warp calls this.
DEVICE bool sets_record(const Tables& tables, const Explorer& explorer) {
    if (explorer.states[explorer.latest].finish > explorer.target) return false;
    const auto is_late = [&](int factory) { return explorer.states[factory].tardiness > 0; };
    return !DUE_DATES || warp_find(tables.factories, is_late) == tables.factories;
}

DEVICE bool lists_differ(const int* one, const int* other, int count) {
    bool differ = false;
#pragma unroll 1
    for (int position = lane_id(); position < count; position += WARP)
        differ |= one[position] != other[position];
    return __any_sync(ALL_LANES, differ);
}

// Judge a move. Each half of the warp is left with the `state` of one side, as it would be.
DEVICE Outcome try_move(const Tables& tables, const SpeedProfiles& profiles,
                        const Explorer& explorer, const Trial& trial, const Move& move, u32 key,
                        i64 temperature, FactoryState& state) {
    const int factories = tables.factories;
    const bool seeks_makespan = explorer.profile == MAKESPAN_ONLY;
    const bool focused = seeks_makespan && int(draw32(key, FOCUS)) < 0;
    Side here{focused ? explorer.latest : draw32_below(key, FIRST, factories)};
    const int other = here.factory + 1 + draw32_below(key, SECOND, factories - 1);
    Side there{other >= factories ? other - factories : other};
    Outcome outcome{here.factory, move.crosses ? there.factory : here.factory};
    if (!propose(tables, explorer.tables, explorer.sequences, trial, move, explorer.target, key,
                 here, there))
        return outcome;
    if (!move.crosses &&
        !lists_differ(trial.list(0), explorer.sequences.of(here.factory), here.count))
        return outcome;

    const Side side = half_id() ? there : here;
    const bool takes_part = move.crosses || half_id() == 0;
    const FactoryState before = explorer.states[side.factory];
    state = {side.count, before.load + side.added_load, side.finish, side.finish};
    const bool needs_more = SETUPS ? !seeks_makespan : explorer.counts_gaps;
    if (!INSERTION_FINDS_FINISH || needs_more || (move.crosses && move.out_of_second == 0))
        measure_paths(tables, profiles, explorer, trial, trial.list(half_id()), side.factory,
                      state);

    i64 rise = estimate(tables, profiles, explorer, side.factory, state) -
               estimate(tables, profiles, explorer, side.factory, before);
    rise = takes_part ? rise : 0;
    rise += __shfl_xor_sync(ALL_LANES, rise, HALF_WARP);
    outcome.changes = rise <= temperature * exponential(draw32(key, ACCEPT)) / EXPONENTIAL_ONE;

    // Every later move reads which factory is the latest, and the target that follows its finish
    // once no job is late.
    const int makespan = explorer.states[explorer.latest].finish;
    const bool is_latest = takes_part && max(before.finish, state.finish) >= makespan;
    const bool catches_up = DUE_DATES && takes_part && before.tardiness > 0 && state.tardiness == 0;
    outcome.ends_round = __any_sync(ALL_LANES, seeks_makespan && (is_latest || catches_up));
    return outcome;
}

DEVICE void accept(const Explorer& explorer, const Trial& trial, const Outcome& outcome,
                   const FactoryState& state) {
    const int sides = outcome.first == outcome.second ? 1 : 2;
    for (int side = 0; side < sides; ++side) {
        const int factory = side ? outcome.second : outcome.first;
        const int count = __shfl_sync(ALL_LANES, state.count, side * HALF_WARP);
        keep_list(explorer.sequences, trial.list(side), factory, count);
        if (lane_id() == side * HALF_WARP) explorer.states[factory] = state;
    }
}

// Round each machine's mean level up or down, job by job, carrying the remainder.
// A thread owns an operation.
DEVICE void set_nominal_levels(const Tables& tables, const SpeedProfiles& profiles,
                               const Schedule& schedule, int profile) {
    const u32 machines = tables.machines;
    const int* means = profiles.level + profile * tables.factories * machines;
    for (u32 index = threadIdx.x; index < tables.operations(); index += blockDim.x) {
        const u32 position = index / machines, machine = index % machines;
        const int job = schedule.order[position];
        const u32 mean = __ldg(&means[schedule.factory[job] * machines + machine]);
        schedule.speed[job * machines + machine] = (mean + mean * position % CERTAIN) / CERTAIN;
    }
}

extern "C" __global__ void __launch_bounds__(EXPLORERS_MOVES_AT_ONCE* WARP, 1)
    explore(Tables tables, SpeedProfiles profiles, Genes genes, Draws draws, Subpopulation members,
            Moves moves, int temperature, i64* costs, Batch batch, int shared_words) {
    __shared__ Outcome outcomes[EXPLORERS_MOVES_AT_ONCE];
    const int item = batch.first + blockIdx.x, slot = members.first_slot + item;
    const int profile = members.profile[item], warp = warp_in_block();
    const Schedule schedule = schedule_at(tables, genes, slot);
    const u64 common_stream = stream_of(draws, EVERYONE);
    const u32 own_key = lane_key(draws, slot);
    const i64 own_temperature = profiles.mean_cost[profile] * temperature >> 16;

    BlockMemory memory(batch, shared_words);
    FactoryState* states = memory.take_shared<FactoryState>(tables.factories);
    if (SETUPS) tables.setup_ticks = memory.staged(tables.setup_ticks, setup_count(tables));
    Explorer explorer{{tables, profiles, moves, profile}, {tables, memory},      states, profile,
                      profiles.counts_gaps[profile] != 0, members.deadline[item]};
    read_sequences(tables, schedule, explorer.sequences);
    __syncthreads();
    measure_factories(tables, profiles, explorer, memory);
    __syncthreads();
    explorer.latest = latest_factory(tables, states);

    bool holds_record = false;
    for (int done = 0; done < moves.moves;) {
        const int capacity = capacity_for_moves(tables, explorer.sequences);
        const Workspaces spaces = memory.divide(Trial::words(tables, capacity));
        // A round lasts as long as its slowest move, so global memory is a last resort.
        const int room = spaces.in_shared > 1 ? spaces.in_shared : spaces.count;
        const bool is_record = profile == MAKESPAN_ONLY && sets_record(tables, explorer);
        const int tried = is_record ? 1 : min(min(room, warps_in_block()), moves.moves - done);

        Outcome outcome{};
        FactoryState state;
        if (warp < tried) {
            const Move move = draw_move(moves, common_stream, done + warp);
            const u32 key = draw32(own_key, done + warp);
            // There are two copies of this, so that the first knows its memory to be shared.
            if (warp < spaces.in_shared)
                outcome = try_move(tables, profiles, explorer,
                                   {tables, spaces.shared + warp * spaces.words, capacity}, move,
                                   key, own_temperature, state);
            else
                outcome = try_move(tables, profiles, explorer, {tables, spaces[warp], capacity},
                                   move, key, own_temperature, state);
            if (lane_id() == 0) outcomes[warp] = outcome;
        }
        __syncthreads();
        const int valid = count_valid(outcomes, tried);
        if (warp < valid && outcome.changes)
            accept(explorer, {tables, spaces[warp], capacity}, outcome, state);
        __syncthreads();
        done += valid;

        // A makespan-only individual that meets its target is saved, and aims lower.
        if (profile != MAKESPAN_ONLY) continue;
        explorer.latest = latest_factory(tables, states);
        if (sets_record(tables, explorer)) {
            write_sequences(tables, schedule, explorer.sequences);
            explorer.target = states[explorer.latest].finish - 1;
            holds_record = true;
        }
    }

    if (warp == 0) {
        const i64 cost = total_cost(tables, profiles, explorer);
        if (lane_id() == 0) costs[item] = cost, members.deadline[item] = explorer.target;
    }
    if (!holds_record) write_sequences(tables, schedule, explorer.sequences);
    __syncthreads();
    set_nominal_levels(tables, profiles, schedule, profile);
}
