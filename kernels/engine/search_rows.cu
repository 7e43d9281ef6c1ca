// One local search for each chosen row. A warp owns a row.
#include "engine/rows.cuh"
#include "operators/local_search.cuh"

constexpr int ANY_MOVE = -1, MOVE_BY_ROW = -2;

// The first of the factories that end last. The scores tell, unless the row has changed.
DEVICE int last_factory_of(const Tables& tables, const Rows& rows, int row, Scratch scratch) {
    const Schedule schedule = rows.at(tables, row);
    int last = rows.last_factory[row], latest = -1;
    const auto is_there = [&](int job) { return schedule.factory[job] == last; };
    if (!rows.is_pending(row) && rows.makespan[row] != UNSCORED &&
        warp_find(tables.jobs, is_there) < tables.jobs)
        return last;

    int* jobs = scratch.take<int>(tables.jobs);
    int* times = scratch.take<int>(tables.operations());
    for (int factory = 0; factory < tables.factories; ++factory) {
        const Paths completions{tables, list_jobs(tables, schedule, factory, jobs), times, 1};
        complete_sequence(completions, schedule.speed);
        const int finish = completions.sequence.count ? finish_time(completions) : -1;
        if (finish > latest) last = factory, latest = finish;
        __syncwarp();
    }
    return last;
}

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE)
    search_rows(Tables tables, Draws draws, Rows rows, RowChoice choice, int move, const i64* moves,
                i64* faults, Batch batch) {
    for (int row = batch.first + warp_id(); row < batch.last; row += warp_count()) {
        const u64 stream = stream_of(draws, row);
        const bool chosen = choice.takes(row, stream);
        if (chosen) {
            const int search = move == MOVE_BY_ROW
                                   ? checked_index(moves, row, SEARCHES, faults, BAD_MOVE)
                               : move == ANY_MOVE ? below(stream, Purpose::SEARCH, 0, SEARCHES)
                                                  : move;
            const int factory = last_factory_of(tables, rows, row, warp_scratch(batch));
            search_locally(tables, rows.at(tables, row), factory, search, stream,
                           warp_scratch(batch));
        }
        __syncwarp();
        if (lane_id() == 0) rows.mark(row, chosen);
    }
}
