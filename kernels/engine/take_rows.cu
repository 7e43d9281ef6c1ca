// Copy the rows that the user picks. A warp owns a copy.
#include "engine/rows.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK)
    take_rows(Tables tables, Rows source, const i64* picks, Rows target, i64* faults, Batch batch) {
    for (int row = batch.first + warp_id(); row < batch.last; row += warp_count())
        copy_row(tables, source, checked_index(picks, row, source.size, faults, BAD_ROW), target,
                 row);
}
