// List the chosen rows as slots, and mark them as pending. A thread owns a row.
#include "engine/rows.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK)
    choose_rows(Draws draws, Rows rows, RowChoice choice, int* slots, Batch batch) {
    const int row = thread_id();
    if (row >= batch.last) return;
    const bool chosen = choice.takes(row, stream_of(draws, row));
    rows.mark(row, chosen);
    slots[row] = chosen ? row : ~row;
}
