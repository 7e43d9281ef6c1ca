// A move takes jobs out of one or two factories, and puts each back at its best position.
// A warp owns a move, and makes it on copies of the lists.
#pragma once
#include "common/random32.cuh"
#include "plus/rule_paths.cuh"
#include "plus/sequences.cuh"
#include "plus/subpopulation.cuh"

constexpr int MOST_HELD = 4;
constexpr int LONGEST_NOISY = 1 << 28;  // so that a path and its noise add up in 31 bits
constexpr bool INSERTION_FINDS_FINISH = !DATES && !SKIPS;

struct Move {
    int out_of_first;
    int out_of_second;
    int crosses;
    int candidates;  // for each job that is taken out
};

// One of the two factories in a move, as it would be afterwards.
struct Side {
    int factory;
    int count;
    int finish;  // at the profile's speeds, if an insertion found it
    int added_load;
};

// One speed profile's part of the tables.
struct ProfileTables {
    const int* ticks;  // [factory][job][padded machine]
    const int* load;   // [factory][job]
    int mean_ticks;
    int noise;

    DEVICE ProfileTables(const Tables& tables, const SpeedProfiles& profiles, const Moves& moves,
                         int profile)
        : mean_ticks(profiles.mean_ticks[profile]), noise(profiles.noise[profile] + moves.noise) {
        const int first = profile * tables.factories * tables.jobs;
        ticks = profiles.ticks + first * whole_quads(tables.machines), load = profiles.load + first;
    }

    DEVICE const int* ticks_of(const Tables& tables, int factory, int job = 0) const {
        return ticks + (factory * tables.jobs + job) * whole_quads(tables.machines);
    }
    DEVICE int load_of(const Tables& tables, int factory, int job) const {
        return __ldg(&load[factory * tables.jobs + job]);
    }
};

// A move's workspace: a list for each side, and then a matrix for each half of the warp.
struct Trial {
    int* lists;
    PathMatrix paths;

    DEVICE Trial(const Tables& tables, int* room, int capacity)
        : lists(room), paths(room + list_words(capacity), tables.machines, capacity) {}

    DEVICE static int list_words(int capacity) { return 2 * whole_quads(capacity + 1); }
    DEVICE static int words(const Tables& tables, int capacity) {
        return list_words(capacity) + 2 * PathMatrix(nullptr, tables.machines, capacity).words();
    }
    DEVICE int* list(int side) const { return lists + side * paths.pitch; }
};

// The most jobs that a move can leave in a factory. Every lane of a warp calls this.
DEVICE int capacity_for_moves(const Tables& tables, const Sequences& sequences) {
    return min(longest_sequence(tables, sequences) + MOST_HELD, tables.jobs);
}

DEVICE Move draw_move(const Moves& moves, u64 stream, int number) {
    const int* row = moves.menu + 3 * below(stream, Purpose::MOVE, 4 * number, moves.rows);
    const int crosses = __ldg(&row[2]);
    return {__ldg(&row[0]), __ldg(&row[1]), crosses,
            1 << below(stream, Purpose::MOVE, 4 * number + 1, 4) * crosses};
}

// Remove and return a job: of some random candidates, the first that gains most by changing
// factory. A lane draws each.
DEVICE int take_out(const Tables& tables, const ProfileTables& profile, int* jobs, int count,
                    int from, int to, int candidates, u32 key) {
    int position = draw32_below(key, min(lane_id(), candidates - 1), count), job = jobs[position];
    if (candidates > 1) {
        const int gain = profile.load_of(tables, from, job) - profile.load_of(tables, to, job);
        const int best = __ffs(__ballot_sync(ALL_LANES, gain == warp_max(gain))) - 1;
        position = __shfl_sync(ALL_LANES, position, best), job = __shfl_sync(ALL_LANES, job, best);
    }
    remove_at(jobs, position, count);
    return job;
}

