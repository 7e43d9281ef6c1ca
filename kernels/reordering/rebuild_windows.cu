// Order a window of each sequence by beam search, and keep that unless the factory gets worse.
//
// Each search draws its own way to weigh machines and work, so that a second one finds other
// orders. A block owns an individual, and has a thread for each node of a layer.
//
// Shared memory: each thread's machines, unless they are too many.
#include "common/random.cuh"
#include "reordering/layers.cuh"

constexpr int DRAWS = 5;  // for each factory
// A beam leaves poor jobs for last, so fewer than these may stay where they are.
constexpr int KEPT_AT_THE_END = 4;

struct Window {
    int first;
    int scatter;
    int span;
    int width;
};

// What one search takes things to count for.
struct WindowGuide {
    double time_rate;
    double work_rate;
    double tilt;        // at the sequence's start. It fades towards the end
    double waste_rate;  // a job counts as longer by this share of the waste around it
};

// From two numbers between 0 and 1.
DEVICE WindowGuide guide_from(const Tables& tables, double one, double other) {
    if (tables.objective == FLOW_TIME) return {0.75, 0.65 + 0.4 * one, 2 * other - 1.5, 0};
    return {1, 1, other - 0.5, 0.2 + 0.6 * one};
}

// Run these positions on this thread's machines. Return the flow time with theirs, or the finish.
DEVICE double run_to_the_end(const Rebuilding& beam, int factory, int first, int stop,
                             double flow) {
    const Tables& tables = beam.tables;
#pragma unroll 1
    for (int position = first; position < stop; ++position)
        flow +=
            flow_weight(tables, beam.jobs[position]) * beam.append(factory, beam.jobs[position]);
    int finish = 0;
    for (int machine = 0; machine < tables.machines; ++machine)
        finish = max(finish, beam.machines.free[machine * WARP]);
    return tables.objective == FLOW_TIME ? flow : finish;
}

// Keep the machines before the window as its root, and return what the factory costs now.
// The first thread does so alone.
DEVICE double time_window(const Rebuilding& beam, const Sequence& sequence, int begin, int end) {
    const Tables& tables = beam.tables;
    for (int machine = 0; machine < tables.machines; ++machine)
        beam.machines.free[machine * WARP] = 0, beam.machines.family[machine * WARP] = NO_FAMILY;
    run_to_the_end(beam, sequence.factory, 0, begin, 0);
    beam.keep_node(beam.layer(0));
    double flow = 0;
    i64 time = beam.tilted_time(0);
#pragma unroll 1
    for (int place = 0; place < end - begin; ++place) {
        const int job = sequence.jobs[begin + place];
        const i64 before = time;
        flow += flow_weight(tables, job) * beam.append(sequence.factory, job);
        time = beam.tilted_time(0);
        int length = 0;
        for (int machine = 0; machine < tables.machines; ++machine)
            length += max(beam.ticks[job * tables.machines + machine], 0);
        beam.own_length[place] = double(length) / tables.machines;
        beam.waste[place] = (time - before) / time_scale(tables) - beam.own_length[place];
    }
    return run_to_the_end(beam, sequence.factory, end, sequence.count, flow);
}

// Rank the window's jobs, which are the first of the rest, and forecast all of them.
DEVICE void plant_root(const Rebuilding& beam, const WindowGuide& guide, const int* rest, int count,
                       int size) {
    const Tables& tables = beam.tables;
    for (int place = threadIdx.x; place < size; place += blockDim.x) {
        const double own = beam.own_length[place] / weight_of(tables, rest[place]);
        int rank = 0;
#pragma unroll 1
        for (int other = 0; other < size; ++other) {
            const double theirs = beam.own_length[other] / weight_of(tables, rest[other]);
            rank += theirs < own || (theirs == own && other < place);
        }
        // The first job's waste may be that of machines which are still empty.
        const double waste = beam.waste[max(place, 1)] + beam.waste[min(place + 1, size - 1)];
        beam.ranked[rank] = rest[place];
        beam.length[rank] = beam.own_length[place] + guide.waste_rate * waste / 2;
    }
    __syncthreads();
    if (threadIdx.x > 0) return;
    const WindowLayer root = beam.layer(0);
    double length = 0, weight = tables.objective == FLOW_TIME ? 0 : 1;
    for (int rank = 0; rank < size; ++rank) length += beam.length[rank];
    for (int position = 0; position < count; ++position)
        weight += flow_weight(tables, rest[position]);
    root.flow(0) = 0, root.weight_left(0) = weight;
    root.forecast(0) = guide.work_rate * length * weight;
    for (int word = 0; word < PLACED_WORDS; ++word) root.placed(word, 0) = 0;
}

