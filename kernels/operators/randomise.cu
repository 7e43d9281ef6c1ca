// The random part of the start. A warp owns an individual, and its lanes take the genes in turn.
#include "common/random.cuh"
#include "common/scratch.cuh"
#include "common/shop.cuh"
#include "common/slots.cuh"

enum Kind { DNEH, FASTEST, SLOWEST, RANDOM, BALANCED };

// Give each job in turn to the first factory with the least work, of those that can make it.
DEVICE void balance(const Tables& tables, const Schedule& schedule, i64* loads) {
    for (int home = lane_id(); home < tables.factories; home += WARP) loads[home] = 0;
    __syncwarp();
    for (int position = 0; position < tables.jobs; ++position) {
        const int job = schedule.order[position];
        i64 least = 1ll << 62, work = 0;
        for (int home = lane_id(); home < tables.factories; home += WARP)
            if (can_make(tables, home, job)) least = min(least, loads[home] << FACTORY_BITS | home);
        const int idlest = warp_min(least) % (1 << FACTORY_BITS);
        for (int machine = lane_id(); machine < tables.machines; machine += WARP)
            work += max(slowest_ticks(tables, idlest, job, machine), 0);
        work = warp_sum(work);
        __syncwarp();  // every lane has read the loads
        if (lane_id() == 0) schedule.factory[job] = idlest, loads[idlest] += work;
        __syncwarp();
    }
}

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE)
    randomise(Tables tables, Genes genes, Draws draws, const int* longest_first, int start_rule,
              int part, int population, Batch batch) {
    for (int slot = batch.first + warp_id(); slot < batch.last; slot += warp_count()) {
        const u64 stream = stream_of(draws, slot);
        const int kind = slot < part ? start_rule : slot < 3 * part ? slot / part : RANDOM;
        const Schedule schedule = schedule_at(tables, genes, slot);

        warp_copy(longest_first, schedule.order, tables.jobs);
        __syncwarp();
        if (kind != DNEH && lane_id() == 0)
            for (int position = tables.jobs - 1; position > 0; --position)
                swap_jobs(schedule.order, position,
                          below(stream, Purpose::SHUFFLE, position, position + 1));
        for (int job = lane_id(); job < tables.jobs; job += WARP)
            schedule.factory[job] = eligible_factory(
                tables, job, below(stream, Purpose::FACTORY, job, tables.factories));
        if (kind == BALANCED)
            balance(tables, schedule, warp_scratch(batch).take<i64>(tables.factories));

        // DNEH's individuals aim at mean levels spread evenly over the range, and each rounds
        // its own up or down at random, operation by operation.
        const int top = tables.levels - 1;
        int mean = kind == FASTEST ? top * CERTAIN : 0;
        if (kind == DNEH)
            mean = part > 1 ? i64(top) * CERTAIN * slot / (part - 1) : top * CERTAIN / 2;
        for (int operation = lane_id(); operation < tables.operations(); operation += WARP)
            schedule.speed[operation] =
                kind >= RANDOM
                    ? below(stream, Purpose::SPEED, operation, tables.levels)
                    : (mean + below(stream, Purpose::SPEED, operation, CERTAIN)) / CERTAIN;
    }
}
