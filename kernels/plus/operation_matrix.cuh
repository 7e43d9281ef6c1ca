// A factory's operations, and the team of threads that owns them: loading them, and their exact
// cost. sweep.cuh says how the team works.
#pragma once
#include "common/block.cuh"
#include "common/timetable.cuh"
#include "plus/speed_rule.cuh"

constexpr int BAND = 8;  // steps of the wavefront between two barriers

// A thread's place in its team.
struct SweepTeam {
    int width;   // columns of a team
    int count;   // teams in the block
    int makers;  // threads that make each column's offers
    int index;   // `count` or more for a spare thread
    int column;
    int maker;      // which of its column's makers this thread is; below zero for a chooser
    Offer* offers;  // [team][column][one of two bands][step], with one more against bank conflicts

    static constexpr int PITCH = 2 * BAND + 1;

    DEVICE SweepTeam(const Tables& tables, int teams, BlockMemory& memory)
        : width(min(tables.machines, WARP)), count(teams) {
        const int in_warp = WARP / width, choosers = (teams + in_warp - 1) / in_warp * WARP;
        const int columns = teams * width, later = int(threadIdx.x) - choosers;
        makers = min((int(blockDim.x) - choosers) / columns, BAND);
        offers = memory.take_shared<Offer>(columns * PITCH);
        if (later < 0) {
            const int team = lane_id() / width;
            index = team < in_warp ? warp_in_block() * in_warp + team : teams;
            column = lane_id() % width, maker = -1;
        } else {
            maker = later / columns, column = later % width;
            index = maker < makers ? later % columns / width : teams;
        }
    }

    DEVICE bool chooses() const { return maker < 0; }
    DEVICE Offer* own_offers() const { return offers + opaque((index * width + column) * PITCH); }
};

// A factory's operations, each array as [position + 1][machine + 1]. A team with no factory has no
// rows.
//
// Only paths use the border. A job's row begins with its release date and ends with its due margin,
// the first row is zeros, and the last holds the machines' own deadlines.
struct OperationMatrix {
    const int* jobs;
    int* paths;  // as the machine's neighbours see them: a skipped cell repeats the one behind it
    u8* levels;
    int factory;
    int count;
    int size;  // of each array

    static constexpr int ARRAYS = 1 + SKIPS + SETUPS;  // of words

    // As the job's neighbours see them. Unless jobs skip machines, this is the same array.
    DEVICE int* job_paths() const { return paths + SKIPS * size; }
    // Before each operation.
    DEVICE int* setups() const { return paths + (ARRAYS - 1) * size; }
    DEVICE Sequence sequence() const { return {factory, jobs, count}; }

    // Between a cell and its neighbour on the machine, which lies `step` away.
    DEVICE int setup_towards(int cell, int step) const {
        return SETUPS ? setups()[cell + max(step, 0)] : 0;
    }

    // It is even, so the lanes of a wavefront meet in no bank. Without dates, two rows may share a
    // zero.
    DEVICE static int pitch(const Tables& tables) { return (tables.machines + 2 + DATES) & -2; }
    DEVICE static int cells(const Tables& tables, int capacity) {
        return (capacity + 2) * pitch(tables);
    }
    DEVICE static int words(const Tables& tables, int capacity) {
        return whole_quads(ARRAYS * cells(tables, capacity) + (cells(tables, capacity) + 3) / 4);
    }
    DEVICE static OperationMatrix in(const Tables& tables, int* room, const Sequence& sequence) {
        const int size = cells(tables, sequence.count);
        u8* levels = reinterpret_cast<u8*>(room + ARRAYS * size);
        return {sequence.jobs, room, levels, sequence.factory, sequence.count, size};
    }
};

DEVICE int cell_at(const Tables& tables, int position, int machine) {
    return (position + 1) * OperationMatrix::pitch(tables) + machine + 1;
}

// Share the matrix among the team's makers, and call `visit(position, machine, cell)`.
template <class Visit>
DEVICE void for_each_operation(const Tables& tables, const SweepTeam& team,
                               const OperationMatrix& matrix, Visit visit) {
    if (team.chooses()) return;
#pragma unroll 1
    for (int machine = team.column; machine < tables.machines; machine += team.width)
#pragma unroll 1
        for (int position = team.maker; position < matrix.count; position += team.makers)
            visit(position, machine, cell_at(tables, position, machine));
}

DEVICE int setup_before(const Tables& tables, const Sequence& sequence, int position, int machine) {
    const int job = sequence.jobs[position];
    if (skips(tables, sequence.factory, job, machine)) return 0;
    const int above = visitor(tables, sequence, position - 1, machine, -1);
    const int before = above >= 0 ? family_of(tables, sequence.jobs[above]) : NO_FAMILY;
    return setup_time(tables, sequence.factory, machine, before, family_of(tables, job));
}

