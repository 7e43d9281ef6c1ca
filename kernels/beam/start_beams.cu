// List each beam's jobs, choose its guide and its width, and make its root. A block owns a beam.
#include "beam/beam.cuh"
#include "common/scratch.cuh"
#include "plus/subpopulation.cuh"

constexpr int LONGEST_JOB = 24000;
constexpr int HIGHEST_PRICE = 1 << 13;
constexpr int RACE_WINNER = -1;

// Return how many there are, or 0 if they are too many. Every lane of a warp calls this.
DEVICE int list_places(const Tables& tables, const Schedule& schedule, const Groups& groups,
                       int group, int* places, int capacity) {
    int count = 0;
    for (int base = 0; base < tables.jobs; base += WARP) {
        const int position = base + lane_id();
        const bool belongs = position < tables.jobs &&
                             groups.group_of[schedule.factory[schedule.order[position]]] == group;
        const u32 found = __ballot_sync(ALL_LANES, belongs);
        const int job = count + __popc(found & lanes_below());
        if (belongs && job < capacity) places[job] = position;
        count += __popc(found);
    }
    return count <= capacity ? count : 0;
}

DEVICE int race_winner(const Guides& guides, const Groups& groups, int group) {
    const int* regrets = groups.regrets + group * guides.racing;
    int best = 0;
    for (int guide = 1; guide < guides.racing; ++guide)
        if (regrets[guide] < regrets[best]) best = guide;
    return best;
}

// In the beam's unit of time. `left` gets each machine's total. A thread owns an operation.
DEVICE void copy_durations(const Tables& tables, const int* ticks, i64 scale,
                           const Schedule& schedule, const Beam& beam, int count, int* left) {
    const u32 pitch = whole_quads(tables.machines);
    const i64 longest = LONGEST_JOB / tables.machines;
    for (u32 index = threadIdx.x; index < (count + 1) * pitch; index += blockDim.x) {
        const int job = index / pitch, machine = index % pitch;
        const int own = job < count ? ticks[schedule.order[beam.places[job]] * pitch + machine] : 0;
        const int duration = min((own * scale + (1ll << 31)) >> 32, longest);
        beam.durations[index] = duration;
        atomicAdd(&left[machine], duration);
    }
}

// A thread owns a job at one end.
DEVICE void price_jobs(const Tables& tables, const int* weights, const Beam& beam, int count) {
    for (int index = threadIdx.x; index < 2 * (count + 1); index += blockDim.x) {
        const int* row = beam.durations + index / 2 * whole_quads(tables.machines);
        int price = 0;
        for (int step = 0; step < tables.machines; ++step)
            price += row[machine_from(tables, index, step)] * weights[step];
        beam.prices[index] = min(max(price >> 15, -HIGHEST_PRICE), HIGHEST_PRICE);
    }
}

// When a factory ends, with its jobs in the explorer's order. A lane owns a machine.
DEVICE int finish_in_order(const Tables& tables, const Schedule& schedule, const Beam& beam,
                           int count, int factory, int* free) {
    for (int machine = lane_id(); machine < tables.machines; machine += WARP) free[machine] = 0;
    int ready = 0;
    for (int base = 0; base < count; base += WARP) {
        const int own = base + lane_id();
        const bool belongs =
            own < count && schedule.factory[schedule.order[beam.places[own]]] == factory;
        for (u32 rest = __ballot_sync(ALL_LANES, belongs); rest; rest &= rest - 1) {
            const int* row =
                beam.durations + (base + __ffs(rest) - 1) * whole_quads(tables.machines);
            ready = 0;
            for (int first = 0; first < tables.machines; first += WARP) {
                const int machine = first + lane_id();
                const bool exists = machine < tables.machines;
                const int completion = completion_of<WARP>(ready, exists ? free[machine] : 0,
                                                           exists ? row[machine] : 0);
                if (exists) free[machine] = completion;
                ready = __shfl_sync(ALL_LANES, completion, WARP - 1);
            }
        }
    }
    return ready;
}

extern "C" __global__ void __launch_bounds__(MOST_ALIKE* WARP, 2)
    start_beams(Tables tables, SpeedProfiles profiles, Genes genes, Guides guides, Groups groups,
                Leaders leaders, Beams beams, Batch batch) {
    __shared__ int count, makespan;
    const int index = batch.first + blockIdx.x, warp = warp_in_block();
    const int leader = index / beams.rivals / groups.size;
    const int group = index / beams.rivals % groups.size;
    const int profile = leaders.profiles[leader], factories = groups.sizes[group];
    const int entry = profile * groups.size + group;
    const int* members = groups.members + group * MOST_ALIKE;
    const Schedule schedule = schedule_at(tables, genes, leaders.slots[leader]);
    const Beam beam = beam_at(tables, beams, index);
    int guide = beams.rivals > 1 ? index % beams.rivals : leaders.guides[leader];
    if (guide == RACE_WINNER) guide = race_winner(guides, groups, group);

    if (warp == 0) {
        const int listed =
            list_places(tables, schedule, groups, group, beam.places, beams.capacity);
        if (lane_id() == 0) count = listed, makespan = 0;
    }
    __syncthreads();
    int* root = layer_at(beams, index, -1).nodes;
    const NodeLayout layout = layout_of(tables, factories, count);
    for (int word = threadIdx.x; word < layout.words; word += blockDim.x) root[word] = 0;
    __syncthreads();
    const int first_job = (profile * tables.factories + members[0]) * tables.jobs;
    copy_durations(tables, profiles.ticks + i64(first_job) * layout.pitch, groups.scale[entry],
                   schedule, beam, count, root);
    __syncthreads();
    price_jobs(tables, guides.work_weight + guide * tables.machines, beam, count);
    if (warp < factories) {
        int* free =
            block_scratch(batch).take<int>(factories * tables.machines) + warp * tables.machines;
        const int finish = finish_in_order(tables, schedule, beam, count, members[warp], free);
        if (lane_id() == 0) atomicMax(&makespan, finish);
    }
    __syncthreads();
    if (threadIdx.x != 0) return;
    Header& header = *beam.header;
    header.jobs = count, header.factories = factories;
    header.shards = max(beams.shards >> groups.losses[entry], 1), header.guide = guide;
    header.mean_duration = groups.mean_duration[entry], header.makespan = makespan;
}
