// Anneal the speeds of several factories at once, under a deadline. A team of threads owns a
// factory, and the block's teams keep in step.
//
// A sweep offers each operation another level, and turns the matrix of completions into one of
// tails, or back. An operation needs new values from two neighbours behind it, and old ones from
// two ahead, so a sweep is a wavefront with a column for each machine. More than 32 machines go in
// strips.
//
// Most of an operation's work does not depend on the new values. So the first warps, the choosers,
// only follow the wavefront: a lane owns a column, and takes each offer or leaves it. The other
// threads make those offers, a band of steps ahead, and hand them over in shared memory.
#pragma once
#include "plus/operation_matrix.cuh"

// What is the same for all the sweeps of one anneal.
struct Anneal {
    int deadline;
    int mean_ticks;
    int longest;  // of the matrices of all teams
    u64 stream;   // which all individuals share
    u32 key;
};

// A thread's column in one sweep. Rows and columns are counted in the sweep's direction.
struct Column {
    int onward;  // 1 or -1
    int number;
    int machine;
    u32 rows;
    int first_cell;
    int under;  // from one row's cell to the next
};

// A maker's share of the offers for the band whose first step finds its column in `first_row`.
DEVICE void make_offers(const Tables& tables, const Rates& rates, const SweepTeam& team,
                        const OperationMatrix& matrix, const Column& column,
                        const SweepSettings& settings, int deadline, u32 key, int first_row,
                        Offer* band) {
    const int machines = tables.machines, home = matrix.factory * machines + column.machine;
    const int* slowest = tables.slowest + matrix.factory * tables.operations() + column.machine;
#pragma unroll 1
    for (int step = team.maker; step < BAND; step += team.makers) {
        const int row = first_row + step;
        if (u32(row) >= column.rows) continue;
        const int position = column.onward > 0 ? row : matrix.count - 1 - row;
        const int cell = column.first_cell + row * column.under;
        const int later =
            matrix.paths[cell + column.under] + matrix.setup_towards(cell, column.under);
        const int beyond =
            smooth_start_time(matrix.job_paths()[cell + column.onward], later, settings.smoothing);
        const int rates_row = position == 0 ? tables.factories * machines + home : home;
        const MachineLevels own{tables.pace + pace_row(tables, matrix.factory, column.machine),
                                rates.energy + rates_row * tables.levels,
                                top_level(tables, matrix.factory, column.machine)};
        band[step] =
            make_offer(rates, settings, own, __ldg(&slowest[matrix.jobs[position] * machines]),
                       matrix.levels[cell], deadline - beyond,
                       scramble(key + (position * machines + column.number) * STRIDE));
    }
}

// The last values of a chooser's column.
struct LastPaths {
    int machine;
    int job;  // which differs only after an operation that is skipped
};

// A chooser's steps through that band.
template <bool READS_BORDER>
DEVICE void choose_levels(const SweepTeam& team, const OperationMatrix& matrix,
                          const Column& column, int smoothing, int first_row, const Offer* band,
                          LastPaths& last) {
    int cell = column.first_cell + first_row * column.under;
    int* paths = matrix.paths + cell;
    u8* levels = matrix.levels + cell;
#pragma unroll
    for (int step = 0; step < BAND;
         ++step, cell += column.under, paths += column.under, levels += column.under) {
        int ready = __shfl_up_sync(ALL_LANES, SKIPS ? last.job : last.machine, 1);
        if (u32(first_row + step) >= column.rows) continue;
        int* job_paths = paths + (matrix.job_paths() - matrix.paths);
        if (team.column == 0) ready = READS_BORDER ? job_paths[-column.onward] : 0;
        const Offer offer = band[step];
        const int free = last.machine + matrix.setup_towards(cell, -column.under);
        const int start = smooth_start_time(ready, free, smoothing);
        const bool has_room = start <= offer.latest_start;
        const int end = start + (has_room ? offer.slow_ticks : offer.fast_ticks);
        last = is_skip(offer.slow_ticks) ? LastPaths{free, ready} : LastPaths{end, end};
        *paths = last.machine;
        if (SKIPS) *job_paths = last.job;
        if (has_room) *levels = offer.slow_level;
    }
}

