// The rivals' breeding: choose two parents, cross them, and mutate some children.
// A warp owns a pair of children. Parents are only read.
#include "operators/crossover.cuh"
#include "operators/mutation.cuh"
#include "rivals/neighbourhood.cuh"

struct Mating {
    int neighbours;
    int local;
    int mutation;
    int crossover;
};

DEVICE int tournament(u64 stream, int index, int population) {
    const int one = below(stream, Purpose::MATE, index, population);
    return min(one, other_than(stream, Purpose::MATE, index + 1, population, one));
}

DEVICE int2 choose_parents(const Mating& mating, u64 stream, int pair, int population) {
    if (mating.neighbours == 0)
        return {tournament(stream, 0, population), tournament(stream, 2, population)};
    int first = 0, count = population;
    if (below(stream, Purpose::MATE, 0, CERTAIN) < mating.local)
        first = first_neighbour(pair, mating.neighbours, population), count = mating.neighbours;
    const int one = below(stream, Purpose::MATE, 1, count);
    return {first + one, first + other_than(stream, Purpose::MATE, 2, count, one)};
}

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE)
    mate(Tables tables, Genes genes, Draws draws, Mating mating, const int* parents, int population,
         int* offspring, int wanted, Batch batch) {
    const auto in = [&](int slot) { return schedule_at(tables, genes, slot); };
    for (int pair = batch.first + warp_id(); pair < batch.last; pair += warp_count()) {
        const u64 stream = stream_of(draws, pair);
        const auto [mother, father] = choose_parents(mating, stream, pair, population);
        const int daughter = slot_at(offspring, 2 * pair), son = slot_at(offspring, 2 * pair + 1);
        if (below(stream, Purpose::GUIDE, 2, CERTAIN) < mating.crossover) {
            cross(tables.jobs, genes.stride, {in(parents[mother]), in(parents[father])},
                  {in(daughter), in(son)}, stream, warp_scratch(batch));
        } else {
            clone(tables.jobs, genes.stride, in(parents[mother]), in(daughter));
            clone(tables.jobs, genes.stride, in(parents[father]), in(son));
        }
        __syncwarp();
        for (int child = 0; child < 2; ++child) {
            const int place = 2 * pair + child, slot = child ? son : daughter;
            const bool lives = mating.neighbours ? child == 0 : place < wanted;
            if (lane_id() == 0) offspring[place] = lives ? slot : ~slot;
            if (below(stream, Purpose::GUIDE, child, CERTAIN) < mating.mutation)
                mutate(tables, in(slot), draw(stream, Purpose::MUTATION, child));
        }
    }
}
