// The two speed adjustments, which save energy and never raise the makespan or the tardiness.
// A warp owns a schedule, and a team a factory, with a lane for each machine.
//
// Without buffers, a faster operation can lengthen the makespan, so there is only the slowing.
#include "common/random.cuh"
#include "common/scratch.cuh"
#include "common/shop.cuh"
#include "common/timetable.cuh"

constexpr i64 NO_OPERATION = 1ll << 62;
constexpr int OPERATION_BITS = 32;

DEVICE int start_of(const Paths& completions, const u8* speed, int job, int machine) {
    const int operation = job * completions.tables.machines + machine;
    return completions.times[operation] - duration(completions.tables, completions.sequence.factory,
                                                   job, machine, speed[operation]);
}

// Find the tails, and replace each completion by how late its operation may end: within its slack,
// and without delaying the machine's next job. The walk runs backwards, so it has just met that
// job.
DEVICE void find_latest_ends(const Paths& completions, const Paths& tails, const u8* speed,
                             const Team& team) {
    const Tables& tables = completions.tables;
    const Sequence& sequence = completions.sequence;
    int next_machine = -1, next_family = NO_FAMILY, next_start = 0;
    find_paths_by(tails, sequence.count - 1, team, [&](int position, int machine, int time_after) {
        const int job = sequence.jobs[position], operation = job * tables.machines + machine;
        const int ticks = duration(tables, sequence.factory, job, machine, speed[operation]);
        const int family = family_of(tables, job);
        int latest = tails.deadline - time_after;
        if (machine == next_machine)
            latest = min(latest, next_start - setup_time(tables, sequence.factory, machine, family,
                                                         next_family));
        next_machine = machine, next_family = family;
        next_start = completions.times[operation] - ticks;
        completions.times[operation] = latest;
        return ticks;
    });
}

// Give an operation the cheapest of its slower levels that fits. Return its ticks.
DEVICE int slow_within(const Tables& tables, int factory, int job, int machine, u8& speed,
                       int room) {
    int level = speed, ticks = duration(tables, factory, job, machine, level);
    i64 energy = work_energy(tables, factory, machine, level, ticks);
    for (int slower = level - 1; slower >= 0; --slower) {
        const int longer = duration(tables, factory, job, machine, slower);
        if (longer > room) break;
        const i64 cheaper = work_energy(tables, factory, machine, slower, longer);
        if (cheaper < energy) level = slower, ticks = longer, energy = cheaper;
    }
    speed = level;
    return ticks;
}

// Let each operation grow into the idle gap after it, as far as its slack allows.
DEVICE void slow_down(const Paths& completions, const Paths& tails, u8* speed, const Team& team) {
    const Tables& tables = completions.tables;
    const Sequence& sequence = completions.sequence;
    const int factory = sequence.factory;
    find_latest_ends(completions, tails, speed, team);
    find_paths_by(completions, 0, team, [&](int position, int machine, int start) {
        const int job = sequence.jobs[position], operation = job * tables.machines + machine;
        const int room = completions.times[operation] - start;
        return slow_within(tables, factory, job, machine, speed[operation], room);
    });
}

// Without buffers: let each operation grow as far as no start moves. Waits only shrink.
DEVICE void slow_down_in_place(const Paths& completions, int* starts, u8* speed, int makespan) {
    const Tables& tables = completions.tables;
    const Sequence& sequence = completions.sequence;
    const int factory = sequence.factory, machines = tables.machines;
    find_starts(completions, speed, starts);
    for_each_visit(tables, sequence, [&](int position, int machine, int operation) {
        const int job = sequence.jobs[position],
                  after = visited(tables, factory, job, machine + 1, 1);
        int latest = after < machines ? starts[job * machines + after]
                                      : makespan - due_margin(tables, job, makespan);
        const int under = visitor(tables, sequence, position + 1, machine, 1);
        if (under < sequence.count) {
            const int next = sequence.jobs[under];
            const int setup = setup_time(tables, factory, machine, family_of(tables, job),
                                         family_of(tables, next));
            latest = min(latest, starts[next * machines + machine] - setup);
        }
        slow_within(tables, factory, job, machine, speed[operation], latest - starts[operation]);
    });
}

// Whether the operation keeps its job's next machine waiting.
DEVICE bool starves_next_machine(const Paths& completions, int position, int machine) {
    const Tables& tables = completions.tables;
    const int job = completions.sequence.jobs[position], factory = completions.sequence.factory;
    const int after = visited(tables, factory, job, machine + 1, 1);
    if (after == tables.machines || skips(tables, factory, job, machine)) return false;
    const int free = completions.machine_free(position - 1, after, job);
    return completions.times[job * tables.machines + machine] > free;
}

// Draw such an operation whose level can rise: the least key wins.
DEVICE i64 draw_starving(const Paths& completions, const u8* speed, u64 stream) {
    const Tables& tables = completions.tables;
    const Sequence& sequence = completions.sequence;
    const int machines = tables.machines, factory = sequence.factory;
    i64 best = NO_OPERATION;
    for (int cell = machines + lane_id(); cell < sequence.count * machines; cell += WARP) {
        const int position = cell / machines, machine = cell % machines;
        const int operation = sequence.jobs[position] * machines + machine;
        if (starves_next_machine(completions, position, machine) &&
            speed[operation] < top_level(tables, factory, machine)) {
            const i64 random_key = draw(stream, Purpose::ADJUSTMENT, 1 + operation) >> 34;
            best = min(best, random_key << OPERATION_BITS | operation);
        }
    }
    return warp_min(best);
}