// Every thread of the block calls this. It ends with a barrier.
DEVICE void sweep(const Tables& tables, const Rates& rates, const SweepTeam& team,
                  const OperationMatrix& matrix, const Anneal& anneal,
                  const SweepSettings& settings, int onward, u32 key) {
    const int machines = tables.machines;
    Offer* offers = team.own_offers();
    for (int strip = 0; strip < machines; strip += team.width) {
        Column column{onward, strip + team.column};
        column.machine = onward > 0 ? column.number : machines - 1 - column.number;
        column.rows = column.number < machines ? matrix.count : 0;
        column.first_cell = cell_at(tables, onward > 0 ? 0 : matrix.count - 1, column.machine);
        column.under = onward * OperationMatrix::pitch(tables);

        const int steps = anneal.longest + min(team.width, machines - strip) - 1;
        LastPaths last{};
#pragma unroll 1
        for (int step = -BAND; step < steps; step += BAND) {
            const int row = step - team.column;
            if (!team.chooses())
                make_offers(tables, rates, team, matrix, column, settings, anneal.deadline, key,
                            row + BAND, offers + (~step & BAND));
            else if (step < 0)
                last.machine = column.rows ? matrix.paths[column.first_cell - column.under] : 0;
            else if (strip == 0 && !DATES)
                choose_levels<false>(team, matrix, column, settings.smoothing, row,
                                     offers + (step & BAND), last);
            else
                choose_levels<true>(team, matrix, column, settings.smoothing, row,
                                    offers + (step & BAND), last);
            __syncthreads();
        }
    }
}

// Each machine must end soon after it does now. The choosers write that in the last row, which
// only they read in the backward sweep that follows.
DEVICE void set_machine_deadlines(const Tables& tables, const Rates& rates, const SweepTeam& team,
                                  const OperationMatrix& matrix, const Anneal& anneal,
                                  const SweepSettings& settings, bool ignores_idling, u32 key) {
    if (!team.chooses()) return;
    const int machines = matrix.count ? tables.machines : 0;
#pragma unroll 1
    for (int machine = team.column; machine < machines; machine += team.width) {
        const int last_on = opaque(switch_off_group(tables, machine));
        const int slack = machine_slack(rates, settings, matrix.factory * machines + last_on,
                                        draw32(key, last_on));
        const int* last_ends = matrix.paths + cell_at(tables, matrix.count - 1, 0);
        const int off =
            SKIPS ? switch_off_time(tables, last_ends[machine], finish_of(tables, last_ends))
                  : last_ends[last_on];
        const int spare = anneal.deadline - off;
        matrix.paths[cell_at(tables, matrix.count, machine)] =
            ignores_idling ? 0 : max(spare, slack) - slack;
    }
    __syncwarp();
}

// Every thread of the block calls this, after a barrier. With `ends_exact`, it leaves exact
// completions.
DEVICE void anneal_speeds(const Tables& tables, const Rates& rates, const SweepTeam& team,
                          const OperationMatrix& matrix, const Anneal& anneal, const Sweeps& sweeps,
                          bool ends_exact) {
    enum Pass { COMPLETIONS, BACKWARD, FORWARD };
    const int pairs = sweeps.pairs + sweeps.cold_pairs;
    for (int pair = 0; pair < pairs + ends_exact; ++pair) {
        const SweepSettings settings =
            settings_of(tables, sweeps, pair, anneal.mean_ticks, anneal.stream);
        const int first =
            pair == 0 || pair == sweeps.pairs || pair == pairs ? COMPLETIONS : BACKWARD;
        const int last = pair == pairs ? COMPLETIONS : FORWARD;
#pragma unroll 1
        for (int pass = first; pass <= last; ++pass) {
            if (pass == BACKWARD) {
                const bool ignores_idling = pair == 0 && below(anneal.stream, Purpose::ADJUSTMENT,
                                                               0, CERTAIN) < sweeps.ignores_idling;
                set_machine_deadlines(tables, rates, team, matrix, anneal, settings, ignores_idling,
                                      draw32(anneal.key, 3 * pair));
            }
            // A sweep that offers no change only finds the completions.
            sweep(tables, rates, team, matrix, anneal,
                  pass == COMPLETIONS ? SweepSettings{0, settings.smoothing} : settings,
                  pass == BACKWARD ? -1 : 1, draw32(anneal.key, 3 * pair + pass));
        }
    }
}
