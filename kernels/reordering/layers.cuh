// The layers of a beam search that fills a window from its start. A thread owns a node.
//
// A node's score forecasts the factory's flow time. It adds the weighted ends so far, the machines'
// mean time for each unit of weight that is left, and what the other jobs' own work adds when the
// shortest go first. For the makespan the jobs weigh nothing, and one unit of weight follows them.
#pragma once
#include "common/block.cuh"
#include "common/lane_machines.cuh"
#include "common/scratch.cuh"
#include "reordering/sequence.cuh"

constexpr int WIDEST_BEAM = 512;
constexpr int CHILDREN = 8;
constexpr int PLACED_WORDS = LONGEST_WINDOW / 32;
constexpr int NO_CHILD = NEVER;  // as a score
constexpr int RANK_BITS = 8;
constexpr int TILT_ONE = 16;

// How one layer's children are scored.
struct Scoring {
    int factory;
    int size;          // of the window
    double time_rate;  // what the machines' time counts for
    double work_rate;  // and the other jobs' work
    int tilt;  // by how much the last machine counts for more than the first, out of TILT_ONE
};

// The nodes that have placed the same number of a window's jobs. Each part ends in [node].
struct WindowLayer {
    double* figures;  // [3]
    int* rows;        // [PLACED_WORDS + 2 * machine]

    DEVICE double& flow(int node) const { return figures[node]; }  // the jobs' weighted ends
    // That, and what the other jobs' own work will add.
    DEVICE double& forecast(int node) const { return figures[blockDim.x + node]; }
    DEVICE double& weight_left(int node) const { return figures[2 * blockDim.x + node]; }
    // A bit for each of the window's jobs, by rank.
    DEVICE int& placed(int word, int node) const { return rows[word * blockDim.x + node]; }
    DEVICE int& free(int machine, int node) const {
        return placed(PLACED_WORDS + 2 * machine, node);
    }
    DEVICE int& family(int machine, int node) const {
        return placed(PLACED_WORDS + 2 * machine + 1, node);
    }
};

// A node's best children, with the best first. They stay in registers.
struct BestChildren {
    int scores[CHILDREN];
    int ranks[CHILDREN];

    DEVICE BestChildren() {
#pragma unroll
        for (int child = 0; child < CHILDREN; ++child) scores[child] = NO_CHILD, ranks[child] = 0;
    }
    DEVICE void offer(int score, int rank) {
#pragma unroll
        for (int child = 0; child < CHILDREN; ++child)
            if (const int other = scores[child], other_rank = ranks[child]; score < other)
                scores[child] = score, ranks[child] = rank, score = other, rank = other_rank;
    }
    DEVICE int below(int score) const {
        int count = 0;
#pragma unroll
        for (int child = 0; child < CHILDREN; ++child) count += scores[child] < score;
        return count;
    }
};

struct BlockCount {
    int before;  // this thread's
    int total;
};

// Every thread of the block calls this.
DEVICE BlockCount block_count(int count) {
    __shared__ int of_warp[WIDEST_BEAM / WARP];
    const int through = team_scan(whole_warp(), count, [](int a, int b) { return a + b; });
    __syncthreads();
    if (lane_id() == WARP - 1) of_warp[warp_in_block()] = through;
    __syncthreads();
    const int each = lane_id() < warps_in_block() ? of_warp[lane_id()] : 0;
    return {through - count + warp_sum(lane_id() < warp_in_block() ? each : 0), warp_sum(each)};
}

DEVICE double flow_weight(const Tables& tables, int job) {
    return tables.objective == FLOW_TIME ? weight_of(tables, job) : 0;
}

DEVICE double time_scale(const Tables& tables) {
    return 2ll * TILT_ONE * tables.machines * tables.machines;
}

struct Rebuilding {
    const Tables& tables;
    double* figures;     // of two layers
    double* waste;       // [position in the window]: a machine's mean time without work before it
    double* own_length;  // likewise: the job's mean duration
    double* length;      // [rank]: what placing the job takes off the forecast
    int* ranked;         // [rank]: the window's jobs, by length over weight
    int* jobs;           // [position]
    int* ticks;          // [job][machine]
    int* rows;           // of two layers
    int* kept_scores;    // [node] of the next layer
    int* links;          // [layer][node]: its parent, and below that the rank of its job
    LaneMachines machines;

    DEVICE Rebuilding(const Tables& tables, Scratch& scratch, int span, int* shared)
        : tables(tables),
          figures(scratch.take<double>(2 * 3 * blockDim.x)),
          waste(scratch.take<double>(span)),
          own_length(scratch.take<double>(span)),
          length(scratch.take<double>(span)),
          ranked(scratch.take<int>(span)),
          jobs(scratch.take<int>(tables.jobs)),
          ticks(scratch.take<int>(tables.operations())),
          rows(scratch.take<int>(2 * layer_words())),
          kept_scores(scratch.take<int>(blockDim.x)),
          links(scratch.take<int>(span * blockDim.x)),
          machines((shared ? shared : scratch.take<int>(column_words() * blockDim.x)) +
                       warp_in_block() * WARP * column_words(),
                   tables.machines) {}

