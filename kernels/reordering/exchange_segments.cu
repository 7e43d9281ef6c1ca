// Anneal each factory's finish by letting two neighbouring segments of jobs change places.
//
// Three cuts make such a move, and the head at each is then joined to the tail at the next. Where
// no job ever waits, those joins price it exactly, as in a travelling salesman's path. Otherwise
// they are an estimate, so a move that passes by them is timed before it is kept.
//
// A block owns an individual, and a warp one of its factories at a time.
//
// Shared memory: each warp's `Cuts`, unless they are too large.
#include "common/block.cuh"
#include "common/random32.cuh"
#include "common/scratch.cuh"
#include "common/slots.cuh"
#include "reordering/cuts.cuh"

constexpr int NO_RISE = NEVER;  // of a cut that cannot be taken
constexpr double NOISE = 1.5;   // mean operations, by which the choice of the second cut is blurred

struct Exchanges {
    double tries;
    double heat;
};

// The cuts of a factory among which moves are drawn, and how freely.
struct CutRange {
    int factory;
    int low;
    int high;
    int noise;
    double temperature;
};

// The least rise that this lane has been offered, and the first cut that has it.
struct BestCut {
    int rise = NO_RISE;
    int cut = 0;

    DEVICE void offer(int other_rise, int other) {
        if (other_rise < rise) rise = other_rise, cut = other;
    }
    DEVICE BestCut of_warp() const {
        const int least = warp_min(rise);
        return {least, warp_min(rise == least ? cut : NEVER)};
    }
};

// Capped, so that three of them add up in 31 bits.
DEVICE int rise_by(const Cuts& cuts, int factory, int finish, int head, int tail) {
    const int joined = cuts.join(factory, head, tail);
    return min(joined - cuts.clock[head] - (finish - cuts.clock[tail]), MAX_TICKS);
}

// One whose tail follows the head at `one` with little more waste than it has now.
DEVICE int second_cut(const Cuts& cuts, const CutRange& among, int finish, int one, u32 key) {
    BestCut best;
    for (int cut = among.low + 1 + lane_id(); cut <= among.high; cut += WARP)
        if (cut != one)
            best.offer(rise_by(cuts, among.factory, finish, one, cut) +
                           draw32_below(key, cut, among.noise),
                       cut);
    return best.of_warp().cut;
}

// The best one that closes the ring, and the rise of its two joins.
DEVICE BestCut third_cut(const Cuts& cuts, const CutRange& among, int finish, int one, int other) {
    // The ring's cuts are numbered without a gap, so that no lane idles.
    const int first = one < other ? among.low : other + 1, before = one - first;
    const int count = before + (one < other ? among.high - other : 0);
    BestCut best;
    for (int index = lane_id(); index < count; index += WARP) {
        const int cut = index < before ? first + index : other + 1 + index - before;
        best.offer(rise_by(cuts, among.factory, finish, other, cut) +
                       rise_by(cuts, among.factory, finish, cut, one),
                   cut);
    }
    return best.of_warp();
}

DEVICE void reverse(int* jobs, int low, int high) {
    for (int offset = lane_id(); offset < (high - low) / 2; offset += WARP)
        swap_jobs(jobs, low + offset, high - 1 - offset);
    __syncwarp();
}

// Let the jobs before and after the middle cut change places, and find their heads.
DEVICE void exchange(const Cuts& cuts, int factory, int low, int middle, int high) {
    __syncwarp();
    reverse(cuts.jobs, low, middle);
    reverse(cuts.jobs, middle, high);
    reverse(cuts.jobs, low, high);
    cuts.extend_heads(factory, low, high);
}

// Return the factory's finish, which is new if the move is made.
DEVICE int try_exchange(const Cuts& cuts, const CutRange& among, int finish, u32 key) {
    const int factory = among.factory;
    const int one = among.low + draw32_below(key, 0, among.high - among.low + 1);
    const int other = second_cut(cuts, among, finish, one, draw32(key, 1));
    const BestCut third = third_cut(cuts, among, finish, one, other);
    if (third.rise == NO_RISE) return finish;
    const double allowed = among.temperature * exponential(draw32(key, 2));
    if (third.rise + rise_by(cuts, factory, finish, one, other) > allowed) return finish;

    const int low = min(min(one, other), third.cut), high = max(max(one, other), third.cut);
    const int middle = one + other + third.cut - low - high;
    exchange(cuts, factory, low, middle, high);
    const int timed = cuts.join(factory, high, high);
    if (timed - finish > allowed) {
        exchange(cuts, factory, low, low + high - middle, high);
        return finish;
    }
    cuts.extend_heads(factory, high, among.high);
    cuts.extend_tails(factory, high, among.low);
    return timed;
}

DEVICE void anneal(const Cuts& cuts, const Sequence& sequence, const u8* speed,
                   const Exchanges& exchanges, u32 key) {
    const int factory = sequence.factory, count = sequence.count;
    const double mean = double(time_sequence(cuts.tables, sequence, speed, cuts.ticks)) /
                        (count * cuts.tables.machines);
    const int noise = int(min(NOISE * mean, double(MAX_TICKS))) + 1;
    const double temperature = exchanges.heat * mean / MEAN_EXPONENTIAL;
    cuts.clear_ends(count);
    cuts.extend_tails(factory, count, 0);

    // A long sequence goes in windows, whose borders differ from one call to the next.
    const int start = count > LONGEST_WINDOW ? -draw32_below(key, -1, LONGEST_WINDOW) : 0;
    for (int border = start; border < count; border += LONGEST_WINDOW) {
        const int low = max(border, 0), high = min(border + LONGEST_WINDOW, count);
        cuts.extend_heads(factory, low, high);
        const CutRange among{factory, low, high, noise, temperature};
        const int tries = high > low + 1 ? int(exchanges.tries * (high - low)) : 0;
        int finish = cuts.join(factory, high, high);
        for (int attempt = 0; attempt < tries; ++attempt)
            finish = try_exchange(cuts, among, finish, draw32(draw32(key, low), attempt));
    }
}

extern "C" __global__ void __launch_bounds__(BLOCK, 2)
    exchange_segments(Tables tables, Genes genes, Draws draws, const int* slots,
                      Exchanges exchanges, Batch batch, int in_shared) {
    extern __shared__ int shared[];
    const int slot = slots[batch.first + blockIdx.x];
    const Schedule schedule = schedule_at(tables, genes, slot);
    const int words = Cuts::words(tables);
    int* room = in_shared ? shared : block_scratch(batch).take<int>(i64(warps_in_block()) * words);
    const Cuts cuts(tables, room + i64(warp_in_block()) * words);
    for (int first = 0; first < tables.factories; first += warps_in_block()) {
        const int factory = first + warp_in_block();
        const Sequence sequence = list_jobs(tables, schedule, factory, cuts.jobs);
        const u32 key = draw(stream_of(draws, slot), Purpose::CUT, factory) >> 32;
        if (sequence.count > 1) anneal(cuts, sequence, schedule.speed, exchanges, key);
        // All warps read the whole order, so they write it in turn.
        for (int turn = 0; turn < warps_in_block(); ++turn) {
            __syncthreads();
            if (turn == warp_in_block()) store_sequence(tables, schedule, sequence);
        }
        __syncthreads();
    }
}
