// A factory's finish with one more job, at each position, by Taillard's completions and tails.
// A warp owns one factory of a row. Once the paths are known, a lane owns a position.
#include "engine/removal.cuh"

// The longest path that crosses this position: through the new job, or along a machine that it
// skips.
DEVICE int finish_with(const Paths& completions, const Paths& tails, int position, int job,
                       const u8* speed) {
    const Tables& tables = completions.tables;
    JobWalk walk{release_date(tables, job)};
    int past = 0;
    for (int machine = 0; machine < tables.machines; ++machine) {
        const int level = speed[job * tables.machines + machine];
        const int ticks = duration(tables, completions.sequence.factory, job, machine, level);
        if (is_skip(ticks)) {
            const MachineState above = completions.machine_after(position - 1, machine);
            const MachineState under = tails.machine_after(position, machine);
            past = max(past, above.free + completions.setup_for(above, machine, under.family) +
                                 under.free);
        } else {
            walk.pass(tables, completions.sequence.factory, machine,
                      completions.machine_free(position - 1, machine, job), ticks,
                      tails.machine_free(position, machine, job));
        }
    }
    return max(past, walk.longest);
}

// The longest path that starts at the release of a job at this position or a later one. `beyond` is
// what the lanes found for the next 32 positions.
DEVICE int longest_from_a_release(const Paths& tails, int position, int beyond) {
    int longest = __shfl_sync(ALL_LANES, beyond, 0);
    if (position < tails.sequence.count) {
        const Tables& tables = tails.tables;
        const int job = tails.sequence.jobs[position];
        const int machine = visited(tables, tails.sequence.factory, job, 0, 1);
        longest =
            max(longest, release_date(tables, job) + tails.times[job * tables.machines + machine]);
    }
    for (int distance = 1; distance < WARP; distance *= 2)
        longest = max(longest, __shfl_down_sync(ALL_LANES, longest, distance));
    return longest;
}

extern "C" __global__ void __launch_bounds__(BLOCK, BLOCKS_AT_ONCE)
    price_insertions(Tables tables, Units units, Rows rows, Removal removal, double* prices,
                     i64* faults, Batch batch) {
    for (int item = batch.first + warp_id(); item < batch.last; item += warp_count()) {
        const int row = item / tables.factories, factory = item % tables.factories;
        const Schedule schedule = rows.at(tables, row);
        const int job = checked_index(removal.job, row, tables.jobs, faults, BAD_JOB);
        Scratch scratch = warp_scratch(batch);
        const Sequence sequence =
            list_remaining(tables, schedule, factory, removal, row, faults, scratch);
        const Paths completions{tables, sequence, scratch.take<int>(tables.operations()), 1};
        const Paths tails{tables, sequence, scratch.take<int>(tables.operations()), -1};
        complete_sequence(completions, schedule.speed);
        find_paths(tails, schedule.speed, sequence.count - 1);

        // From the last position back, so that `released` is the longest path from a later job's
        // release.
        const int positions = can_make(tables, factory, job) ? sequence.count + 1 : 0;
        int released = 0;
        for (int base = (tables.jobs - 1) & -WARP; base >= 0; base -= WARP) {
            const int position = base + lane_id();
            if (RELEASE_DATES) released = longest_from_a_release(tails, position, released);
            double price = infinity();
            if (position < positions)
                price = time_in(units, max(released, finish_with(completions, tails, position, job,
                                                                 schedule.speed)));
            if (position < tables.jobs) prices[i64(item) * tables.jobs + position] = price;
        }
    }
}
