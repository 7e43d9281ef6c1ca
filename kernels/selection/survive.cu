// Survival: sort by objectives, rank, find crowding, sort by rank and crowding, and reorder the
// slots. Each stage is a launch, and gpu_dpa/backends/cuda/selection_launches.py lists them.
#include "common/scratch.cuh"
#include "selection/peel.cuh"

// The scratch of all threads together.
struct Workspace {
    int count;
    Key* keys;
    Key* spare;
    Candidate* candidates;  // between the two sorts, they borrow the spare keys' room
    Fronts fronts;

    DEVICE explicit Workspace(const Batch& batch) : count(batch.last) {
        Scratch scratch = launch_scratch(batch);
        keys = scratch.take<Key>(count), spare = scratch.take<Key>(count);
        candidates = reinterpret_cast<Candidate*>(spare);
        fronts.links = scratch.take<Link>(count), fronts.by_rank = scratch.take<Front>(count);
        fronts.tally = scratch.take<Tally>(1);
    }

    DEVICE Key* side(int index) const { return index ? spare : keys; }
};

#define STAGE(name, threads, ...)                            \
    extern "C" __global__ void __launch_bounds__(threads, 1) \
        name(Scores scores, int* slots, Ranking ranking, int keep, Batch batch, ##__VA_ARGS__)

STAGE(sort_by_objectives, TILE, int to) {
    const Workspace work(batch);
    sort_tiles(work.count, work.side(to), [&](int position) {
        const int slot = slots[position];
        work.fronts.links[position] = {UNRANKED, NO_ONE, NO_ONE};
        work.fronts.by_rank[position].size = 0;
        return slot < 0 ? objective_key(NO_MAKESPAN, 0, position)
                        : objective_key(scores.makespan[slot], scores.energy[slot], position);
    });
    if (thread_id() == 0) *work.fronts.tally = {};
}

STAGE(merge, TILE, int run, int ways, int from) {
    const Workspace work(batch);
    merge_runs(work.side(from), work.count, run, ways,
               [&](int place, const Key& key) { work.side(from ^ 1)[place] = key; });
}

STAGE(sort_sections, TILE) {
    const Workspace work(batch);
    sort_section(work.keys, work.count, work.candidates);
}

STAGE(rank_fronts, WHOLE_BLOCK, int start, int stop) {
    const Workspace work(batch);
    peel_fronts(work.keys, work.candidates, work.fronts, start, stop, keep);
}

// By rank, crowding and position. The slot rides along.
STAGE(sort_by_rank, TILE) {
    const Workspace work(batch);
    const Fronts& fronts = work.fronts;
    sort_tiles(work.count, work.spare, [&](int place) {
        const i64 position = work.keys[place].low & LOW_WORD;
        const int slot = slots[position];
        const Link link = fronts.links[place];
        i64 by_rank = i64(slot < 0 ? NO_MAKESPAN : UNRANKED) << 32;
        if (link.rank < fronts.tally->fronts)
            by_rank = i64(link.rank) << 32 |
                      (LOW_WORD - crowding(work.keys, link, fronts.by_rank[link.rank]));
        return Key{by_rank, position << 32 | u32(slot)};
    });
    if (thread_id() == 0) *ranking.front_size = fronts.by_rank[0].size;
}

// The last merge.
extern "C" __global__ void __launch_bounds__(TILE, 1)
    survive(Scores scores, int* slots, Ranking ranking, int keep, Batch batch, int run, int ways,
            int from) {
    const Workspace work(batch);
    merge_runs(work.side(from), work.count, run, ways, [&](int place, const Key& key) {
        slots[place] = int(key.low), ranking.source[place] = key.low >> 32;
        ranking.standing[place] = key.high;
    });
}
