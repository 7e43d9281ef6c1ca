// Give each explorer the best order of its rival beams, and record how they did. A block owns the
// rivals of one explorer and one group.
#include "beam/beam.cuh"
#include "common/scratch.cuh"

constexpr int MOST_RIVALS = 32;
constexpr int MOST_LOSSES = 3;
constexpr i64 MOST_REGRET = 1 << 20;

// Lower `best` to the least makespan in a beam's last layer, with the first node that has it.
DEVICE void find_best_leaf(const Tables& tables, const Beams& beams, int index, u64* best) {
    const Header header = *beam_at(tables, beams, index).header;
    const int* keys = layer_at(beams, index, header.jobs).keys;
    u64 leaf = ~0ull;
    for (int node = threadIdx.x; node < header.shards * SHARD; node += blockDim.x)
        leaf = min(leaf, u64(keys[node / SHARD * OFFERS + node % SHARD]) << 32 | node);
    leaf = warp_min(leaf);
    if (lane_id() == 0) atomicMin(best, leaf);
}

// Trace a leaf back to the root. Its jobs take each other's places in the explorer's order.
DEVICE void adopt(const Beams& beams, const Beam& beam, int node, const int* members,
                  const Schedule& schedule, Scratch scratch) {
    const u32 count = beam.header->jobs, factories = beam.header->factories;
    int* jobs = scratch.take<int>(count);  // by their numbers in the beam
    int* path = scratch.take<int>(count);  // [depth]: the job that it placed
    for (int job = threadIdx.x; job < count; job += blockDim.x)
        jobs[job] = schedule.order[beam.places[job]];
    for (int depth = count - 1; depth >= 0 && threadIdx.x == 0; --depth) {
        const int entry = beam.trace[(depth + 1) * beams.shards * SHARD + node];
        path[depth] = entry & ((1 << JOB_BITS) - 1), node = entry >> JOB_BITS;
    }
    __syncthreads();
    for (u32 depth = threadIdx.x; depth < count; depth += blockDim.x) {
        const int job = jobs[path[depth]], end = end_at(factories, depth);
        const int earlier =
            depth / (2 * factories) * factories + depth % factories;  // at such ends
        schedule.order[beam.places[end & 1 ? count - 1 - earlier : earlier]] = job;
        schedule.factory[job] = members[end / 2];
    }
}

extern "C" __global__ void __launch_bounds__(BLOCK)
    finish_beams(Tables tables, Genes genes, Guides guides, Groups groups, Leaders leaders,
                 Beams beams, Batch batch) {
    __shared__ u64 leaves[MOST_RIVALS];
    const int item = batch.first + blockIdx.x, first_rival = item * beams.rivals;
    const int leader = item / groups.size, group = item % groups.size;
    if (beam_at(tables, beams, first_rival).header->jobs == 0) return;
    if (threadIdx.x < beams.rivals) leaves[threadIdx.x] = ~0ull;
    __syncthreads();
    for (int rival = 0; rival < beams.rivals; ++rival)
        find_best_leaf(tables, beams, first_rival + rival, &leaves[rival]);
    __syncthreads();

    const int own_makespan = lane_id() < beams.rivals ? leaves[lane_id()] >> 32 : NO_CHILD;
    const int makespan = warp_min(own_makespan);
    const int winner = __ffs(__ballot_sync(ALL_LANES, own_makespan == makespan)) - 1;
    const Beam beam = beam_at(tables, beams, first_rival + winner);
    const Header header = *beam.header;
    const int allowed =
        header.makespan + (i64(header.makespan) * guides.tolerance[header.guide] >> 15);
    if (beams.rivals > 1 && threadIdx.x < beams.rivals) {
        int& regret = groups.regrets[group * guides.racing + threadIdx.x];
        const i64 behind = own_makespan - makespan;
        regret = regret / 2 + min((behind << 16) / max(makespan, 1), MOST_REGRET);
    } else if (threadIdx.x == 0) {
        int& losses = groups.losses[leaders.profiles[leader] * groups.size + group];
        losses = min(max(losses + (makespan > allowed ? 1 : -1), 0), MOST_LOSSES);
    }
    if (makespan <= allowed)
        adopt(beams, beam, u32(leaves[winner]), groups.members + group * MOST_ALIKE,
              schedule_at(tables, genes, leaders.slots[leader]), block_scratch(batch));
}
