// Check a user's schedules, and score them in float64 from the user's own numbers.
// A warp owns a row and takes its factories in turn, as a wavefront with a lane for each machine.
//
// Energy is summed job by job on each machine, then machine by machine, then factory by factory.
// The CPU keeps the same order, and so rounds alike.
#include "common/scratch.cuh"
#include "common/shop.cuh"
#include "common/timetable.cuh"
#include "evaluation/check.cuh"

struct Sums {
    double* free;   // [machine]: when the machine's last job ends, or below zero if it has none
    double* used;   // [machine]: its energy until then
    double* ready;  // [position]: when the job leaves the last strip of 32 machines
    // These two are [machine], and only for a shop without buffers.
    double* leaves;  // when its last job leaves
    int* family;     // of that job
};

struct Measured {
    double finish;
    double energy;
    double tardiness;
    double flow;
};

// Adds each operation's energy to its machine's, with that of the set-up and the wait before it.
struct EnergyWalker {
    static constexpr bool HANDS_ON = true;

    const Tables& tables;
    const RealTables& real;
    const Sequence& sequence;
    const u8* speed;
    const Sums& sums;
    double used = 0;  // by this lane's machine

    DEVICE Machine<double> begin(int machine) const {
        return {BUSY_MACHINES ? real.machine_ready[sequence.factory * tables.machines + machine]
                              : 0};
    }
    DEVICE double ready(int position, int machine) const {
        return machine > 0 ? sums.ready[position] : real.release_dates[sequence.jobs[position]];
    }
    DEVICE void hand_on(int position, double end) const { sums.ready[position] = end; }
    DEVICE double run(int position, int machine, Machine<double>& state, double ready) {
        const int factory = sequence.factory, column = factory * tables.machines + machine;
        const int job = sequence.jobs[position], family = family_of(tables, job);
        if (skips(tables, factory, job, machine)) return ready;
        const int operation = job * tables.machines + machine, level = speed[operation];
        const double time =
            real.times[factory * tables.operations() + operation] / real.speeds[level];
        double setup = 0, free = state.free;
        if (SETUPS) {
            setup = real.setup_times[setup_row(tables, factory, state.family, family) + machine];
            free += setup, used += real.setup_power[column] * setup;
        }
        return state.run(ready, family, setup, [&](double start) {
            const double first = first_start_of(start, setup);
            const double wait =
                state.is_visited() ? start - free : first - switch_on_time(tables, first);
            used += real.processing_power[column * tables.levels + level] * time +
                    real.idle_power[column] * wait;
            return time;
        });
    }
    DEVICE void finish(int machine, const Machine<double>& state) {
        sums.free[machine] = state.is_visited() ? state.free : -1, sums.used[machine] = used;
        used = 0;
    }
};

// The same for one job of a shop without buffers.
struct JobEnergyWalker {
    const Tables& tables;
    const RealTables& real;
    const Sums& sums;
    const u8* levels;
    int factory;
    int job;

    DEVICE double setup(int machine) const {
        const int row = setup_row(tables, factory, sums.family[machine], family_of(tables, job));
        return SETUPS ? real.setup_times[row + machine] : 0;
    }
    DEVICE double ticks(int machine) const {
        if (skips(tables, factory, job, machine)) return SKIP;
        return real.times[factory * tables.operations() + job * tables.machines + machine] /
               real.speeds[levels[machine]];
    }
    DEVICE double machine_free(int machine) const { return sums.leaves[machine] + setup(machine); }
    DEVICE double& held(int machine) const { return sums.leaves[machine]; }
    DEVICE double most_wait(int machine) const {
        return real.max_waits[factory * tables.machines + machine];
    }
    DEVICE void leave(int machine, double time, double start, double leaves) const {
        const int column = factory * tables.machines + machine;
        const double own_setup = setup(machine), first = first_start_of(start, own_setup);
        const double wait = sums.family[machine] != NO_FAMILY
                                ? start - (sums.free[machine] + own_setup)
                                : first - switch_on_time(tables, first);
        if (SETUPS) sums.used[machine] += real.setup_power[column] * own_setup;
        sums.used[machine] +=
            real.processing_power[column * tables.levels + levels[machine]] * time +
            real.idle_power[column] * wait;
        sums.free[machine] = start + time, sums.leaves[machine] = leaves;
        sums.family[machine] = family_of(tables, job);
    }
};

