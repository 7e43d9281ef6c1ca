// The fronts of points that are sorted by their two objectives, and the crowding within a front.
#pragma once
#include "common/sort.cuh"

constexpr i64 LOW_WORD = 0xffffffffll;
constexpr int NO_MAKESPAN = 0x7fffffff;  // the makespan, and the rank, of a slot with no schedule
constexpr int UNRANKED =
    NO_MAKESPAN - 1;               // the rank of a repeat, and of a point that cannot survive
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

// A point's front, and its neighbours there, by their places in the order of objectives.
struct Link {
    int rank;
    int before;  // the one with a lower makespan
    int after;
};

struct Front {
    int first;
    int last;
    int size;
};

// The fronts that may still survive, and the points in them.
struct Tally {
    int fronts;
    int points;
};

struct Fronts {
    Link* links;  // [place]
    Front* by_rank;
    Tally* tally;

    DEVICE void begin(int rank, int place) const {
        links[place].rank = rank, by_rank[rank].first = place;
    }
    DEVICE void join(int rank, int before, int place) const {
        links[place].rank = rank, links[place].before = before, links[before].after = place;
    }
};

DEVICE u32 share(u64 gap, u64 extent) {
    while (extent > LOW_WORD) gap >>= 4, extent >>= 4;
    return (gap << CROWDING_BITS) / extent;
}

DEVICE u32 crowding(const Key* keys, const Link& link, const Front& front) {
    if (link.before == NO_ONE || link.after == NO_ONE) return LOW_WORD;
    const Key before = keys[link.before], after = keys[link.after];
    const Key first = keys[front.first], last = keys[front.last];
    return share(makespan_of(after) - makespan_of(before), makespan_of(last) - makespan_of(first)) +
           share(energy_of(before) - energy_of(after), energy_of(first) - energy_of(last));
}
