// The rule by which a sweep chooses between two speed levels for one operation.
//
// With completions on one side of the operation and tails on the other, the longest path through
// it, at any speed, costs two additions. Paths are smoothed at first: nearly equal ones add up, and
// the price of lateness rises gradually. An operation's level then depends on the price of time
// around it, and not just whether it fits. The smoothing shrinks to nothing as the temperature
// falls. docs/dpa-plus.md gives the rule.
#pragma once
#include "common/random32.cuh"
#include "common/walk.cuh"
#include "plus/subpopulation.cuh"

constexpr int MOST_SMOOTHING = 1 << 24;
constexpr int SKIP_EVERY =
    8;  // one pair in so many may skip levels, to get past an inefficient one

struct SweepSettings {
    int temperature;
    int smoothing;
    int up;  // the two changes of level that an operation is offered
    int down;
};

// The two levels on offer. Which one wins depends only on when the operation can start.
struct alignas(16) Offer {
    int latest_start;  // at which the slower level still wins
    int slow_ticks;
    int fast_ticks;
    int slow_level;
};

// smoothing * log2(2^(one / smoothing) + 2^(other / smoothing)), in three straight pieces.
DEVICE int smooth_start_time(int one, int other, int smoothing) {
    const int apart = abs(one - other);
    return start_time(one, other) +
           max(max(smoothing - (apart >> 1), (5 * smoothing - apart) >> 3), 0);
}

// A machine's own entries in the tables.
struct MachineLevels {
    const u32* pace;
    const int* energy;
    int top;
};

// The deadline leaves `room` for the start and the duration. This leaves the operation at the
// faster level.
DEVICE Offer make_offer(const Rates& rates, const SweepSettings& settings, const MachineLevels& own,
                        int slowest, u8& stored_level, int room, u32 bits) {
    if (is_skip(slowest)) return {-1, SKIP, SKIP};
    const auto [temperature, smoothing, up, down] = settings;
    const int level = stored_level;
    const int tried = max(min(level + (int(bits) < 0 ? up : down), own.top), 0);
    const int ticks = ticks_at(slowest, own.pace[level]);
    const int new_ticks = ticks_at(slowest, own.pace[tried]);
    const int slow_ticks = max(ticks, new_ticks), fast_ticks = min(ticks, new_ticks);

    // The slower level wins if it saves energy and has the room that it needs.
    const bool is_faster = new_ticks < ticks;
    const int rate = own.energy[tried] - own.energy[level];
    const int budget = exponential(bits) * temperature - __mulhi(2 * slowest, rate);
    const int saving = is_faster ? ~budget : budget;
    const int width = min(slow_ticks - fast_ticks, smoothing) | 1;
    const int log_gain =
        ((float_bits(max(saving, 1)) - float_bits(width)) >> 19) - rates.time_price;
    const int needed = slow_ticks - log_gain * (smoothing >> 4);
    stored_level = is_faster ? tried : level;
    return {saving > 0 && needed <= room ? room - needed : -1, slow_ticks, fast_ticks,
            is_faster ? level : tried};
}

// A value that falls from `first` to `last`. It needs no 64-bit division, as `pairs` is below 2^16.
DEVICE int falling(int first, int last, u32 pair, int pairs) {
    const u32 fall = first - last, steps = max(pairs - 1, 1);
    return first - fall / steps * pair - fall % steps * pair / steps;
}

// Smoothing is measured by `mean_ticks`, the length of a typical operation.
DEVICE SweepSettings settings_of(const Tables& tables, const Sweeps& sweeps, int pair,
                                 int mean_ticks, u64 stream) {
    if (pair == sweeps.pairs) return {0, 0, 1, 1};
    if (pair > sweeps.pairs) return {0, 0, -1, -1};
    const u32 share = falling(sweeps.first_smoothing, sweeps.last_smoothing, pair, sweeps.pairs);
    int up = 1;
    if (below(stream, Purpose::SPEED, 2 * pair, SKIP_EVERY) == 0)
        up += below(stream, Purpose::SPEED, 2 * pair + 1, tables.levels - 1);
    return {falling(sweeps.first_temperature, sweeps.last_temperature, pair, sweeps.pairs),
            min(int(__umulhi(mean_ticks, share << 16)), MOST_SMOOTHING), up, -up};
}

// Price the time for which a machine stays on: return how long after its present end it may stop.
DEVICE int machine_slack(const Rates& rates, const SweepSettings& settings, int machine, u32 bits) {
    const int idle_ticks = __ldg(&rates.idle_ticks[machine]);
    const int allowance = exponential(bits) * settings.temperature + 1;
    return min(allowance, MAX_TICKS / idle_ticks) * idle_ticks +
           (settings.smoothing >> 4) * __ldg(&rates.idle_discount[machine]);
}
