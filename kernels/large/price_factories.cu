// Choose each job's factory by the prices of the machines' time, which follow their loads.
//
// A block owns a profile. Each move changes the prices for the next job, but few jobs move. So the
// block prices many jobs at once, with a team of lanes for each job and a lane for each factory. It
// makes the first move among them, and goes on from the job after that one.
#include "common/block.cuh"
#include "common/shop.cuh"
#include "plus/subpopulation.cuh"

constexpr int PRICING_BLOCK = 256;
constexpr int PRICE_ONE = 1 << 16;  // also a utilisation of 1
constexpr int LEAST_PRICE = 1 << 10;
constexpr int TOP_PRICE = 1 << 24;
constexpr int KNOTS = 64;
constexpr int KNOT_BITS = 10;
constexpr int MOST_HORIZONS = 64;  // a longer load or duration is priced as this many
constexpr int NEWTON_STEPS = 4;

struct Market {
    const int* marginal;
    const int* stretch;
    int* surcharges;
    int* horizon;
};

// What a pass holds fixed.
struct Terms {
    int horizon;
    i64 inverse;  // 2^48 over it
    int stiffness;
    bool counts_energy;
    int* surcharges;  // [factory][machine]
};

// Each part is [factory][machine].
struct Quotes {
    int* loads;
    int* energy;    // the price of the energy that a tick of load needs
    int* scarcity;  // the price of the time that it takes. Below zero, time is free
};

DEVICE Terms terms_at(const Market& market, int profile, int cells, i64 horizon, int stiffness) {
    const int within = min(max(horizon, 1ll), i64(MAX_TICKS));
    return {within, (1ll << 48) / within, stiffness, profile != MAKESPAN_ONLY,
            market.surcharges + profile * cells};
}

DEVICE i64 utilisation(const Terms& terms, int ticks) {
    return min(i64(ticks), i64(MOST_HORIZONS) * terms.horizon) * terms.inverse >> 32;
}

DEVICE int scarcity_at(const Terms& terms, int cell, int load) {
    return terms.surcharges[cell] + (terms.stiffness * (utilisation(terms, load) - PRICE_ONE) >> 8);
}

// Price one machine by its load.
DEVICE void quote(const Market& market, const Terms& terms, int cell, const Quotes& quotes) {
    int energy = 0;
    quotes.scarcity[cell] = scarcity_at(terms, cell, quotes.loads[cell]);
    if (terms.counts_energy) {
        const int used = min(utilisation(terms, quotes.loads[cell]), i64(PRICE_ONE - 1));
        const int* curve = market.marginal + cell * (KNOTS + 1) + (used >> KNOT_BITS);
        const i64 rise = __ldg(&curve[1]) - __ldg(&curve[0]);
        energy = __ldg(&curve[0]) + (rise * (used % (1 << KNOT_BITS)) >> KNOT_BITS);
    }
    quotes.energy[cell] = max(energy, LEAST_PRICE);
}

// One step of Newton's method, towards the horizon at which time costs 1 on average. Every warp
// finds it for itself, which needs no barrier.
DEVICE i64 clearing_horizon(const Terms& terms, const Quotes& quotes, int cells) {
    i64 total = 0;
    int scarce = 0;
    for (int cell = lane_id(); cell < cells; cell += WARP) {
        const int scarcity = scarcity_at(terms, cell, quotes.loads[cell]);
        total += max(scarcity, 0), scarce += scarcity > 0;
    }
    const i64 slope = i64(max(warp_sum(scarce), 1)) * terms.stiffness;
    const i64 excess = warp_sum(total) - i64(cells) * PRICE_ONE;
    const i64 factor = max(slope * PRICE_ONE + excess * 256, 0ll) / slope;
    return terms.horizon * min(max(factor, 3ll * PRICE_ONE / 4), 2ll * PRICE_ONE) >> 16;
}

DEVICE const int* top_ticks(const Tables& tables, const SpeedProfiles& profiles, int factory,
                            int job) {
    return profiles.ticks + (factory * tables.jobs + job) * whole_quads(tables.machines);
}

// Each price is taken half way between the machine's load without the job and with it.
DEVICE i64 priced_work(const Tables& tables, const Terms& terms, const Quotes& quotes, int factory,
                       const int* ticks, bool is_home) {
    const int stiffness = is_home ? -terms.stiffness : terms.stiffness;
    i64 cost = 0;
    for (int first = 0; first < tables.machines; first += QUAD) {
        const int4 quad = __ldg(reinterpret_cast<const int4*>(ticks + first));
        const int own[QUAD] = {quad.x, quad.y, quad.z, quad.w};
#pragma unroll
        for (int k = 0; k < QUAD; ++k) {  // a row's padding has no ticks, so any price serves
            const int cell = factory * tables.machines + min(first + k, tables.machines - 1);
            const int rise = stiffness * utilisation(terms, own[k]) >> 9;
            const int scarcity = min(max(quotes.scarcity[cell] + rise, 0), TOP_PRICE);
            cost += i64(own[k]) * (quotes.energy[cell] + scarcity);
        }
    }
    return cost;
}

