// The guide's value of a node. docs/beam-search.md has the formula. Half a warp owns a node, and
// its lanes take the machines in turn.
#pragma once
#include "beam/shard.cuh"

constexpr int ONE = 1 << 15;
constexpr i64 MOST_GUIDE_SMOOTHING = 1 << 20;
constexpr int WIDEST_GAP = (1 << 13) - 1;
constexpr int FEW_JOBS = 8, LAST_JOBS = 5;  // left for a factory: the smoothing fades, then the gap
constexpr int HALVINGS = 15;                // after which a machine's weight is nothing

// A guide at one layer of one beam.
struct Guide {
    int smoothing;
    int sharpness;  // 2^27 over the smoothing
    int decay;      // out of ONE
    int safe_gap;
    u32 shares[MOST_ALIKE];  // of the work that is left, by factory, out of 2^31
    u32 one_job;             // likewise
    const int* idle_weight;
    const int* prior;
};

// Every lane of a warp calls this.
DEVICE void find_guide(const Tables& tables, const Guides& guides, const Header& header, int depth,
                       Guide& found) {
    const u32 factories = header.factories, unplaced = header.jobs - depth;
    const u32 turn = (lane_id() + factories - depth % factories) % factories;
    const u64 own_jobs = (unplaced + factories - 1 - turn) / factories;
    const u32 divisor = max(unplaced, 1u), own_share = ((own_jobs << 31) + divisor - 1) / divisor;
    if (lane_id() < factories) found.shares[lane_id()] = own_share;

    const int guide = header.guide;
    const u32 left = max(header.jobs - depth - 1, 0), ramp = tables.machines * factories;
    const u32 base = guides.smoothing[guide] +
                     guides.smoothing_at_first[guide] * max(int(ramp) - depth, 0) / ramp;
    const i64 smoothing = base * left / (left + FEW_JOBS * factories) +
                          guides.smoothing_for_jobs[guide] * left / (100 * factories);
    const u32 sharpness =
        (1u << 27) / u32(min(1 + (smoothing * header.mean_duration >> 8), MOST_GUIDE_SMOOTHING));
    const int share = left * ONE / header.jobs;
    const int decay = share - (guides.convexity[guide] * (share * (ONE - share) >> 15) >> 8);
    const u32 safe_gap = min(guides.safe_gap[guide] * header.mean_duration >> 8, WIDEST_GAP);
    if (lane_id() != 0) return;
    found.smoothing = (1u << 27) / sharpness, found.sharpness = sharpness;
    found.decay = min(decay, ONE - 1);
    found.safe_gap = safe_gap * min(left, LAST_JOBS * factories) / (LAST_JOBS * factories);
    found.one_job = (1u << 31) / divisor;
    found.idle_weight = guides.idle_weight + guide * tables.machines;
    found.prior = guides.prior + guide * tables.machines;
}

// About ONE * 2^-(exponent / 4096), by a parabola between the whole powers.
DEVICE int falling_power(int exponent) {
    const int fraction = exponent & 4095;
    return (ONE - (fraction * (22007 - (fraction * 5623 >> 12)) >> 12)) >> (exponent >> 12);
}

// About 2^23 * log2(value / ONE), likewise.
DEVICE int logarithm(int value) {
    const int bits = __float_as_int(__int2float_rn(value)) - ((127 + 15) << 23);
    const int fraction = bits >> 8 & (ONE - 1);
    return bits + (fraction * (ONE - fraction) >> 15) * 89;
}

DEVICE int clamped(int weight) { return min(max(weight, 1 - ONE), ONE - 1); }

template <class Combine>
DEVICE int half_warp_reduce(int value, Combine combine) {
#pragma unroll
    for (int distance = HALF_WARP / 2; distance > 0; distance /= 2)
        value = combine(value, __shfl_xor_sync(ALL_LANES, value, distance));
    return value;
}

// A node's bounds and their weights. They are found again where they are needed, since a shard's
// would not fit in shared memory.
struct Bounds {
    const Guide& guide;
    const int* words;
    int pitch;
    int prior_scale;  // the smoothing, or 0 in a leaf
    int highest;
    u32 scale;

