// Write ranks and crowding distances by row. A thread owns a place in the order of survival.
#include "engine/rows.cuh"
#include "selection/fronts.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK)
    report_ranks(Ranking ranking, i64* order, i64* ranks, double* crowding, Batch batch) {
    const int place = thread_id();
    if (place >= batch.last) return;
    const int row = ranking.source[place], rank = ranking.standing[place] >> 32;
    const i64 room = LOW_WORD - (ranking.standing[place] & LOW_WORD);
    order[place] = row;
    ranks[row] = rank == UNRANKED ? batch.last : rank;
    crowding[row] = rank == UNRANKED   ? 0
                    : room == LOW_WORD ? infinity()
                                       : room / double(1 << CROWDING_BITS);
}