DEVICE void rebuild(const Rebuilding& beam, const WindowGuide& guide, const Sequence& sequence,
                    int begin, int end) {
    const int size = end - begin, count = sequence.count;
    const double cost = threadIdx.x == 0 ? time_window(beam, sequence, begin, end) : 0;
    __syncthreads();
    plant_root(beam, guide, sequence.jobs + begin, count - begin, size);
    int nodes = 1;
#pragma unroll 1
    for (int depth = 0; depth < size; ++depth) {
        const int tilt = TILT_ONE * guide.tilt * (count - begin - depth) / count;
        const Scoring scoring{sequence.factory, size, guide.time_rate, guide.work_rate, tilt};
        BestChildren best;
        if (threadIdx.x < nodes) beam.score_children(scoring, beam.layer(depth), best);
        nodes = beam.keep_best_children(best, depth);
        if (threadIdx.x < nodes) beam.make_child(scoring, depth);
    }

    // Each node's forecast gives way to its cost, when the later jobs have followed.
    const WindowLayer last = beam.layer(size);
    if (threadIdx.x < nodes) {
        beam.fetch_node(last, threadIdx.x);
        last.forecast(threadIdx.x) =
            run_to_the_end(beam, sequence.factory, end, count, last.flow(threadIdx.x));
    }
    __syncthreads();
    if (threadIdx.x > 0) return;
    int node = 0;
    for (int other = 1; other < nodes; ++other)
        if (last.forecast(other) < last.forecast(node)) node = other;
    for (int depth = last.forecast(node) <= cost ? size - 1 : -1; depth >= 0; --depth) {
        const int link = beam.links[depth * blockDim.x + node];
        node = link >> RANK_BITS, beam.jobs[begin + depth] = beam.ranked[link % (1 << RANK_BITS)];
    }
}

extern "C" __global__ void __launch_bounds__(WIDEST_BEAM, 1)
    rebuild_windows(Tables tables, Genes genes, Draws draws, const int* slots, Window window,
                    Batch batch, int in_shared) {
    extern __shared__ int shared[];
    __shared__ int count;
    const int slot = slots[batch.first + blockIdx.x];
    const Schedule schedule = schedule_at(tables, genes, slot);
    Scratch scratch = block_scratch(batch);
    const Rebuilding beam(tables, scratch, min(window.span, tables.jobs),
                          in_shared ? shared : nullptr);
    for (int factory = 0; factory < tables.factories; ++factory) {
        if (warp_in_block() == 0) {
            const Sequence listed = list_jobs(tables, schedule, factory, beam.jobs);
            time_sequence(tables, listed, schedule.speed, beam.ticks);
            if (lane_id() == 0) count = listed.count;
        }
        __syncthreads();
        const Sequence sequence{factory, beam.jobs, count};
        const auto drawn = [&](int index, int choices) {
            return below(stream_of(draws, slot), Purpose::GUIDE, factory * DRAWS + index, choices);
        };
        const int begin = window.first + drawn(1, drawn(0, window.scatter + 1) + 1);
        const int kept = tables.objective == FLOW_TIME ? 0 : drawn(2, KEPT_AT_THE_END);
        const int end = min(begin + window.span, sequence.count - kept);
        const double one = double(drawn(3, CERTAIN)) / CERTAIN;
        const double other = double(drawn(4, CERTAIN)) / CERTAIN;
        if (end - begin >= 2) rebuild(beam, guide_from(tables, one, other), sequence, begin, end);
        __syncthreads();
        if (warp_in_block() == 0) store_sequence(tables, schedule, sequence);
    }
}