    // The machine's two completions, and its share of the work that is left.
    DEVICE int of(int factory, int machine) const {
        const int* front = words + (1 + 2 * factory) * pitch;
        return front[machine] + front[pitch + machine] +
               __umulhi(2 * words[machine], guide.shares[factory]) +
               (__ldg(&guide.prior[machine]) * prior_scale >> 8);
    }
    DEVICE int power(int factory, int machine) const {
        const int behind = min(highest - of(factory, machine), HALVINGS * guide.smoothing);
        return falling_power(behind * guide.sharpness >> 15);
    }
    DEVICE int weight(int factory, int machine) const {
        return __umulhi(u32(power(factory, machine)) << 16, scale);
    }
};

// At one end: a machine's completion less that of the one before, and the price of its idling.
DEVICE int2 gap_and_weight(const Tables& tables, const Bounds& bounds, int end, int step) {
    const int machine = machine_from(tables, end, step);
    const int* completions = bounds.words + (1 + end) * bounds.pitch;
    const int by_place = __ldg(&bounds.guide.idle_weight[step]) * bounds.guide.decay >> 15;
    return {completions[machine] - completions[machine_from(tables, end, step - 1)],
            clamped(bounds.weight(end / 2, machine) + by_place)};
}

// A job's work leaves all factories' bounds, and joins one's. Return this lane's part of the mean
// job's effect.
DEVICE int weigh_work(const Tables& tables, const Bounds& bounds, u32 factories, int end,
                      short* work_weights) {
    int mean_effect = 0;
#pragma unroll 1
    for (int step = lane_in_half(); step < tables.machines; step += HALF_WARP) {
        const int machine = machine_from(tables, end, step);
        int total = 0, own = 0;
        for (int factory = 0; factory < factories; ++factory) {
            const int weight = bounds.weight(factory, machine);
            total += weight, own = factory == end / 2 ? weight : own;
        }
        const int weight = clamped(2 * (own - int(__umulhi(2 * total, (1u << 31) / factories))));
        work_weights[step * PITCH] = weight;
        mean_effect +=
            int(__umulhi(2 * bounds.words[machine], bounds.guide.one_job)) * weight >> 16;
    }
    return mean_effect;
}

// Return what a node's children share of the guide, or its makespan if it has none. The shard gets
// the gaps and the weights by which those children are priced.
DEVICE int judge(const Tables& tables, const Header& header, const NodeLayout& layout,
                 const Guide& guide, int depth, int* words, const Shard& shard, int node) {
    const int factories = header.factories, lane = lane_in_half();
    Bounds bounds{guide, words, layout.pitch, depth < header.jobs ? guide.smoothing : 0};
    const auto over_bounds = [&](auto term, auto combine) {
        int value = 0;
#pragma unroll 1
        for (int machine = lane; machine < tables.machines; machine += HALF_WARP)
            for (int factory = 0; factory < factories; ++factory)
                value = combine(value, term(factory, machine));
        return half_warp_reduce(value, combine);
    };
    const auto add = [](int a, int b) { return a + b; };
    bounds.highest = over_bounds([&](int f, int machine) { return bounds.of(f, machine); },
                                 [](int a, int b) { return max(a, b); });
    if (depth == header.jobs) return bounds.highest;
    const u32 total =
        over_bounds([&](int f, int machine) { return bounds.power(f, machine); }, add);
    bounds.scale = u32(NEVER) / total * factories;

    const int last_end = end_at(factories, max(depth - 1, 0)), next_end = end_at(factories, depth);
    int likely_idle = 0;
#pragma unroll 1
    for (int step = 1 + lane; step < tables.machines; step += HALF_WARP) {
        const auto [last_gap, last_weight] = gap_and_weight(tables, bounds, last_end, step);
        likely_idle += max(guide.safe_gap - last_gap, 0) * last_weight >> 16;
        const auto [gap, weight] = gap_and_weight(tables, bounds, next_end, step);
        shard.machines[step * PITCH + node] = u32(weight) << 16 | min(gap, ONE - 1);
    }
    likely_idle = half_warp_reduce(likely_idle, add);

    int rest = 0;  // a lane owns an end
    if (lane == last_end) words[layout.gaps + lane] = likely_idle;
    if (lane < 2 * factories && lane != next_end) rest = words[layout.gaps + lane];
    if (factories > 1)
        rest -= weigh_work(tables, bounds, factories, next_end, shard.work_weights + node);
    return bounds.highest * factories +
           __umulhi(logarithm(total) << 3, guide.smoothing * factories << 6) +
           2 * __mulhi(words[layout.idle], guide.decay << 16) + half_warp_reduce(rest, add);
}
