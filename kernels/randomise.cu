// The random part of the start. A warp owns an individual, and its lanes take the genes in turn.
#include "random.cuh"
#include "shop.cuh"

enum Kind { DNEH, FASTEST, SLOWEST, RANDOM };

extern "C" __global__ void __launch_bounds__(BLOCK)
    randomise(Tables tables, Genes genes, Draws draws, const int* longest_first, int part,
              int population, Batch batch) {
    for (int slot = batch.first + warp_id(); slot < batch.last; slot += warp_count()) {
        const u64 stream = stream_of(draws, slot);
        const int kind = slot < 3 * part ? slot / part : RANDOM;
        const Schedule schedule = schedule_at(tables, genes, slot);

        warp_copy(longest_first, schedule.order, tables.jobs);
        __syncwarp();
        if (kind != DNEH && lane_id() == 0)
            for (int position = tables.jobs - 1; position > 0; --position)
                swap_jobs(schedule.order, position,
                          below(stream, Purpose::SHUFFLE, position, position + 1));
        for (int job = lane_id(); job < tables.jobs; job += WARP)
            schedule.factory[job] = below(stream, Purpose::FACTORY, job, tables.factories);

        // DNEH's individuals aim at mean levels spread evenly over the range, and each rounds
        // its own up or down at random, operation by operation.
        const int top = tables.levels - 1;
        int mean = kind == FASTEST ? top * CERTAIN : 0;
        if (kind == DNEH)
            mean = part > 1 ? i64(top) * CERTAIN * slot / (part - 1) : top * CERTAIN / 2;
        for (int operation = lane_id(); operation < tables.operations(); operation += WARP)
            schedule.speed[operation] =
                kind == RANDOM
                    ? below(stream, Purpose::SPEED, operation, tables.levels)
                    : (mean + below(stream, Purpose::SPEED, operation, CERTAIN)) / CERTAIN;
    }
}
