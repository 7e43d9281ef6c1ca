// Non-dominated ranks, by peeling off one front after another until enough points are ranked.
//
// The points are sorted by their objectives, so a point is in the next front if it has less energy
// than all that are left before it. One block does the peeling. A thread owns a section of 32
// neighbouring points, and a scan tells it the least energy that is left before its section. The
// section is sorted by energy beforehand, so the thread visits only the points that it ranks.
#pragma once
#include "common/block.cuh"
#include "selection/fronts.cuh"

constexpr int SECTION = WARP;         // points, with a bit for each
constexpr i64 NO_ENERGY = 1ll << 62;  // above any that a key holds

struct Point {
    i64 energy = NO_ENERGY;
    int place = NO_ONE;  // it means nothing without an energy
};

// A point in its section's order of energies.
struct alignas(16) Candidate {
    i64 energy = NO_ENERGY;
    int place = NO_ONE;
    u32 earlier = 0;  // the section's candidates that have a lower place
};

// A warp owns a section, and a lane a point. Repeats and empty slots get NO_ENERGY.
DEVICE void sort_section(const Key* keys, int count, Candidate* candidates) {
    const int place = thread_id(), known = min(place, count - 1);
    const Key key = keys[known], previous = keys[max(known - 1, 0)];
    const bool repeats =
        place > 0 & previous.high == key.high & energy_of(previous) == energy_of(key);
    const bool is_ranked = place < count & makespan_of(key) != NO_MAKESPAN & !repeats;
    const i64 energy = is_ranked ? energy_of(key) : NO_ENERGY;

    int index = 0;
#pragma unroll
    for (int lane = 0; lane < WARP; ++lane)
        index += __shfl_sync(ALL_LANES, energy, lane) < energy + (lane < lane_id());
    u32 so_far = 1u << index;
#pragma unroll
    for (int distance = 1; distance < WARP; distance *= 2)
        so_far |= __shfl_up_sync(ALL_LANES, so_far, distance);
    if (place < count)
        candidates[place - lane_id() + index] = {energy, place, so_far ^ 1u << index};
}

// What one thread has left to rank.
struct Section {
    const Candidate* candidates;
    u32 left;
    Candidate cheapest;  // of those left

    DEVICE Section(const Candidate* first, int count)
        : candidates(first),
          left(count >= SECTION ? ~0u : (1u << max(count, 0)) - 1),
          cheapest(cheapest_of(left)) {}

    // Rank the points that continue a front after `before`, from the last back. Count them.
    DEVICE int peel(const Fronts& fronts, int rank, const Point& before) {
        if (cheapest.energy >= before.energy) return 0;
        const u32 had = left;
        Candidate member = cheapest;
        for (u32 open = left;;) {
            left ^= open & -open;
            open &= member.earlier;
            if (!open) break;
            const Candidate next = candidates[u32(__ffs(open) - 1)];
            if (next.energy >= before.energy) break;
            fronts.join(rank, next.place, member.place);
            member = next;
        }
        if (before.place == NO_ONE) fronts.begin(rank, member.place);
        else fronts.join(rank, before.place, member.place);
        cheapest = cheapest_of(left);
        return __popc(had ^ left);
    }

private:
    DEVICE Candidate cheapest_of(u32 set) const {
        return set ? candidates[__ffs(set) - 1] : Candidate{};
    }
};

// Of two with the same energy, the earlier dominates.
DEVICE Point cheaper(const Point& earlier, const Point& later) {
    return earlier.energy <= later.energy ? earlier : later;
}

DEVICE Point warp_cheapest(const Point& point) {
    const i64 least = warp_min(point.energy);
    return {least, warp_min(point.energy == least ? point.place : NEVER)};
}

// The cheapest point of the lanes below this one.
DEVICE Point cheapest_below(const Point& point) {
    i64 least = point.energy;
#pragma unroll
    for (int distance = 1; distance < WARP; distance *= 2)
        least = min(least, __shfl_up_sync(ALL_LANES, least, distance));
    least = __shfl_up_sync(ALL_LANES, least, 1);
    if (lane_id() == 0) least = NO_ENERGY;
    const u32 records = __ballot_sync(ALL_LANES, point.energy < least) & lanes_below();
    return {least, __shfl_sync(ALL_LANES, point.place, WARP - 1 - __clz(records))};
}

// What a thread learns of the whole block before each front.
struct Survey {
    Point before;  // the cheapest that is left before its section
    Point cheapest;
    int ranked;
};

// It has one barrier, so calls must use the two sides in turn.
DEVICE Survey survey(const Section& section, int ranked_by_warp, int side) {
    __shared__ i64 energy_of_warp[2][WARP];
    __shared__ int2 place_and_ranked[2][WARP];
    const int lane = lane_id(), warp = warp_in_block(), warps = warps_in_block();

    const Point own{section.cheapest.energy, section.cheapest.place}, below = cheapest_below(own);
    if (lane == WARP - 1) {
        const Point of_warp = cheaper(below, own);
        energy_of_warp[side][warp] = of_warp.energy;
        place_and_ranked[side][warp] = {of_warp.place, ranked_by_warp};
    }
    __syncthreads();
    const int other = min(lane, warps - 1);
    const auto [place, ranked] = place_and_ranked[side][other];
    const Point of_other{energy_of_warp[side][other], place};
    return {cheaper(warp_cheapest(lane < warp ? of_other : Point{}), below),
            warp_cheapest(of_other), warp_sum(lane < warps ? ranked : 0)};
}

// Forget the last fronts, for as long as `keep` points remain.
DEVICE Tally trimmed(Tally tally, const Front* by_rank, int keep) {
    while (tally.fronts > 0 && tally.points - by_rank[tally.fronts - 1].size >= keep)
        tally.points -= by_rank[--tally.fronts].size;
    return tally;
}

// Rank the points from `start` to `stop`. They continue the fronts that earlier launches began.
DEVICE void peel_fronts(const Key* keys, const Candidate* candidates, const Fronts& fronts,
                        int start, int stop, int keep) {
    const Tally earlier = *fronts.tally;
    const int most_fronts = earlier.points >= keep ? earlier.fronts : NEVER;
    const auto end_of = [&](int rank) {
        if (rank >= earlier.fronts) return Point{};
        const int place = fronts.by_rank[rank].last;
        return Point{energy_of(keys[place]), place};
    };
    const int first = min(start + int(threadIdx.x) * SECTION, stop);
    Section section(candidates + first, stop - first);

    for (int rank = 0, ranked_by_warp = 0, side = 0;; side ^= 1) {
        const Point end = end_of(rank);
        const Survey left = survey(section, ranked_by_warp, side);
        if (left.cheapest.energy == NO_ENERGY || left.ranked >= keep || rank == most_fronts) {
            const Tally all{max(rank, earlier.fronts), earlier.points + left.ranked};
            if (threadIdx.x == 0) *fronts.tally = trimmed(all, fronts.by_rank, keep);
            return;
        }
        const auto is_closed = [&](int rank) {
            return end_of(rank).energy <= left.cheapest.energy;
        };
        if (end.energy <= left.cheapest.energy) {
            rank = bisect(rank + 1, earlier.fronts, is_closed);
            continue;
        }
        const Point before = cheaper(end, left.before);  // NO_ONE, where the front begins
        const int members = warp_sum(section.peel(fronts, rank, before));
        if (lane_id() == 0 && members > 0) atomicAdd(&fronts.by_rank[rank].size, members);
        if (threadIdx.x == 0) fronts.by_rank[rank].last = left.cheapest.place;
        ranked_by_warp += members, ++rank;
    }
}
