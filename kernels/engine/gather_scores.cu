// Put the scores of two populations into one list for survival. A thread owns a row.
#include "engine/rows.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK)
    gather_scores(Rows leading, Rows following, Scores scores, int* slots, Batch batch) {
    const int row = thread_id();
    if (row >= batch.last) return;
    const int later = row - leading.size;
    scores.makespan[row] = later < 0 ? leading.makespan[row] : following.makespan[later];
    scores.energy[row] = later < 0 ? leading.energy[row] : following.energy[later];
    slots[row] = row;
}
