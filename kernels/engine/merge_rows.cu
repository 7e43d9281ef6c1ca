// Copy rows of two populations, which are counted through as one. A warp owns a copy.
#include "engine/rows.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK)
    merge_rows(Tables tables, Rows leading, Rows following, const int* picks, Rows target,
               Batch batch) {
    for (int row = batch.first + warp_id(); row < batch.last; row += warp_count()) {
        const int pick = picks[row];
        if (pick < leading.size) copy_row(tables, leading, pick, target, row);
        else copy_row(tables, following, pick - leading.size, target, row);
    }
}
