// An individual in the middle of a sweep: its sequences, and its machines at each cursor.
// A warp owns it, and each lane has machines of its own on which to try a move.
#pragma once
#include "common/lane_machines.cuh"
#include "common/scratch.cuh"
#include "common/timetable.cuh"

constexpr int PRESSURE_ONE = 1 << 28;  // of a job of weight 1 that pays every price
constexpr int SQUARINGS = 5;           // which raise a finish to the power that `finish_cost` takes

// Whether this is the search for the makespan itself, as it is in a shop without buffers.
DEVICE bool prices_makespan(const Tables& tables) {
    return UNBUFFERED && tables.objective == MAKESPAN;
}

// Of a unit of energy, and of a tick of each sum.
struct Prices {
    double energy;
    double flow;
    double tardiness;
    double excess;  // past the cap on the makespan
    double finish;  // of a factory that ends at the pivot
    double pivot;
    bool is_firm;  // whether only the time past the pivot has that price

    // A high power, whose sum over the factories stands for the latest of them, but is smooth.
    DEVICE double finish_cost(int end) const {
        if (is_firm) return finish * max(end - pivot, 0.0);
        double share = end / pivot;
        for (int each = 0; each < SQUARINGS; ++each) share *= share;
        return finish * pivot / (1 << SQUARINGS) * share;
    }

    // The price that a unit of pressure stands for.
    DEVICE double quantum() const { return (flow + tardiness + excess) / PRESSURE_ONE; }
};

struct Chain {
    const Tables& tables;
    i64* work;      // [job]: its work energy
    i64* pressure;  // [job]: what a tick's delay to it costs, as the last sweep found
    int* settled;   // [factory][machine][2]: when it is free after the cursor, and its family
    int* jobs;      // [factory][position]
    int* count;     // [factory]
    int* cursor;    // [factory]: the jobs before it are settled for this sweep
    int* clock;     // [factory]: when the last of those ends
    int* ticks;     // [job][machine]: in its own factory, at its own speeds
    // These two are only for a shop without buffers.
    int* last_ends;  // [factory][machine]: when its last settled operation ends
    int* tails;      // [operation]: past each cursor, where the makespan has a price

    DEVICE Chain(const Tables& tables, Scratch& scratch)
        : tables(tables),
          work(scratch.take<i64>(tables.jobs)),
          pressure(scratch.take<i64>(tables.jobs)),
          settled(scratch.take<int>(2 * tables.factories * tables.machines)),
          jobs(scratch.take<int>(tables.factories * tables.jobs)),
          count(scratch.take<int>(tables.factories)),
          cursor(scratch.take<int>(tables.factories)),
          clock(scratch.take<int>(tables.factories)),
          ticks(scratch.take<int>(tables.operations())),
          last_ends(UNBUFFERED ? scratch.take<int>(tables.factories * tables.machines) : nullptr),
          tails(UNBUFFERED ? scratch.take<int>(tables.operations()) : nullptr) {}

    DEVICE int* from_cursor(int factory) const {
        return jobs + factory * tables.jobs + cursor[factory];
    }
    DEVICE Sequence rest(int factory) const {
        return {factory, from_cursor(factory), count[factory] - cursor[factory]};
    }

    // Note a job's durations and its work energy. Return the sum of the durations.
    DEVICE i64 time_job(const u8* speed, int factory, int job) const {
        i64 total = 0, energy = 0;
        for (int machine = lane_id(); machine < tables.machines; machine += WARP) {
            const int operation = job * tables.machines + machine, level = speed[operation];
            const int own = ticks[operation] = duration(tables, factory, job, machine, level);
            total += max(own, 0), energy += work_energy(tables, factory, machine, level, own);
        }
        energy = warp_sum(energy);
        if (lane_id() == 0) work[job] = energy;
        return warp_sum(total);
    }

    // Return the mean duration of an operation.
    DEVICE double load(const Schedule& schedule) const {
        for (int factory = 0; factory < tables.factories; ++factory) {
            const int listed =
                list_jobs(tables, schedule, factory, jobs + factory * tables.jobs).count;
            if (lane_id() == 0) count[factory] = listed;
        }
        i64 total = 0;
        for (int job = 0; job < tables.jobs; ++job)
            total += time_job(schedule.speed, schedule.factory[job], job);
        return double(total) / tables.operations();
    }

    DEVICE void store_order(int* order) const {
        for (int factory = 0; factory < tables.factories; order += count[factory++])
            warp_copy(jobs + factory * tables.jobs, order, count[factory]);
    }

    DEVICE void rewind() const {
        for (int factory = lane_id(); factory < tables.factories; factory += WARP)
            cursor[factory] = clock[factory] = 0;
        for (int word = lane_id(); word < 2 * tables.factories * tables.machines; word += WARP)
            settled[word] = 0;
        for (int word = lane_id(); UNBUFFERED && word < tables.factories * tables.machines;
             word += WARP)
            last_ends[word] = 0;
        __syncwarp();
    }

    DEVICE void fetch_settled(int factory, const LaneMachines& machines) const {
        const int2* own = reinterpret_cast<const int2*>(settled) + factory * tables.machines;
        for (int machine = 0; machine < tables.machines; ++machine)
            machines.free[machine * WARP] = own[machine].x,
                                    machines.family[machine * WARP] = own[machine].y;
        for (int machine = 0; UNBUFFERED && machine < tables.machines; ++machine)
            machines.last_end[machine * WARP] = last_ends[factory * tables.machines + machine];
    }

    // Of so many jobs from the cursor on.
    DEVICE void mend_tails(const u8* speed, int factory, int edited) const {
        const Sequence jobs = rest(factory);
        find_paths({tables, jobs, tails, -1}, speed, min(edited, jobs.count) - 1);
    }

    // Of those with jobs left. So all cursors stand at about the same time.
    DEVICE int earliest_factory() const {
        i64 best = 1ll << 62;
        for (int factory = lane_id(); factory < tables.factories; factory += WARP)
            if (cursor[factory] < count[factory])
                best = min(best, i64(clock[factory]) << FACTORY_BITS | factory);
        return warp_min(best) & ((1 << FACTORY_BITS) - 1);
    }

    // Settle the job at the factory's cursor, and return when it ends.
    DEVICE int advance(const Prices& prices, int factory, const LaneMachines& machines) const {
        const int job = *from_cursor(factory);
        i64 energy = 0;
        fetch_settled(factory, machines);
        const int end =
            machines.run(tables, factory, job, ticks + job * tables.machines, 1, energy);
        __syncwarp();
        int2* own = reinterpret_cast<int2*>(settled) + factory * tables.machines;
        for (int machine = lane_id(); machine < tables.machines; machine += WARP)
            own[machine] = {machines.free[machine * WARP], machines.family[machine * WARP]};
        for (int machine = lane_id(); UNBUFFERED && machine < tables.machines; machine += WARP)
            last_ends[factory * tables.machines + machine] = machines.last_end[machine * WARP];
        double rate = prices.flow + (tardiness_of(tables, job, end) > 0 ? prices.tardiness : 0.0);
        rate = rate * weight_of(tables, job) + (end > tables.most_makespan ? prices.excess : 0.0);
        if (lane_id() == 0)
            ++cursor[factory], clock[factory] = end, pressure[job] = i64(rate / prices.quantum());
        __syncwarp();
        return end;
    }
};
