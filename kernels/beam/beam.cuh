// One beam of a batch: its arrays, the words of its nodes, and the end that each layer extends.
// gpu_dpa/steps/beam.py declares the bundles, and gives each array's shape.
#pragma once
#include "common/block.cuh"
#include "common/walk.cuh"

constexpr int SHARD = WARP;
constexpr int CLASSES = 16;
constexpr int OFFERS = CLASSES * SHARD;
constexpr int MOST_ALIKE = 8;
constexpr int JOB_BITS = 13;
constexpr int SAMPLE_JOBS = 256;
constexpr int FULL_LAYERS = 64;
constexpr int NO_CHILD = NEVER;

struct Guides {
    int racing;
    const int* smoothing;
    const int* smoothing_for_jobs;
    const int* smoothing_at_first;
    const int* safe_gap;
    const int* convexity;
    const int* idle_weight;
    const int* work_weight;
    const int* prior;
    const int* tolerance;
};

struct Groups {
    int size;
    const int* group_of;
    const int* members;
    const int* sizes;
    const i64* scale;
    const int* mean_duration;
    int* losses;
    int* regrets;
};

struct Beams {
    int size;
    int rivals;
    int shards;
    int capacity;
    int node_words;
    int* headers;
    int* places;
    int* durations;
    int* prices;
    int* nodes;
    int* keys;
    int* children;
    int* trace;
};

struct Leaders {
    const int* slots;
    const int* profiles;
    const int* guides;
};

struct alignas(16) Header {
    int jobs;  // none, if the beam is left out
    int factories;
    int shards;
    int guide;
    int mean_duration;
    int makespan;  // of the explorer's own order
};

struct Beam {
    Header* header;
    int* places;
    int* durations;
    int* prices;
    int* trace;
};

// The nodes that have placed some number of jobs, and their children.
struct Layer {
    int* nodes;
    int* keys;
    int* children;
};

// Where the parts of a node start. It opens with the work that is left on each machine.
struct NodeLayout {
    int pitch;   // of that part, and of each end's completions, which follow it
    int idle;    // the idle time and the work so far, weighted by the guide
    int gaps;    // [end]: the idle time that its next job is likely to cause
    int placed;  // a bit for each job
    int words;
};

// A whole batch has fewer than 2^31 words, so these offsets need no more than 32 bits.
DEVICE Beam beam_at(const Tables& tables, const Beams& beams, int index) {
    const int rows = index * (beams.capacity + 1);
    return {reinterpret_cast<Header*>(beams.headers) + index, beams.places + index * beams.capacity,
            beams.durations + rows * whole_quads(tables.machines), beams.prices + 2 * rows,
            beams.trace + rows * beams.shards * SHARD};
}

DEVICE Layer layer_at(const Beams& beams, int index, int depth) {
    const int first = ((depth & 1) * beams.size + index) * beams.shards * SHARD;
    return {beams.nodes + first * beams.node_words, beams.keys + first * CLASSES,
            beams.children + first * CLASSES};
}

DEVICE NodeLayout layout_of(const Tables& tables, int factories, int jobs) {
    const int pitch = whole_quads(tables.machines), ends = 2 * factories;
    const int idle = (1 + ends) * pitch, placed = idle + 1 + ends;
    return {pitch, idle, idle + 1, placed, whole_quads(placed + jobs / 32 + 1)};
}

// Twice the factory that is extended, plus 1 at its back. All fronts go, and then all backs.
DEVICE int end_at(u32 factories, u32 depth) {
    return 2 * (depth % factories) + (depth / factories & 1);
}

// A layer prices only the words of 32 jobs whose number matches its depth in these bits. So its
// cost does not grow with the group. The layers take the samples in turn, and samples are only ever
// joined in pairs, so none runs out of jobs before the others do.
DEVICE int sampling_mask(const Tables& tables, int jobs, int depth) {
    const int size = tables.levels > 1 ? SAMPLE_JOBS : 2 * SAMPLE_JOBS;
    const int samples = depth >= FULL_LAYERS ? max((jobs - depth) / size, 1) : 1;
    return (1 << (31 - __clz(samples))) - 1;
}

// A job at the back of a factory passes the machines in reverse.
DEVICE int machine_from(const Tables& tables, int end, int step) {
    return end & 1 ? tables.machines - 1 - step : step;
}

// A job's completions on `width` machines, with a lane for each, if it is `ready` for the first.
template <int width>
DEVICE int completion_of(int ready, int free, int duration) {
    return scan_job(ready, free, duration, [](int value, auto combine) {
#pragma unroll
        for (int distance = 1; distance < width; distance *= 2) {
            const int earlier = __shfl_up_sync(ALL_LANES, value, distance, width);
            if (threadIdx.x % width >= distance) value = combine(value, earlier);
        }
        return value;
    });
}