// One lane walks, since a scan would round otherwise than the CPU does.
DEVICE void sum_job_by_job(const Tables& tables, const RealTables& real, const Sequence& sequence,
                           const u8* speed, const Sums& sums) {
    const int factory = sequence.factory;
    for (int machine = lane_id(); machine < tables.machines; machine += WARP) {
        sums.leaves[machine] = real.machine_ready[factory * tables.machines + machine];
        sums.free[machine] = -1, sums.used[machine] = 0, sums.family[machine] = NO_FAMILY;
    }
    __syncwarp();
    for (int position = 0; lane_id() == 0 && position < sequence.count; ++position) {
        const int job = sequence.jobs[position];
        const JobEnergyWalker walker{tables,  real, sums, speed + job * tables.machines,
                                     factory, job};
        sums.ready[position] = walk_and_return(tables, factory, real.release_dates[job], walker);
    }
    __syncwarp();
}

DEVICE Measured measure_factory(const Tables& tables, const RealTables& real,
                                const Sequence& sequence, const u8* speed, const Sums& sums) {
    if (UNBUFFERED) sum_job_by_job(tables, real, sequence, speed, sums);
    else
        wavefront(tables, whole_warp(), sequence.count, 1,
                  EnergyWalker{tables, real, sequence, speed, sums});
    const double* idle = real.idle_power + sequence.factory * tables.machines;
    Measured sum{};
    for (int machine = SKIPS ? 0 : tables.machines - 1; !UNBUFFERED && machine < tables.machines;
         ++machine)
        sum.finish = max(sum.finish, sums.free[machine]);
    for (int position = 0; UNBUFFERED && position < sequence.count; ++position)
        sum.finish = max(sum.finish, sums.ready[position]);
    for (int machine = 0; machine < tables.machines; ++machine) {
        const double free = sums.free[machine],
                     wait = switch_off_time(tables, free, sum.finish) - free;
        if (free >= 0) sum.energy += sums.used[machine] + idle[machine] * wait;
    }
    for (int position = 0; DUE_DATES && position < sequence.count; ++position) {
        const int job = sequence.jobs[position];
        sum.tardiness += real.weights[job] * max(sums.ready[position] - real.due_dates[job], 0.0);
        sum.flow += real.weights[job] * (sums.ready[position] - real.release_dates[job]);
    }
    __syncwarp();
    return sum;
}

extern "C" __global__ void __launch_bounds__(BLOCK, 5)  // it needs over 80 registers
    measure(Tables tables, RealTables real, Genes genes, double* objectives, double* tardiness,
            double* flow_time, int* invalid, Batch batch) {
    Scratch scratch = warp_scratch(batch);
    const Sums sums{scratch.take<double>(tables.machines), scratch.take<double>(tables.machines),
                    scratch.take<double>(tables.jobs),
                    UNBUFFERED ? scratch.take<double>(tables.machines) : nullptr,
                    UNBUFFERED ? scratch.take<int>(tables.machines) : nullptr};
    int* jobs = scratch.take<int>(tables.jobs);
    u32* seen = scratch.take<u32>(tables.jobs / 32 + 1);

    for (i64 row = batch.first + warp_id(); row < batch.last; row += warp_count()) {
        const Schedule schedule = schedule_at(tables, genes, row);
        clear_seen(tables, seen, lane_id(), WARP);
        __syncwarp();
        const bool valid = share_is_valid(tables, schedule, seen, lane_id(), WARP);
        __syncwarp();
        if (!__all_sync(ALL_LANES, valid)) {
            if (lane_id() == 0) reject(objectives, invalid, row);
            continue;
        }
        double makespan = 0, energy = 0, late = 0, flow = 0;
        for (int factory = 0; factory < tables.factories; ++factory) {
            const Sequence sequence = list_jobs(tables, schedule, factory, jobs);
            const Measured own = measure_factory(tables, real, sequence, schedule.speed, sums);
            makespan = max(makespan, own.finish), energy += own.energy, late += own.tardiness;
            flow += own.flow;
        }
        if (lane_id() == 0) objectives[2 * row] = makespan, objectives[2 * row + 1] = energy;
        if (lane_id() == 0 && DUE_DATES) tardiness[row] = late;
        if (lane_id() == 0 && DUE_DATES && tables.objective == FLOW_TIME) flow_time[row] = flow;
    }
}
