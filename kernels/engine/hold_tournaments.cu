// Tournament selection. A thread owns a tournament. Of equals, the one drawn first wins.
#include "engine/rows.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK)
    hold_tournaments(Draws draws, const int* standings, int population, int entrants,
                     const double* fitness, int by_fitness, i64* winners, i64* faults,
                     Batch batch) {
    const int index = thread_id();
    if (index >= batch.last) return;
    const u64 stream = stream_of(draws, index);
    int place = below(stream, Purpose::MATE, 0, population), best = place;
    for (int entrant = 1; entrant < entrants; ++entrant) {
        place = other_than(stream, Purpose::MATE, entrant, population, place);
        if (by_fitness ? fitness[place] < fitness[best] : place < best) best = place;
    }
    winners[index] = standings[best];

    for (int row = index; by_fitness && row < population; row += batch.last)
        if (fitness[row] != fitness[row]) note_fault(faults, BAD_NUMBER, row);
}
