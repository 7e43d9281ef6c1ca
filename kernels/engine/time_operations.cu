// Each operation's completion and slack. A warp owns a row. It walks through the factories in
// turn, and then a lane owns an operation.
#include "common/scratch.cuh"
#include "common/timetable.cuh"
#include "engine/rows.cuh"

extern "C" __global__ void __launch_bounds__(BLOCK, 6)  // it spills with only 64 registers
    time_operations(Tables tables, Units units, Rows rows, double* completions, double* slack,
                    u8* critical, Batch batch) {
    Scratch scratch = warp_scratch(batch);
    int* jobs = scratch.take<int>(tables.jobs);
    int* ends = scratch.take<int>(tables.operations());
    int* tails = scratch.take<int>(tables.operations());
    for (int row = batch.first + warp_id(); row < batch.last; row += warp_count()) {
        const Schedule schedule = rows.at(tables, row);
        int makespan = 0;
        for (int factory = 0; factory < tables.factories; ++factory) {
            __syncwarp();  // every lane is done with the last sequence
            const Sequence sequence = list_jobs(tables, schedule, factory, jobs);
            const Paths forward{tables, sequence, ends, 1};
            complete_sequence(forward, schedule.speed);
            if (UNBUFFERED) {
                find_starts(forward, schedule.speed, tails);
                for_each_visit(tables, sequence, [&](int position, int machine, int operation) {
                    ends[operation] =
                        tails[operation] + duration(tables, factory, jobs[position], machine,
                                                    schedule.speed[operation]);
                });
            }
            find_paths({tables, sequence, tails, -1}, schedule.speed, sequence.count - 1);
            makespan = max(makespan, finish_time(forward));
        }

        for (int operation = lane_id(); operation < tables.operations(); operation += WARP) {
            const int job = operation / tables.machines, machine = operation % tables.machines;
            const int factory = schedule.factory[job];
            const int ticks = duration(tables, factory, job, machine, schedule.speed[operation]);
            const i64 cell = i64(row) * tables.operations() + operation;
            if (is_skip(ticks)) {
                completions[cell] =
                    time_in(units, Paths{tables, {factory}, ends, 1}.job_ready(job, machine));
                slack[cell] = infinity(), critical[cell] = false;
                continue;
            }
            const int spare = makespan - (ends[operation] - ticks + tails[operation]);
            completions[cell] = time_in(units, ends[operation]);
            slack[cell] = time_in(units, spare), critical[cell] = spare == 0;
        }
    }
}
