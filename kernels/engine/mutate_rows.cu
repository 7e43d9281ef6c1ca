// Mutate the chosen rows. A mutation touches a gene or two, so a thread owns a row.
#include "engine/rows.cuh"
#include "operators/mutation.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK)
    mutate_rows(Tables tables, Draws draws, Rows rows, RowChoice choice, int kinds, Batch batch) {
    const int row = thread_id();
    if (row >= batch.last) return;
    const u64 stream = stream_of(draws, row);
    const bool chosen = choice.takes(row, stream);
    rows.mark(row, chosen);
    if (!chosen) return;
    const Schedule schedule = rows.at(tables, row);
    if (kinds & ORDER_GENES) swap_any_two(tables.jobs, schedule.order, stream);
    if (kinds & FACTORY_GENES) change_a_factory(tables, schedule.factory, stream);
    if (kinds & SPEED_GENES) change_a_speed(tables, schedule.speed, stream);
}