    DEVICE int column_words() const { return COLUMN_PARTS * tables.machines; }
    DEVICE int layer_words() const { return (PLACED_WORDS + 2 * tables.machines) * blockDim.x; }
    DEVICE WindowLayer layer(int depth) const {
        return {figures + depth % 2 * 3 * blockDim.x, rows + depth % 2 * layer_words()};
    }

    // On this thread's machines. Return when it ends.
    DEVICE int append(int factory, int job) const {
        i64 energy = 0;
        return machines.run(tables, factory, job, ticks + job * tables.machines, 1, energy);
    }

    // Their mean time, which is `time_scale` times too large.
    DEVICE i64 tilted_time(int tilt) const {
        i64 total = 0;
        for (int machine = 0; machine < tables.machines; ++machine)
            total += i64(machines.free[machine * WARP]) *
                     (2 * TILT_ONE * tables.machines + tilt * (2 * machine + 1 - tables.machines));
        return total;
    }

    DEVICE void fetch_node(const WindowLayer& layer, int node) const {
        for (int machine = 0; machine < tables.machines; ++machine) {
            machines.free[machine * WARP] = layer.free(machine, node);
            machines.family[machine * WARP] = SETUPS ? layer.family(machine, node) : NO_FAMILY;
        }
    }

    DEVICE void keep_node(const WindowLayer& layer) const {
        for (int machine = 0; machine < tables.machines; ++machine) {
            layer.free(machine, threadIdx.x) = machines.free[machine * WARP];
            if (SETUPS) layer.family(machine, threadIdx.x) = machines.family[machine * WARP];
        }
    }

    DEVICE void score_children(const Scoring& scoring, const WindowLayer& layer,
                               BestChildren& best) const {
        const int node = threadIdx.x;
        const double forecast = layer.forecast(node), weight_left = layer.weight_left(node);
        const double time_rate = scoring.time_rate / time_scale(tables);
        double length_before = 0, weight_after = weight_left;
        // A lane takes its own next job, so no lane waits at one that it has placed.
        int word = -1;
        u32 open = 0;
        for (;;) {
            while (!open && 32 * ++word < scoring.size) open = ~layer.placed(word, node);
            const int rank = 32 * word + __ffs(open) - 1;
            if (!open || rank >= scoring.size) return;
            open &= open - 1;
            const int job = ranked[rank];
            fetch_node(layer, node);
            const int end = append(scoring.factory, job);
            const double weight = flow_weight(tables, job);
            weight_after -= weight;
            const double work = weight * length_before + length[rank] * weight_after;
            length_before += length[rank];
            double score = forecast + weight * end - scoring.work_rate * work;
            score += time_rate * (weight_left - weight) * tilted_time(scoring.tilt);
            best.offer(__float_as_int(float(max(score, 1.0))), rank);
        }
    }

    // Return how many. They keep their parents' order, so that neighbours have much in common.
    DEVICE int keep_best_children(const BestChildren& best, int depth) const {
        const int room = blockDim.x;
        int limit = 0;  // the highest score that has no more children below it than room
#pragma unroll 1
        for (int bit = 1 << 30; bit > 0; bit /= 2)
            if (block_count(best.below(limit | bit)).total <= room) limit |= bit;
        const int sure = best.below(limit),
                  ties = limit < NO_CHILD ? best.below(limit + 1) - sure : 0;
        const int room_for_ties = room - block_count(sure).total - block_count(ties).before;
        const int own = sure + min(ties, max(room_for_ties, 0));
        const BlockCount kept = block_count(own);
#pragma unroll
        for (int child = 0; child < CHILDREN; ++child)
            if (child < own) {
                kept_scores[kept.before + child] = best.scores[child];
                links[depth * room + kept.before + child] =
                    threadIdx.x << RANK_BITS | best.ranks[child];
            }
        __syncthreads();
        return kept.total;
    }

    DEVICE void make_child(const Scoring& scoring, int depth) const {
        const WindowLayer parents = layer(depth), children = layer(depth + 1);
        const int node = threadIdx.x, link = links[depth * blockDim.x + node];
        const int parent = link >> RANK_BITS, rank = link % (1 << RANK_BITS), job = ranked[rank];
        for (int word = 0; word < PLACED_WORDS; ++word)
            children.placed(word, node) = parents.placed(word, parent) | u32(rank / 32 == word)
                                                                             << rank % 32;
        fetch_node(parents, parent);
        const int end = append(scoring.factory, job);
        keep_node(children);
        const double weight = flow_weight(tables, job), left = parents.weight_left(parent) - weight;
        const double time_rate = scoring.time_rate / time_scale(tables);
        children.flow(node) = parents.flow(parent) + weight * end;
        children.weight_left(node) = left;
        children.forecast(node) =
            __int_as_float(kept_scores[node]) - time_rate * left * tilted_time(scoring.tilt);
    }
};
