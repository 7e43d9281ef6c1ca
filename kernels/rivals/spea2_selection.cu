// SPEA2's fitness and truncation. Every pair of points is compared, but no table of pairs is kept.
// Each stage is a launch, and gpu_dpa/backends/cuda/selection_launches.py lists them. In most, a
// warp owns a point, and its lanes share out the others.
#include "common/block.cuh"
#include "common/normalisation.cuh"
#include "common/scratch.cuh"

constexpr i64 FAR = 1ll << 62;
constexpr i64 EMPTY = FAR, TRUNCATED = FAR - 1;  // raw fitnesses that sort last
constexpr i64 NO_GAP = FAR + 1;                  // of a point that is not in the front
constexpr int NO_ONE = -1;

// The scratch of all threads, indexed by position. An empty one lies FAR away in energy.
struct Points {
    int count;
    i64* energy;
    i64* raw;        // the strengths of all that dominate it, added up
    i64* isolation;  // the squared distance to its k-th nearest neighbour
    i64* gap;        // and to its nearest in the front
    int2* scaled;    // its objectives on one scale
    int* makespan;
    int* strength;  // how many it dominates
    int* sorted;    // positions, by makespan and then position
    int* before;    // its neighbours in the front
    int* after;

    DEVICE Points(const Batch& batch, int count) : count(count) {
        Scratch scratch = launch_scratch(batch);
        const auto longs = [&] { return scratch.take<i64>(count); };
        const auto ints = [&] { return scratch.take<int>(count); };
        energy = longs(), raw = longs(), isolation = longs(), gap = longs();
        scaled = scratch.take<int2>(count);
        makespan = ints(), strength = ints(), sorted = ints(), before = ints(), after = ints();
    }
};

// Every thread of a whole block calls this.
template <class T, class Combine>
DEVICE T block_reduce(T value, Combine combine) {
    __shared__ T of_warp[WARP];
    value = warp_reduce(value, combine);
    __syncthreads();  // the last call has been read
    if (lane_id() == 0) of_warp[warp_in_block()] = value;
    __syncthreads();
    return warp_reduce(of_warp[lane_id()], combine);
}

DEVICE i64 block_min(i64 value) {
    return block_reduce(value, [](i64 a, i64 b) { return min(a, b); });
}

// Add up `term(position)` over all points. Every lane of a warp calls this.
template <class Term>
DEVICE auto sum_over(const Points& points, Term term) {
    decltype(+term(0)) sum = 0;
    for (int other = lane_id(); other < points.count; other += WARP) sum += term(other);
    return warp_sum(sum);
}

DEVICE bool dominates(const Points& points, int one, int other) {
    const i64 sooner = points.makespan[other] - points.makespan[one];
    const i64 cheaper = points.energy[other] - points.energy[one];
    return sooner >= 0 && cheaper >= 0 && (sooner | cheaper) && points.energy[other] != FAR;
}

DEVICE i64 apart(const Points& points, int one, int other) {
    if (other == NO_ONE) return FAR;
    const int2 here = points.scaled[one], there = points.scaled[other];
    const i64 across = here.x - there.x, up = here.y - there.y;
    return across * across + up * up;
}

// Bisect for the k-th least distance. Each bound moves on to a distance that occurs, so there are
// few passes. Every lane of a warp calls this.
DEVICE i64 isolation_of(const Points& points, int position, int k) {
    i64 low = 0, high = FAR;
    while (low < high) {
        const i64 middle = low + (high - low) / 2;
        i64 furthest_within = 0, nearest_beyond = FAR;
        const int within = sum_over(points, [&](int other) {
            if (other == position || points.energy[other] == FAR) return false;
            const i64 distance = apart(points, position, other);
            if (distance <= middle) furthest_within = max(furthest_within, distance);
            else nearest_beyond = min(nearest_beyond, distance);
            return distance <= middle;
        });
        if (within >= k) high = warp_max(furthest_within);
        else low = warp_min(nearest_beyond);
    }
    return high;
}

// Distances grow both ways along a front, so the next is one of two. Step past that one.
DEVICE i64 next_nearest(const Points& points, int centre, int& left, int& right) {
    const i64 to_left = apart(points, centre, left), to_right = apart(points, centre, right);
    if (to_left < to_right) left = points.before[left];
    else if (right != NO_ONE) right = points.after[right];
    return min(to_left, to_right);
}

// By the nearest neighbour, then the second nearest, and so on; at last by later position.
DEVICE int more_crowded(const Points& points, int one, int other) {
    if (one == NO_ONE || other == NO_ONE || apart(points, one, other) == 0) return max(one, other);
    int left = points.before[one], right = points.after[one];
    int other_left = points.before[other], other_right = points.after[other];
    while (true) {
        const i64 distance = next_nearest(points, one, left, right);
        const i64 rival = next_nearest(points, other, other_left, other_right);
        if (distance != rival) return distance < rival ? one : other;
        if (distance == FAR) return max(one, other);
    }
}

DEVICE void link(const Points& points, int position, int before, int after) {
    points.before[position] = before, points.after[position] = after;
    points.gap[position] = min(apart(points, position, before), apart(points, position, after));
}

