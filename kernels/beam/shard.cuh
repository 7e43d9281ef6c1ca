// A block's shared memory for one shard, and the selection of its nodes from the last layer's
// children. A thread owns a child: its warp is the class, and its lane is the parent.
#pragma once
#include "beam/beam.cuh"

constexpr int PITCH = SHARD + 1;  // of a table's rows, so that a column's banks all differ

// The machines count from the end that is extended next.
struct Shard {
    int* parents;         // [node]
    int* jobs;            // [node]: the job that it adds to its parent
    int* bases;           // [node]: the part of the guide that all of its children share
    int* machines;        // [machine][node]: its idle weight above, and below its gap
    u32* placed;          // [job / 32][node]: a bit for each job
    u32* free;            // [job / 32]: a bit for each job that some node has not placed
    short* work_weights;  // [machine][node]
    short* free_jobs;     // those jobs, as a list
};

// gpu_dpa/steps/beam.py counts these words.
DEVICE Shard shard_in(const Tables& tables, const Beams& beams) {
    extern __shared__ int4 dynamic_shared[];
    int* parents = reinterpret_cast<int*>(dynamic_shared);
    int* machines = parents + 3 * SHARD;
    u32* placed = reinterpret_cast<u32*>(machines + tables.machines * PITCH);
    u32* free = placed + (beams.capacity / 32 + 1) * PITCH;
    short* work_weights = reinterpret_cast<short*>(free + beams.capacity / 32 + 1);
    return {parents,
            parents + SHARD,
            parents + 2 * SHARD,
            machines,
            placed,
            free,
            work_weights,
            work_weights + tables.machines * PITCH};
}

// The highest key that is selected, and how many that equal it are. It is found by bisection.
DEVICE int2 threshold_of(int key) {
    __shared__ int2 ranges[CLASSES];
    const int2 range{warp_min(key), warp_max(key == NO_CHILD ? -NEVER : key)};
    if (lane_id() == 0) ranges[warp_in_block()] = range;
    if (__syncthreads_count(key != NO_CHILD) <= SHARD) return {NO_CHILD - 1, SHARD};
    int low = warp_min(ranges[lane_id() % CLASSES].x);
    int high = warp_max(ranges[lane_id() % CLASSES].y), below = 0;
    while (low < high) {
        const int middle = low + (u32(high - low) >> 1);
        const int count = __syncthreads_count(key <= middle);
        if (count == SHARD) return {middle, SHARD};
        if (count < SHARD) low = middle + 1, below = count;
        else high = middle;
    }
    return {low, SHARD - below};
}

// Take one class of children from each of some shards, and keep the best. Return how many. The
// parents and the jobs can be read after the next barrier.
DEVICE int select(const Layer& last, u32 shards, int number, int depth, const Shard& shard) {
    __shared__ int totals[CLASSES];
    // How far apart a shard's sources are, layer by layer.
    const int stride = depth & 1 ? (depth & 2 ? 173 : 13) : 1;
    const int source = u32(number + warp_in_block() * stride) % shards;
    const int key = last.keys[source * OFFERS + threadIdx.x];
    const int job = last.children[source * OFFERS + threadIdx.x];
    const auto [threshold, ties] = threshold_of(key);

    // Keys below the threshold are counted in the low 16 bits, and those that equal it above them.
    const u32 lower = __ballot_sync(ALL_LANES, key < threshold);
    const u32 equal = __ballot_sync(ALL_LANES, key == threshold);
    if (lane_id() == 0) totals[warp_in_block()] = __popc(lower) | __popc(equal) << 16;
    __syncthreads();
    const int total = lane_id() < CLASSES ? totals[lane_id()] : 0, all = warp_sum(total);
    const int before = warp_sum(lane_id() < warp_in_block() ? total : 0) +
                       (__popc(lower & lanes_below()) | __popc(equal & lanes_below()) << 16);
    if (key < threshold || (key == threshold && before >> 16 < ties)) {
        const int node = (before & 0xffff) + min(before >> 16, ties);
        shard.parents[node] = source * SHARD + lane_id(), shard.jobs[node] = job;
    }
    return (all & 0xffff) + min(all >> 16, ties);
}
