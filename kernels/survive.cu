// Survival: sort by objectives, rank, find crowding, sort by standing, and reorder the slots.
// A thread owns a slot. Up to TILE slots, one block does it all in one launch. Above that, each
// stage is a launch of its own; gpu_dpa/backends/cuda_launches.py lists them.
#include "fronts.cuh"

// The scratch of all threads together: 14 words for each slot.
struct Workspace {
    int count;
    Key* keys;
    Key* spare;
    Fronts fronts;

    DEVICE explicit Workspace(const Batch& batch) : count(batch.last) {
        keys = reinterpret_cast<Key*>(batch.scratch);
        spare = keys + count;
        int* lists = reinterpret_cast<int*>(spare + count);
        const auto list = [&](i64 index) { return lists + index * count; };
        fronts = {list(0), list(1), list(2), list(3), list(4), reinterpret_cast<i64*>(spare),
                  list(5)};
    }

    DEVICE Key* side(int index) const { return index ? spare : keys; }
};

template <class Visit>
DEVICE void for_each_place(const Workspace& work, Visit visit) {
    for (int place = blockIdx.x * SORT_BLOCK + threadIdx.x; place < work.count;
         place += gridDim.x * SORT_BLOCK)
        visit(place);
}

DEVICE void write_objective_keys(const Workspace& work, const Scores& scores, const int* slots) {
    for_each_place(work, [&](int position) {
        const int slot = slots[position];
        work.keys[position] =
            slot < 0 ? objective_key(EMPTY, 0, position)
                     : objective_key(scores.makespan[slot], scores.energy[slot], position);
    });
}

// Keys of rank, crowding, position and slot, into the spare buffer.
DEVICE void write_standing_keys(const Workspace& work, const int* slots) {
    for_each_place(work, [&](int place) {
        const i64 position = work.keys[place].low & LOW_WORD;
        const int slot = slots[position];
        const i64 standing = slot < 0 ? i64(EMPTY) << 32
                                      : i64(work.fronts.rank[place]) << 32 |
                                            (LOW_WORD - crowding(work.keys, work.fronts, place));
        work.spare[place] = {standing, position << 32 | u32(slot)};
    });
}

DEVICE void write_slots(const Workspace& work, int* slots, const Ranking& ranking) {
    for_each_place(work, [&](int place) {
        slots[place] = int(work.keys[place].low);
        ranking.source[place] = work.keys[place].low >> 32;
    });
}

#define STAGE(name, ...)                                     \
    extern "C" __global__ void __launch_bounds__(SORT_BLOCK) \
        name(Scores scores, int* slots, Ranking ranking, Batch batch, ##__VA_ARGS__)

extern "C" __global__ void __launch_bounds__(SORT_BLOCK)
    survive(Scores scores, int* slots, Ranking ranking, Batch batch) {
    const Workspace work(batch);
    write_objective_keys(work, scores, slots);
    __syncthreads();
    sort_tile(work.keys, work.keys, work.count);
    if (threadIdx.x < WARP) rank_places(work.keys, work.fronts, ranking, 0, work.count);
    __syncthreads();
    write_standing_keys(work, slots);
    __syncthreads();
    sort_tile(work.spare, work.keys, work.count);
    write_slots(work, slots, ranking);
}

STAGE(key_by_objectives) { write_objective_keys(Workspace(batch), scores, slots); }

STAGE(sort_tiles, int from, int to) {
    const Workspace work(batch);
    const int start = blockIdx.x * TILE;
    sort_tile(work.side(from) + start, work.side(to) + start, min(TILE, work.count - start));
}

STAGE(merge_runs, int run, int from) {
    const Workspace work(batch);
    for_each_place(work, [&](int index) {
        merge(work.side(from), work.side(from ^ 1), work.count, run, index);
    });
}

STAGE(rank_fronts, int start, int stop) {
    const Workspace work(batch);
    rank_places(work.keys, work.fronts, ranking, start, stop);
}

STAGE(key_by_standing) { write_standing_keys(Workspace(batch), slots); }

STAGE(reorder_slots) { write_slots(Workspace(batch), slots, ranking); }