// Every thread of a whole block calls this. Only points of the least gap are compared in full.
DEVICE void remove_most_crowded(const Points& points) {
    i64 least = NO_GAP;
    for (int position = threadIdx.x; position < points.count; position += WHOLE_BLOCK)
        least = min(least, points.gap[position]);
    const i64 least_of_all = block_min(least);

    const auto choose = [&](int one, int other) { return more_crowded(points, one, other); };
    int chosen = NO_ONE;
    if (least == least_of_all)
        for (int position = threadIdx.x; position < points.count; position += WHOLE_BLOCK)
            if (points.gap[position] == least) chosen = choose(chosen, position);
    chosen = block_reduce(chosen, choose);
    __syncthreads();

    if (threadIdx.x == 0) {
        const int before = points.before[chosen], after = points.after[chosen];
        if (before != NO_ONE) link(points, before, points.before[before], after);
        if (after != NO_ONE) link(points, after, before, points.after[after]);
        points.raw[chosen] = TRUNCATED, points.gap[chosen] = NO_GAP;
    }
    __syncthreads();
}

DEVICE bool is_fitter(const Points& points, int one, int other) {
    const i64 advantage = points.isolation[one] - points.isolation[other] + (one < other);
    return points.raw[one] < points.raw[other] + (advantage > 0);
}

#define STAGE(name, threads)                                       \
    extern "C" __global__ void __launch_bounds__(threads, 1) name( \
        Scores scores, int* slots, Ranking ranking, int keep, int nearest, Batch batch, int count)

STAGE(place_points, WHOLE_BLOCK) {
    const Points points(batch, count);
    i64 fastest = FAR, cheapest = FAR, slowest = 0, costliest = 0;
    for (int position = threadIdx.x; position < count; position += WHOLE_BLOCK) {
        const int slot = slots[position];
        const i64 makespan = points.makespan[position] = slot < 0 ? 0 : scores.makespan[slot];
        const i64 energy = points.energy[position] = slot < 0 ? FAR : scores.energy[slot];
        if (slot < 0 || makespan >= LATE) continue;
        fastest = min(fastest, makespan), slowest = max(slowest, makespan);
        cheapest = min(cheapest, energy), costliest = max(costliest, energy);
    }
    const auto scale_for = [](i64 least, i64 most) {
        most = -block_min(-most);
        return normalisation_between(min(block_min(least), most), most);  // all may be late
    };
    const Normalisation across = scale_for(fastest, slowest), up = scale_for(cheapest, costliest);
    for (int position = threadIdx.x; position < count; position += WHOLE_BLOCK)
        points.scaled[position] = {normalised(across, points.makespan[position]),
                                   normalised(up, points.energy[position])};
    if (threadIdx.x == 0) *ranking.front_size = 0;
}

STAGE(find_strength, BLOCK) {
    const Points points(batch, count);
    const int position = batch.first + warp_id();
    if (position >= batch.last) return;
    const int strength =
        sum_over(points, [&](int other) { return dominates(points, position, other); });
    const int place = sum_over(points, [&](int other) {
        return points.makespan[other] < points.makespan[position] + (other < position);
    });
    const i64 isolation = isolation_of(points, position, nearest);
    if (lane_id() != 0) return;
    points.strength[position] = strength, points.isolation[position] = isolation;
    points.sorted[place] = position;
}

STAGE(find_raw_fitness, BLOCK) {
    const Points points(batch, count);
    const int position = batch.first + warp_id();
    if (position >= batch.last) return;
    const i64 raw = sum_over(points, [&](int other) {
        return dominates(points, other, position) ? i64(points.strength[other]) : 0;
    });
    if (lane_id() != 0) return;
    points.raw[position] = points.energy[position] == FAR ? EMPTY : raw;
    points.gap[position] = NO_GAP;
}

// Link the points that nothing dominates, and count them. Here a warp's item is a place in
// `sorted`.
STAGE(link_front, BLOCK) {
    const Points points(batch, count);
    const int place = batch.first + warp_id();
    if (place >= batch.last || points.raw[points.sorted[place]] != 0) return;
    const auto neighbour = [&](int direction, int places) {
        const auto at = [&](int skipped) {
            return points.sorted[place + direction * (skipped + 1)];
        };
        const int found =
            warp_find(places, [&](int skipped) { return points.raw[at(skipped)] == 0; });
        return found < places ? at(found) : NO_ONE;
    };
    const int before = neighbour(-1, place), after = neighbour(1, count - 1 - place);
    if (lane_id() != 0) return;
    link(points, points.sorted[place], before, after);
    atomicAdd(ranking.front_size, 1);
}

// Each removal depends on the last, so this is one block. Its items are removals, if so many are
// due.
STAGE(truncate, WHOLE_BLOCK) {
    const Points points(batch, count);
    const int size = *ranking.front_size, removals = min(size - keep, batch.last - batch.first);
    for (int done = 0; done < removals; ++done) remove_most_crowded(points);
    if (threadIdx.x == 0 && removals > 0) *ranking.front_size = size - removals;
}

STAGE(order_by_fitness, BLOCK) {
    const Points points(batch, count);
    const int position = batch.first + warp_id();
    if (position >= batch.last) return;
    const int place =
        sum_over(points, [&](int other) { return is_fitter(points, other, position); });
    if (lane_id() == 0) points.sorted[place] = slots[position], ranking.source[place] = position;
}

extern "C" __global__ void __launch_bounds__(BLOCK)
    spea2_selection(Scores scores, int* slots, Ranking ranking, int keep, int nearest, Batch batch,
                    int count) {
    if (thread_id() < count) slots[thread_id()] = Points(batch, count).sorted[thread_id()];
}