// Put `job` at the first position where the longest path through it, plus noise, is least. Return
// that length. Without dates and skips no path avoids the job, so the length is the factory's
// finish.
DEVICE int insert_best(const Tables& tables, const ProfileTables& profile, const PathMatrix& paths,
                       int* jobs, int count, int factory, int job, int deadline, int noise,
                       u32 key) {
    const PathMatrix own = paths + half_id();
    load_durations(own, jobs, count, profile.ticks_of(tables, factory), half_id());
    if (TIMING_RULES)
        run_machines<true>(tables, own, {jobs, count, factory, deadline, half_id() == 1}, count,
                           family_of(tables, job), [](int, const MachineState&) {});
    else find_completions(own, count, count);

    const int* ticks = profile.ticks_of(tables, factory, job);
    const int release = release_date(tables, job), margin = due_margin(tables, job, deadline);
    int best_score = NEVER, best_length = 0, best = 0;
    const auto consider = [&](int position, int length) {
        const int score = length + __umulhi(scramble(key + position * STRIDE), noise);
        if (score < best_score) best_score = score, best_length = length, best = position;
    };
#pragma unroll 1
    for (int position = 2 * lane_id(); position <= count; position += 2 * WARP) {
        const int2 lengths =
            paths_through(paths, paths + 1, count, position, ticks, release, margin);
        consider(position, lengths.x);
        if (position < count) consider(position + 1, lengths.y);
    }
    best = warp_min(best_score == warp_min(best_score) ? best : NEVER);
    insert_at(jobs, best, count, job);
    return __shfl_sync(ALL_LANES, best_length, best / 2);
}

// Make a move in the trial's lists, unless the factories of `here` and `there` have too few jobs,
// or one of them cannot make a job that it would get.
DEVICE bool propose(const Tables& tables, const ProfileTables& profile, const Sequences& sequences,
                    const Trial& trial, const Move& move, int deadline, u32 key, Side& here,
                    Side& there) {
    here.count = sequences.counts[here.factory];
    there.count = move.crosses ? sequences.counts[there.factory] : 0;
    if (here.count < move.out_of_first || there.count < move.out_of_second) return false;
    copy_list(sequences.of(here.factory), trial.list(0), here.count);
    copy_list(sequences.of(there.factory), trial.list(1), there.count);
    clear_before_rows(trial.paths + 1);
    __syncwarp();

    const int moved = move.out_of_first + move.out_of_second;
    int held = 0;  // lane k holds the k-th job that was taken out
#pragma unroll 1
    for (int index = 0; index < moved; ++index) {
        const bool side = index >= move.out_of_first;
        const int from = side ? there.factory : here.factory;
        const int to = side ? here.factory : there.factory;
        const int job = take_out(tables, profile, trial.list(side), side ? there.count : here.count,
                                 from, to, move.candidates, draw32(key, index));
        if (move.crosses && !can_make(tables, to, job)) return false;
        const int load = profile.load_of(tables, from, job);
        if (lane_id() == index) held = job;
        if (side) --there.count, there.added_load -= load;
        else --here.count, here.added_load -= load;
    }

#pragma unroll 1
    for (int index = 0; index < moved; ++index) {
        const bool side = move.crosses && index < move.out_of_first;
        const int to = side ? there.factory : here.factory;
        const int job = __shfl_sync(ALL_LANES, held, index);
        const int load = profile.load_of(tables, to, job);
        const int length = min(max(profile.mean_ticks, load), LONGEST_NOISY);
        const int noise = (length >> 4) * profile.noise + 2;  // even with none, ties fall at random
        const int finish = insert_best(tables, profile, trial.paths, trial.list(side),
                                       side ? there.count : here.count, to, job, deadline, noise,
                                       draw32(key, MOST_HELD + index));
        if (side) ++there.count, there.added_load += load, there.finish = finish;
        else ++here.count, here.added_load += load, here.finish = finish;
    }
    return true;
}

DEVICE void keep_list(const Sequences& sequences, const int* jobs, int factory, int count) {
    copy_list(jobs, sequences.of(factory), count);
    if (lane_id() == 0) sequences.counts[factory] = count;
}
