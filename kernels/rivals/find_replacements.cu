// Find the subproblems of MOEA/D that each child improves, by Tchebycheff distance.
// A warp owns a child, and a lane one of its neighbours, of which there are at most 32.
#include "common/normalisation.cuh"
#include "common/random.cuh"
#include "common/warp.cuh"
#include "rivals/neighbourhood.cuh"

constexpr int WEIGHT_BITS = 20;
constexpr int MARGIN = 64;  // the reference point lies a 64th of the front's extent past the ideal
constexpr int SUM_SHIFT = 10;  // a little of the other term breaks ties
constexpr int NO_ONE = -1;

DEVICE Normalisation normalisation_for(i64 one, i64 other) {
    const i64 least = min(one, other), most = max(one, other);
    return normalisation_between(least - (most - least) / MARGIN - 1, most);
}

extern "C" __global__ void __launch_bounds__(BLOCK)
    find_replacements(Scores scores, Draws draws, const int* ends, Ranking ranking,
                      const int* children, int* replacements, int population, int neighbours,
                      Batch batch) {
    const int one = ends[0], other = ends[min(*ranking.front_size, 2) - 1];
    const Normalisation across = normalisation_for(scores.makespan[one], scores.makespan[other]);
    const Normalisation up = normalisation_for(scores.energy[one], scores.energy[other]);
    const auto distance = [&](i64 weight, int slot) {
        // A late schedule lies further than any other, by its tardiness.
        if (scores.makespan[slot] >= LATE) return int(scores.energy[slot] >> 31);
        const int slow = normalised(across, scores.makespan[slot]) * weight >> WEIGHT_BITS;
        const int costly =
            normalised(up, scores.energy[slot]) * ((1 << WEIGHT_BITS) - weight) >> WEIGHT_BITS;
        return max(slow, costly) + (min(slow, costly) >> SUM_SHIFT);
    };
    const i64 weight_step = (1ll << (WEIGHT_BITS + 31)) / population;

    for (int item = batch.first + warp_id(); item < batch.last; item += warp_count()) {
        const int child = children[2 * item];
        const int turn = below(stream_of(draws, item), Purpose::SEARCH, 0, neighbours) + lane_id();
        const int subproblem = first_neighbour(item, neighbours, population) + turn % neighbours;
        const i64 weight = (2 * subproblem + 1) * weight_step >> 32;
        const bool judges = child >= 0 && lane_id() < neighbours;
        const int offered = judges ? distance(weight, child) : 0;
        const bool improves = judges && offered <= distance(weight, subproblem);
        const u32 improved = __ballot_sync(ALL_LANES, improves);

        int2* own = reinterpret_cast<int2*>(replacements) + MOST_REPLACED * item;
        const int earlier = __popc(improved & lanes_below());
        if (improves && earlier < MOST_REPLACED) own[earlier] = {subproblem, offered};
        if (lane_id() >= __popc(improved) && lane_id() < MOST_REPLACED)
            own[lane_id()] = {NO_ONE, NO_ONE};
    }
}
