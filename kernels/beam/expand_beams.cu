// Take beams one layer on. A block owns a shard, and has a thread for each class of each node.
// Half a warp makes each node. Then a warp prices one class of jobs, with a lane for each node.
#include "beam/guide.cuh"

constexpr int NO_SCORE = (1 << 15) - 1;
constexpr int JOBS_AT_ONCE = 2;  // which share their loads of a node's gaps and weights

// Write a child of `parent`. The lanes of half a warp take the machines in turn.
DEVICE void add_job(const Tables& tables, const Beam& beam, const NodeLayout& layout,
                    const Guide& guide, int end, int job, const int* parent, int* words) {
    const int lane = lane_in_half(), changed = (1 + end) * layout.pitch;
#pragma unroll 1
    for (int quad = lane; quad < layout.words / QUAD; quad += HALF_WARP)
        reinterpret_cast<int4*>(words)[quad] = __ldg(reinterpret_cast<const int4*>(parent) + quad);
    __syncwarp();

    int ready = 0, idle = 0;
#pragma unroll 1
    for (int first = 0; first < tables.machines; first += HALF_WARP) {
        const bool exists = first + lane < tables.machines;
        const int step = exists ? first + lane : 0, machine = machine_from(tables, end, step);
        const int free = __ldg(&parent[changed + machine]);
        const int duration = __ldg(&beam.durations[job * layout.pitch + machine]);
        const int completion = completion_of<HALF_WARP>(ready, free, duration);
        if (exists) {
            idle += (completion - duration - free) * __ldg(&guide.idle_weight[step]) >> 8;
            words[changed + machine] = completion;
            words[machine] = __ldg(&parent[machine]) - duration;
        }
        ready = __shfl_sync(ALL_LANES, completion, HALF_WARP - 1, HALF_WARP);
    }
    idle = half_warp_reduce(idle, [](int a, int b) { return a + b; });
    if (lane == 0) {
        const int price = __ldg(&beam.prices[2 * job + (end & 1)]), word = layout.placed + job / 32;
        words[layout.idle] = __ldg(&parent[layout.idle]) + (idle >> 7) + price;
        words[word] = __ldg(&parent[word]) | 1u << job % 32;
    }
    __syncwarp();
}

// List the layer's sample of the jobs that are free in any node, and return how many they are.
DEVICE int list_free_jobs(const Tables& tables, int jobs, int depth, const Shard& shard) {
    const int words = jobs / 32 + 1, mask = sampling_mask(tables, jobs, depth);
    for (int word = warp_in_block(); word < words; word += CLASSES) {
        const u32 in_range = word < jobs / 32 ? ALL_LANES : (1u << jobs % 32) - 1;
        const u32 free = warp_reduce(~shard.placed[word * PITCH + lane_id()] & in_range,
                                     [](u32 a, u32 b) { return a | b; });
        if (lane_id() == 0) shard.free[word] = (word ^ depth) & mask ? 0 : free;
    }
    __syncthreads();
    const auto free_before = [&](int stop) {
        int count = 0;
#pragma unroll 1
        for (int word = lane_id(); word < stop; word += WARP) count += __popc(shard.free[word]);
        return warp_sum(count);
    };
    for (int word = warp_in_block(); word < words; word += CLASSES) {
        const u32 free = shard.free[word];
        if (!free) continue;
        const int place = free_before(word) + __popc(free & lanes_below());
        if (free >> lane_id() & 1) shard.free_jobs[place] = 32 * word + lane_id();
    }
    __syncthreads();
    return free_before(words);
}

// What some jobs add to this lane's guide: the idle time that they cause, and that they make
// likely. A lane loads the durations on one machine, and they are passed round.
template <bool weighs_work>
DEVICE void score_jobs(const Tables& tables, const Beam& beam, const Guide& guide, int end,
                       const Shard& shard, const int (&jobs)[JOBS_AT_ONCE],
                       int (&scores)[JOBS_AT_ONCE]) {
    int ready[JOBS_AT_ONCE] = {};
#pragma unroll
    for (int k = 0; k < JOBS_AT_ONCE; ++k)
        scores[k] = __ldg(&beam.prices[2 * jobs[k] + (end & 1)]) * guide.decay >> 15;
#pragma unroll 1
    for (int first = 0; first < tables.machines; first += WARP) {
        const int steps = min(tables.machines - first, WARP);
        const int machine = machine_from(tables, end, first + min(lane_id(), steps - 1));
        int durations[JOBS_AT_ONCE], shortfalls[JOBS_AT_ONCE];
#pragma unroll
        for (int k = 0; k < JOBS_AT_ONCE; ++k) {
            durations[k] = __ldg(&beam.durations[jobs[k] * whole_quads(tables.machines) + machine]);
            shortfalls[k] = max(guide.safe_gap - durations[k], 0);
        }
        const int* column = shard.machines + first * PITCH + lane_id();
        const short* work_weights = shard.work_weights + first * PITCH + lane_id();
#pragma unroll 4
        for (int step = 0; step < steps; ++step) {
            const int gap = column[step * PITCH] & 0xffff, weight = column[step * PITCH] - gap;
#pragma unroll
            for (int k = 0; k < JOBS_AT_ONCE; ++k) {
                const int duration = __shfl_sync(ALL_LANES, durations[k], step);
                const int shortfall = __shfl_sync(ALL_LANES, shortfalls[k], step);
                const int idle = max(ready[k] - gap, 0);
                const int idle_soon = max(ready[k] - gap + shortfall, 0);
                scores[k] += __mulhi(min(idle + idle_soon, NO_SCORE), weight);
                if (weighs_work) scores[k] += duration * work_weights[step * PITCH] >> 16;
                ready[k] = idle + duration;
            }
        }
    }
}