DEVICE void load_matrix(const Tables& tables, const SweepTeam& team, const OperationMatrix& matrix,
                        const u8* speed, int deadline) {
    for_each_operation(tables, team, matrix, [&](int position, int machine, int cell) {
        int level = speed[matrix.jobs[position] * tables.machines + machine];
        if (MACHINE_SPEEDS) level = min(level, top_level(tables, matrix.factory, machine));
        matrix.levels[cell] = level;
        matrix.paths[cell] = matrix.job_paths()[cell] = 0;
        if (SETUPS)
            matrix.setups()[cell] = setup_before(tables, matrix.sequence(), position, machine);
    });
    if (!team.chooses() || matrix.count == 0) return;
#pragma unroll 1
    for (int machine = team.column; machine < tables.machines; machine += team.width) {
        const int last = cell_at(tables, matrix.count, machine);
        matrix.paths[cell_at(tables, -1, machine)] = matrix.paths[last] = 0;
        if (SETUPS) matrix.setups()[last] = 0;
    }
#pragma unroll 1
    for (int position = team.column; position < matrix.count; position += team.width) {
        int* row = matrix.job_paths() + cell_at(tables, position, 0);
        const bool shares_zero = OperationMatrix::pitch(tables) == tables.machines + 1;
        if (position == 0 || !shares_zero) row[-1] = release_date(tables, matrix.jobs[position]);
        row[tables.machines] = due_margin(tables, matrix.jobs[position], deadline);
    }
}

DEVICE void keep_levels(const Tables& tables, const SweepTeam& team, const OperationMatrix& matrix,
                        u8* speed) {
    for_each_operation(tables, team, matrix, [&](int position, int machine, int cell) {
        speed[matrix.jobs[position] * tables.machines + machine] = matrix.levels[cell];
    });
}

// From exact completions, each maker finds its share of the factory's energy, and of the price of
// any lateness. After a barrier, `team_cost` adds them up. They take the place of the offers.
DEVICE void find_cost_shares(const Tables& tables, const Rates& rates, const SweepTeam& team,
                             const OperationMatrix& matrix, int deadline) {
    if (team.chooses() || team.index >= team.count) return;
    const int machines = tables.machines, factory = matrix.factory;
    i64 cost = 0;
    const auto late_cost = [&](int ticks) {
        return i64(ticks) * __ldg(&rates.late_price[factory]);
    };
    for_each_operation(tables, team, matrix, [&](int position, int machine, int cell) {
        const int job = matrix.jobs[position], level = matrix.levels[cell];
        const int ticks = ticks_at(slowest_ticks(tables, factory, job, machine),
                                   tables.pace[pace_row(tables, factory, machine) + level]);
        cost += work_energy(tables, factory, machine, level, ticks) +
                setup_energy(tables, factory, machine, matrix.setup_towards(cell, 0));
        if (DUE_DATES && machine == machines - 1)
            cost += late_cost(
                min(tardiness_of(tables, job, matrix.job_paths()[cell]), rates.most_tardiness));
    });
    if (team.maker == 0 && matrix.count > 0) {
        const int* last_ends = matrix.paths + cell_at(tables, matrix.count - 1, 0);
        const int finish = finish_of(tables, last_ends);
#pragma unroll 1
        for (int machine = team.column; machine < machines; machine += team.width) {
            const int first = visitor(tables, matrix.sequence(), 0, machine, 1);
            if (first == matrix.count) continue;
            int start = matrix.job_paths()[cell_at(tables, first, machine - 1)];
            if (BUSY_MACHINES) {
                start = max(start - matrix.setups()[cell_at(tables, first, machine)], 0);
                cost -= waiting_energy(tables, factory, machine);
            }
            cost += standby_energy(tables, factory, machine, start, last_ends[machine], finish);
        }
        if (team.column == 0) cost += late_cost(max(finish - deadline, 0));
    }
    reinterpret_cast<i64*>(team.own_offers())[team.maker] = cost;
}

// Every lane of a warp calls this.
DEVICE i64 team_cost(const SweepTeam& team, int index) {
    const Offer* column = team.offers + (index * team.width + lane_id()) * SweepTeam::PITCH;
    i64 cost = 0;
#pragma unroll 1
    for (int maker = 0; maker < team.makers && lane_id() < team.width; ++maker)
        cost += reinterpret_cast<const i64*>(column)[maker];
    return warp_sum(cost);
}
