// Cross the pairs of parents that the user names. A warp owns a pair and its two children.
#include "engine/rows.cuh"
#include "operators/crossover.cuh"

// Give a child its parent's genes of these kinds.
DEVICE void inherit(const Tables& tables, const Schedule& parent, const Schedule& child,
                    int kinds) {
    if (kinds & ORDER_GENES) warp_copy(parent.order, child.order, tables.jobs);
    if (kinds & FACTORY_GENES) warp_copy(parent.factory, child.factory, tables.jobs);
    if (kinds & SPEED_GENES) warp_copy(parent.speed, child.speed, tables.operations());
}

extern "C" __global__ void __launch_bounds__(BLOCK, 6)  // it spills with only 64 registers
    cross_pairs(Tables tables, Draws draws, Rows parents, const i64* pairs, RowChoice choice,
                int kinds, Rows children, i64* faults, Batch batch) {
    for (int pair = batch.first + warp_id(); pair < batch.last; pair += warp_count()) {
        const u64 stream = stream_of(draws, pair);
        const int daughter = 2 * pair, son = daughter + 1;
        const int mother = checked_index(pairs, daughter, parents.size, faults, BAD_ROW);
        const int father = checked_index(pairs, son, parents.size, faults, BAD_ROW);
        if (!choice.takes(pair, stream)) {
            copy_row(tables, parents, mother, children, daughter);
            copy_row(tables, parents, father, children, son);
            continue;
        }
        const Pair couple{parents.at(tables, mother), parents.at(tables, father)};
        const Pair offspring{children.at(tables, daughter), children.at(tables, son)};
        cross(tables.jobs, parents.stride, couple, offspring, stream, warp_scratch(batch));
        __syncwarp();
        inherit(tables, couple.first, offspring.first, ~kinds);
        inherit(tables, couple.second, offspring.second, ~kinds);
        if (lane_id() == 0) children.marks[daughter] = daughter, children.marks[son] = son;
    }
}