// The free jobs are dealt to the classes. Return the best score in this thread's, and its job.
DEVICE int2 price_children(const Tables& tables, const Beam& beam, const Header& header,
                           const Guide& guide, int depth, const Shard& shard) {
    const int count = list_free_jobs(tables, header.jobs, depth, shard);
    const int end = end_at(header.factories, depth);
    int2 best{NO_SCORE, 0};
    for (int dealt = warp_in_block(); dealt < count; dealt += JOBS_AT_ONCE * CLASSES) {
        int jobs[JOBS_AT_ONCE], scores[JOBS_AT_ONCE];
#pragma unroll
        for (int k = 0; k < JOBS_AT_ONCE; ++k)
            jobs[k] = shard.free_jobs[dealt + k * CLASSES < count ? dealt + k * CLASSES : dealt];
        if (header.factories > 1) score_jobs<true>(tables, beam, guide, end, shard, jobs, scores);
        else score_jobs<false>(tables, beam, guide, end, shard, jobs, scores);
#pragma unroll
        for (int k = 0; k < JOBS_AT_ONCE; ++k) {
            const bool is_placed =
                shard.placed[jobs[k] / 32 * PITCH + lane_id()] >> jobs[k] % 32 & 1;
            // The CPU sums a score in 16 bits.
            if (!is_placed && short(scores[k]) < best.x) best = {short(scores[k]), jobs[k]};
        }
    }
    return best;
}

extern "C" __global__ void __launch_bounds__(OFFERS, 2)
    expand_beams(Tables tables, Guides guides, Beams beams, int depth, Batch batch) {
    __shared__ Guide guide;
    const u32 item = batch.first + blockIdx.x;
    const int index = item / beams.shards, number = item % beams.shards;
    const Beam beam = beam_at(tables, beams, index);
    const Header header = *beam.header;
    if (header.jobs == 0 || depth > header.jobs || number >= header.shards) return;
    const Layer before = layer_at(beams, index, depth - 1), now = layer_at(beams, index, depth);
    const Shard shard = shard_in(tables, beams);
    int* keys = now.keys + number * OFFERS;

    int count = number == 0;  // at first, the root adds a job of no length to itself
    if (depth > 0) count = select(before, header.shards, number, depth, shard);
    else if (threadIdx.x == 0) shard.parents[0] = 0, shard.jobs[0] = header.jobs;
    if (count == 0) {
        keys[threadIdx.x] = NO_CHILD;
        return;
    }
    if (warp_in_block() == 0) find_guide(tables, guides, header, depth, guide);
    if (warp_in_block() == 1) shard.machines[lane_id()] = 0;  // the first machine is never idle
    __syncthreads();

    // The nodes that are left over repeat the first.
    const int node = threadIdx.x / HALF_WARP, chosen = node < count ? node : 0;
    const int parent = shard.parents[chosen], job = shard.jobs[chosen];
    const NodeLayout layout = layout_of(tables, header.factories, header.jobs);
    int* words = now.nodes + (number * SHARD + node) * beams.node_words;
    add_job(tables, beam, layout, guide, end_at(header.factories, max(depth - 1, 0)), job,
            before.nodes + parent * beams.node_words, words);
    const int base = judge(tables, header, layout, guide, depth, words, shard, node);
#pragma unroll 1
    for (int word = lane_in_half(); word <= header.jobs / 32; word += HALF_WARP)
        shard.placed[word * PITCH + node] = words[layout.placed + word];
    if (lane_in_half() == 0) {
        shard.bases[node] = base;
        beam.trace[(depth * beams.shards + number) * SHARD + node] = parent << JOB_BITS | job;
        if (depth == header.jobs) keys[node] = node < count ? base : NO_CHILD;
    }
    if (depth == header.jobs) return;
    __syncthreads();

    const auto [score, child] = price_children(tables, beam, header, guide, depth, shard);
    const bool exists = lane_id() < count && score < NO_SCORE;
    keys[threadIdx.x] = exists ? shard.bases[lane_id()] + score : NO_CHILD;
    now.children[number * OFFERS + threadIdx.x] = child;
}
