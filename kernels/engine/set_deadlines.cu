// Turn the user's deadlines into ticks. A thread owns a row.
#include "engine/rows.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK)
    set_deadlines(const double* times, double ticks_in_a_unit, int rounding, int* deadlines,
                  i64* faults, Batch batch) {
    const int row = thread_id();
    if (row >= batch.last) return;
    if (times[row] != times[row]) note_fault(faults, BAD_NUMBER, row);
    const double ticks = times[row] * ticks_in_a_unit - rounding;
    deadlines[row] = ticks >= MAX_TICKS ? MAX_TICKS : ticks > 0 ? int(ticks) : 0;
}
