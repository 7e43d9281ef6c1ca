// Check a user's schedules, and copy them into a population. A warp owns a row.
// A row that is not a schedule becomes a plain one, so that no later step can go astray.
#include "common/scratch.cuh"
#include "engine/rows.cuh"
#include "evaluation/check.cuh"

// Without the second bound, the compiler spills for sm_120 so that more blocks fit.
extern "C" __global__ void __launch_bounds__(BLOCK, 1)
    admit_rows(Tables tables, Genes given, const u8* search_level, int translates, Rows rows,
               i64* faults, Batch batch) {
    u32* seen = warp_scratch(batch).take<u32>(tables.jobs / 32 + 1);
    for (int row = batch.first + warp_id(); row < batch.last; row += warp_count()) {
        const Schedule source = schedule_at(tables, given, row), target = rows.at(tables, row);
        clear_seen(tables, seen, lane_id(), WARP);
        __syncwarp();
        const bool valid =
            __all_sync(ALL_LANES, share_is_valid(tables, source, seen, lane_id(), WARP));
        if (!valid && lane_id() == 0) note_fault(faults, BAD_SCHEDULE, row);
        __syncwarp();

        for (int job = lane_id(); job < tables.jobs; job += WARP) {
            target.order[job] = valid ? source.order[job] : job;
            target.factory[job] = valid ? source.factory[job] : eligible_factory(tables, job, 0);
        }
        __syncwarp();
        for (int operation = lane_id(); operation < tables.operations(); operation += WARP) {
            int level = valid ? source.speed[operation] : 0;
            if (translates) {
                const int factory = target.factory[operation / tables.machines];
                level =
                    search_level[power_row(tables, factory, operation % tables.machines) + level];
            }
            target.speed[operation] = level;
        }
    }
}