// Of the cheapest factories: the job's own, or else the first. A team of `width` lanes finds it,
// and every lane of the warp calls this.
DEVICE int best_factory(const Tables& tables, const SpeedProfiles& profiles, const Terms& terms,
                        const Quotes& quotes, int job, int home, int width) {
    i64 least = 0x7fffffffffffffff;
    for (int factory = threadIdx.x & (width - 1); factory < tables.factories; factory += width) {
        if (!can_make(tables, factory, job)) continue;
        const int* ticks = top_ticks(tables, profiles, factory, job);
        const i64 cost = priced_work(tables, terms, quotes, factory, ticks, factory == home);
        least = min(least, cost << FACTORY_BITS | (factory == home ? 0 : factory + 1));
    }
    for (int distance = width / 2; distance > 0; distance /= 2)
        least = min(least, __shfl_xor_sync(ALL_LANES, least, distance));
    const int chosen = least % (1 << FACTORY_BITS);
    return chosen ? chosen - 1 : home;
}

DEVICE void reassign(const Tables& tables, const SpeedProfiles& profiles, const Market& market,
                     const Terms& terms, u8* homes, const Quotes& quotes) {
    __shared__ int3
        moves[PRICING_BLOCK / WARP];  // each warp's first: its job, from where, to where
    const int width = min(1 << (32 - __clz(tables.factories - 1)), WARP);
    for (int first = 0; first < tables.jobs;) {
        const int job = min(first + int(threadIdx.x) / width, tables.jobs - 1), home = homes[job];
        const int best = best_factory(tables, profiles, terms, quotes, job, home, width);
        const u32 movers = __ballot_sync(ALL_LANES, best != home);
        if (lane_id() == max(__ffs(movers) - 1, 0))
            moves[warp_in_block()] = {movers ? job : NEVER, home, best};
        __syncthreads();

        const int mover = moves[lane_id() % (PRICING_BLOCK / WARP)].x;
        const u32 warps = __ballot_sync(ALL_LANES, mover != NEVER);
        first += PRICING_BLOCK / width;
        if (warps) {
            const auto [moved, from, to] = moves[__ffs(warps) - 1];
            for (int index = threadIdx.x; index < 2 * tables.machines; index += PRICING_BLOCK) {
                const int factory = index & 1 ? to : from, machine = index / 2;
                const int ticks = __ldg(&top_ticks(tables, profiles, factory, moved)[machine]);
                quotes.loads[factory * tables.machines + machine] += index & 1 ? ticks : -ticks;
                quote(market, terms, factory * tables.machines + machine, quotes);
            }
            if (threadIdx.x == 0) homes[moved] = to;
            first = moved + 1;
        }
        __syncthreads();
    }
}

extern "C" __global__ void __launch_bounds__(PRICING_BLOCK, 2)
    price_factories(Tables tables, SpeedProfiles profiles, Genes genes, Market market,
                    int first_profile, int size, int stiffness, Batch batch, int shared_words) {
    const int profile = first_profile + batch.first + blockIdx.x;
    const int cells = tables.factories * tables.machines;
    u8* homes = schedule_at(tables, genes, profile).factory;
    BlockMemory memory(batch, shared_words);
    const Quotes quotes{memory.take<int>(cells), memory.take<int>(cells), memory.take<int>(cells)};
    const i64 horizon = i64(*market.horizon) * market.stretch[profile] >> 8;

    for (int cell = threadIdx.x; cell < cells; cell += PRICING_BLOCK) quotes.loads[cell] = 0;
    __syncthreads();
    for (u32 operation = threadIdx.x; operation < tables.operations(); operation += PRICING_BLOCK) {
        const int job = operation / tables.machines, machine = operation % tables.machines;
        const int ticks = __ldg(&top_ticks(tables, profiles, homes[job], job)[machine]);
        atomicAdd(&quotes.loads[homes[job] * tables.machines + machine], ticks);
    }
    __syncthreads();

    Terms terms = terms_at(market, profile, cells, horizon, stiffness);
    if (profile == MAKESPAN_ONLY && stiffness) {
#pragma unroll 1
        for (int step = 0; step < NEWTON_STEPS; ++step)
            terms =
                terms_at(market, profile, cells, clearing_horizon(terms, quotes, cells), stiffness);
        if (threadIdx.x == 0) *market.horizon = terms.horizon;
    }
    for (int cell = threadIdx.x; cell < cells; cell += PRICING_BLOCK)
        quote(market, terms, cell, quotes);
    __syncthreads();

    reassign(tables, profiles, market, terms, homes, quotes);
    for (int cell = threadIdx.x; cell < cells; cell += PRICING_BLOCK) {
        const int scarcity = min(max(quotes.scarcity[cell], 0), TOP_PRICE);
        terms.surcharges[cell] = (terms.surcharges[cell] + scarcity) >> 1;
    }
}
