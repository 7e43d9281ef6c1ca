// Non-dominated ranks and crowding distances of points that are sorted by their two objectives.
#pragma once
#include "sort.cuh"
#include "warp.cuh"

constexpr i64 LOW_WORD = 0xffffffffll;
constexpr int EMPTY = 0x7fffffff;  // the makespan, and the rank, of a slot with no schedule
constexpr int REPEAT = EMPTY - 1;  // the rank of an objective pair that was already met
constexpr int ENERGY_SPLIT = 30;   // a key's first word holds the energy's bits above these
constexpr int CROWDING_BITS = 30;  // a gap as wide as its whole front counts 2^30
constexpr int NO_ONE = -1;

DEVICE Key objective_key(int makespan, i64 energy, int position) {
    return {i64(makespan) << 32 | energy >> ENERGY_SPLIT,
            (energy & ((1 << ENERGY_SPLIT) - 1)) << 32 | position};
}
DEVICE int makespan_of(const Key& key) { return key.high >> 32; }
DEVICE i64 energy_of(const Key& key) {
    return (key.high & LOW_WORD) << ENERGY_SPLIT | key.low >> 32;
}

// Indexed by place in the order of objectives; `first`, `last` and `least_energy` by rank.
struct Fronts {
    int* rank;
    int* before;  // the neighbour in the same front with a lower makespan
    int* after;
    int* first;
    int* last;
    i64* least_energy;
    int* ranks;  // how many fronts there are so far
};

// Put each point from `start` to `stop` in the first front whose last point has more energy.
// Each point depends on those before it, so one warp does this, 32 points at a time: the lanes
// bisect the fronts so far, then settle among themselves who dominates whom.
DEVICE void rank_places(const Key* keys, const Fronts& fronts, const Ranking& ranking, int start,
                        int stop) {
    int ranks = start > 0 ? *fronts.ranks : 0, front_size = 0;
    for (int base = start; base < stop; base += WARP) {
        const int place = base + lane_id();
        const Key key = place < stop ? keys[place] : objective_key(EMPTY, 0, 0);
        const i64 energy = energy_of(key);
        const bool alive = makespan_of(key) != EMPTY;
        if (!__any_sync(ALL_LANES, alive)) break;
        const bool ranked = alive && !(place > 0 && keys[place - 1].high == key.high &&
                                       energy_of(keys[place - 1]) == energy);

        int rank = alive ? REPEAT : EMPTY;
        if (ranked)
            rank = bisect(0, ranks, [&](int r) { return fronts.least_energy[r] <= energy; });
        for (u32 rest = __ballot_sync(ALL_LANES, ranked); rest; rest &= rest - 1) {
            const int lane = __ffs(rest) - 1;
            const i64 its_energy = __shfl_sync(ALL_LANES, energy, lane);
            const int its_rank = __shfl_sync(ALL_LANES, rank, lane);
            if (lane_id() > lane && its_energy <= energy) rank = max(rank, its_rank + 1);
        }

        const u32 peers = __match_any_sync(ALL_LANES, rank), earlier = peers & lanes_below();
        int before = NO_ONE;
        if (ranked) {
            if (earlier) before = base + WARP - 1 - __clz(earlier);
            else if (rank < ranks) before = fronts.last[rank];
            else fronts.first[rank] = place;
            fronts.before[place] = before;
            fronts.after[place] = NO_ONE;
        }
        if (alive) fronts.rank[place] = rank;
        __syncwarp();
        if (before != NO_ONE) fronts.after[before] = place;
        if (ranked && peers >> lane_id() == 1)
            fronts.last[rank] = place, fronts.least_energy[rank] = energy;
        __syncwarp();

        ranks = max(ranks, warp_max(ranked ? rank + 1 : 0));
        front_size += rank == 0;
    }
    front_size = warp_sum(front_size);
    __syncwarp();
    if (lane_id() == 0) {
        *fronts.ranks = ranks;
        *ranking.front_size = (start > 0 ? *ranking.front_size : 0) + front_size;
    }
}

DEVICE u32 share(u64 gap, u64 extent) {
    while (extent > LOW_WORD) gap >>= 4, extent >>= 4;
    return (gap << CROWDING_BITS) / extent;
}

DEVICE u32 crowding(const Key* keys, const Fronts& fronts, int place) {
    const int rank = fronts.rank[place];
    if (rank == REPEAT) return 0;
    if (fronts.before[place] == NO_ONE || fronts.after[place] == NO_ONE) return LOW_WORD;
    const Key before = keys[fronts.before[place]], after = keys[fronts.after[place]];
    const Key first = keys[fronts.first[rank]], last = keys[fronts.last[rank]];
    return share(makespan_of(after) - makespan_of(before), makespan_of(last) - makespan_of(first)) +
           share(energy_of(before) - energy_of(after), energy_of(first) - energy_of(last));
}