DEVICE i64 sequence_standby(const Paths& completions, const u8* speed) {
    const Tables& tables = completions.tables;
    const Sequence& sequence = completions.sequence;
    const int finish = finish_time(completions);
    i64 energy = 0;
    for (int machine = lane_id(); machine < tables.machines; machine += WARP) {
        const int first = visitor(tables, sequence, 0, machine, 1);
        if (first == sequence.count) continue;
        const int start = start_of(completions, speed, sequence.jobs[first], machine);
        const int end = completions.machine_after(sequence.count - 1, machine).free;
        energy += standby_energy(tables, sequence.factory, machine, start, end, finish);
    }
    return warp_sum(energy);
}

// Raise one operation by a level, and keep that only if it dominates.
DEVICE void speed_up(const Paths& completions, u8* speed, int operation, int others_end) {
    const Tables& tables = completions.tables;
    const int factory = completions.sequence.factory, level = speed[operation];
    const int job = operation / tables.machines, machine = operation % tables.machines;
    const auto energy_at = [&](int level) {
        const int ticks = duration(tables, factory, job, machine, level);
        return work_energy(tables, factory, machine, level, ticks);
    };
    const int makespan = max(others_end, finish_time(completions));
    i64 saving = sequence_standby(completions, speed) + energy_at(level) - energy_at(level + 1);
    __syncwarp();

    if (lane_id() == 0) speed[operation] = level + 1;
    __syncwarp();
    find_paths(completions, speed, 0);
    saving -= sequence_standby(completions, speed);
    const bool sooner = max(others_end, finish_time(completions)) < makespan;
    __syncwarp();  // every lane has read the level that may be taken back
    if (!(saving > 0 || (saving == 0 && sooner)) && lane_id() == 0) speed[operation] = level;
}

extern "C" __global__ void __launch_bounds__(BLOCK, 7)  // sm_89 needs over 64 registers
    adjust_speeds(Tables tables, Genes genes, Draws draws, const int* slots, int slowing,
                  Batch batch) {
    Scratch scratch = warp_scratch(batch);
    int* completions = scratch.take<int>(tables.operations());
    int* tails = scratch.take<int>(tables.operations());
    int* jobs = scratch.take<int>(tables.jobs);             // the sequences, one after another
    int* bounds = scratch.take<int>(tables.factories + 1);  // where each of them starts
    const auto sequence_of = [&](int factory) {
        return Sequence{factory, jobs + bounds[factory], bounds[factory + 1] - bounds[factory]};
    };
    const auto completions_of = [&](const Sequence& sequence) {
        return Paths{tables, sequence, completions, 1};
    };
    const Team team = team_of(min(tables.machines, WARP), tables.factories);
    const auto for_each_factory = [&](auto visit) {
        for (int first = 0; first < tables.factories; first += team.count) {
            const bool employed = team.index < min(team.count, tables.factories - first);
            visit(employed ? sequence_of(first + team.index) : Sequence{});
        }
    };

    for (int item = batch.first + warp_id(); item < batch.last; item += warp_count()) {
        if (slots[item] < 0) continue;
        const u64 stream = stream_of(draws, item);
        const Schedule schedule = schedule_at(tables, genes, slots[item]);
        __syncwarp();  // every lane is done with the last item's scratch
        for (int factory = 0, listed = 0; factory < tables.factories; ++factory) {
            const int count = list_jobs(tables, schedule, factory, jobs + listed).count;
            if (lane_id() == 0) bounds[factory] = listed, bounds[factory + 1] = listed + count;
            listed += count;
        }
        __syncwarp();
        int makespan = 0;
        for_each_factory([&](const Sequence& sequence) {
            find_paths(completions_of(sequence), schedule.speed, 0, team);
            makespan = max(makespan, finish_time(completions_of(sequence)));
        });
        makespan = warp_max(makespan);
        __syncwarp();  // every lane has read the completions that may now be overwritten

        const bool slows = below(stream, Purpose::ADJUSTMENT, 0, CERTAIN) < slowing;
        if (UNBUFFERED) {
            for (int factory = 0; slows && factory < tables.factories; ++factory)
                slow_down_in_place(completions_of(sequence_of(factory)), tails, schedule.speed,
                                   makespan);
            continue;
        }
        if (slows) {
            for_each_factory([&](const Sequence& sequence) {
                const Paths own_tails{tables, sequence, tails, -1, makespan};
                slow_down(completions_of(sequence), own_tails, schedule.speed, team);
            });
            continue;
        }

        i64 drawn = NO_OPERATION;
        for (int factory = 0; factory < tables.factories; ++factory)
            drawn = min(
                drawn, draw_starving(completions_of(sequence_of(factory)), schedule.speed, stream));
        if (drawn == NO_OPERATION) continue;
        const int operation = int(drawn), chosen = schedule.factory[operation / tables.machines];
        int others_end = 0;
        for (int factory = lane_id(); factory < tables.factories; factory += WARP)
            if (factory != chosen)
                others_end = max(others_end, finish_time(completions_of(sequence_of(factory))));
        speed_up(completions_of(sequence_of(chosen)), schedule.speed, operation,
                 warp_max(others_end));
    }
}
