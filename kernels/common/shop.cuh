// The shop model: a job's dates, how long an operation takes, and what energy a factory uses.
//
// Every step builds on these functions, and on walk.cuh, which says when operations start.
// An operation's number is `job * machines + machine`.
//
// A factory's energy has three parts. Each machine draws its idle power for as long as it is
// switched on, which is its standby energy. Each operation adds its work energy, which is what it
// draws above that, and each set-up adds its own in the same way.
//
// A machine's first set-up is from NO_FAMILY. It begins at time 0, and includes the wait until the
// machine is ready, so no walk needs to know of that wait. Its energy is taken off again at the
// end.
#pragma once
#include "common/arrays.cuh"
#include "common/rules.cuh"

constexpr int SKIP = -1;      // the ticks of an operation that is skipped
constexpr int NO_FAMILY = 0;  // of a machine that no job has visited yet

// When the job is ready for its first machine.
DEVICE int release_date(const Tables& tables, int job) {
    return RELEASE_DATES ? __ldg(&tables.release_dates[job]) : 0;
}

// How long before the deadline the job must end. It is the mirrored shop's release date.
DEVICE int due_margin(const Tables& tables, int job, int deadline) {
    return DUE_DATES ? max(deadline - __ldg(&tables.due_dates[job]), 0) : 0;
}

DEVICE int tardiness_of(const Tables& tables, int job, int completion) {
    return due_margin(tables, job, completion);
}

DEVICE int weight_of(const Tables& tables, int job) {
    return DUE_DATES && tables.is_weighted ? __ldg(&tables.family[tables.jobs + job]) : 1;
}

DEVICE int slowest_ticks(const Tables& tables, int factory, int job, int machine) {
    return __ldg(&tables.slowest[factory * tables.operations() + job * tables.machines + machine]);
}

// A job passes by a machine that it skips, and neither one's time changes.
DEVICE bool is_skip(int ticks) { return SKIPS && ticks < 0; }

DEVICE bool skips(const Tables& tables, int factory, int job, int machine) {
    return SKIPS && is_skip(slowest_ticks(tables, factory, job, machine));
}

DEVICE bool can_make(const Tables& tables, int factory, int job) {
    return !ELIGIBILITY || __ldg(&tables.eligible[factory * tables.jobs + job]);
}

// The repair of a factory gene: the first, from this one on in a ring, that can make the job.
DEVICE int eligible_factory(const Tables& tables, int job, int factory) {
    while (!can_make(tables, factory, job))
        factory = factory + 1 < tables.factories ? factory + 1 : 0;
    return factory;
}

DEVICE int family_of(const Tables& tables, int job) {
    return SETUPS ? __ldg(&tables.family[job]) : NO_FAMILY + 1;
}

// Where the machines' set-ups between two families start in their table.
DEVICE int setup_row(const Tables& tables, int factory, int before, int after) {
    const int pitch = (tables.machines + 3) & -4;
    return factory * tables.setup_stride + (before * tables.families + after) * pitch;
}

DEVICE int setup_count(const Tables& tables) {
    return setup_row(tables, tables.factories - 1, tables.families, 0);
}

// Between two families that follow each other on the machine. The table may be a copy in shared
// memory, so this is a plain load.
DEVICE int setup_time(const Tables& tables, int factory, int machine, int before, int after) {
    return SETUPS ? tables.setup_ticks[setup_row(tables, factory, before, after) + machine] : 0;
}

// How much of the machine's first set-up is only a wait.
DEVICE int ready_time(const Tables& tables, int factory, int machine) {
    if (!BUSY_MACHINES) return 0;
    return __ldg(&tables.release_dates[tables.jobs + factory * tables.machines + machine]);
}

// The longest that a job may wait after the machine. Only for builds that are UNBUFFERED.
DEVICE int max_wait(const Tables& tables, int factory, int machine) {
    const int row = tables.factories + factory;
    return __ldg(&tables.release_dates[tables.jobs + row * tables.machines + machine]);
}

// Likewise, whether a job holds the machine until its next operation starts.
DEVICE bool is_blocking(const Tables& tables, int factory, int machine) {
    const int row = 2 * tables.factories + factory;
    return __ldg(&tables.release_dates[tables.jobs + row * tables.machines + machine]);
}

// A machine is switched on for its first set-up.
template <class Time>
DEVICE Time first_start_of(Time start, Time setup) {
    return BUSY_MACHINES ? start - setup : start;
}

// A machine is on from its first operation, or from 0 under the idle rule `makespan`.
template <class Time>
DEVICE Time switch_on_time(const Tables& tables, Time first_start) {
    return tables.idle_to_makespan ? 0 : first_start;
}

// It is on until its last operation ends, or until its factory finishes.
template <class Time>
DEVICE Time switch_off_time(const Tables& tables, Time last_end, Time finish) {
    return tables.idle_to_makespan ? finish : last_end;
}

// Machines that switch off together share a number, which is that of the last of them.
DEVICE int switch_off_group(const Tables& tables, int machine) {
    return tables.idle_to_makespan ? tables.machines - 1 : machine;
}

// A factory's last completion, from that of each machine. Unless jobs skip machines, it is the
// last.
DEVICE int finish_of(const Tables& tables, const int* last_ends) {
    int finish = last_ends[tables.machines - 1];
#pragma unroll 1
    for (int machine = 0; SKIPS && machine < tables.machines - 1; ++machine)
        finish = max(finish, last_ends[machine]);
    return finish;
}

DEVICE int power_row(const Tables& tables, int factory, int machine) {
    return (factory * tables.machines + machine) * tables.levels;
}

DEVICE int pace_row(const Tables& tables, int factory, int machine) {
    return MACHINE_SPEEDS ? power_row(tables, factory, machine) : 0;
}

DEVICE int pace_count(const Tables& tables) {
    return pace_row(tables, tables.factories - 1, tables.machines - 1) + tables.levels;
}

DEVICE bool has_speed(const Tables& tables, int factory, int machine, int level) {
    return !MACHINE_SPEEDS || __ldg(&tables.pace[pace_row(tables, factory, machine) + level]);
}

// In a search, any level above this one repeats it.
DEVICE int top_level(const Tables& tables, int factory, int machine) {
    return MACHINE_SPEEDS ? __ldg(&tables.top_level[factory * tables.machines + machine])
                          : tables.levels - 1;
}

DEVICE int ticks_at(int slowest, u32 pace) {
    return is_skip(slowest) ? SKIP : __umulhi(2u * slowest, pace);
}

DEVICE int duration(const Tables& tables, int factory, int job, int machine, int level) {
    return ticks_at(slowest_ticks(tables, factory, job, machine),
                    __ldg(&tables.pace[pace_row(tables, factory, machine) + level]));
}

// `tables.net_power` may point to a copy in shared memory, so this is a plain load.
DEVICE i64 work_energy(const Tables& tables, int factory, int machine, int level, int ticks) {
    return i64(is_skip(ticks) ? 0 : ticks) *
           tables.net_power[power_row(tables, factory, machine) + level];
}

DEVICE i64 setup_energy(const Tables& tables, int factory, int machine, int ticks) {
    if (!SETUPS) return 0;
    return i64(ticks) * __ldg(&tables.net_setup_power[factory * tables.machines + machine]);
}

DEVICE i64 idle_energy(const Tables& tables, int factory, int machine, int ticks) {
    return i64(ticks) * __ldg(&tables.idle_power[factory * tables.machines + machine]);
}

// Of a machine that some job visits.
DEVICE i64 standby_energy(const Tables& tables, int factory, int machine, int first_start,
                          int last_end, int finish) {
    const int off = switch_off_time(tables, last_end, finish);
    return idle_energy(tables, factory, machine, off - switch_on_time(tables, first_start));
}

// What the set-up and standby energy of such a machine count for the wait until it is ready.
DEVICE i64 waiting_energy(const Tables& tables, int factory, int machine) {
    if (!BUSY_MACHINES) return 0;
    const int wait = ready_time(tables, factory, machine);
    return setup_energy(tables, factory, machine, wait) +
           idle_energy(tables, factory, machine, switch_on_time(tables, wait));
}

// What selection sees of a late schedule: more than any energy, and first by tardiness.
DEVICE i64 late_score(i64 tardiness, i64 energy) {
    const auto bits = [](i64 value) -> i64 { return __float_as_int(__ll2float_rn(value)); };
    return 1ll << 61 | bits(tardiness) << 30 | bits(energy) >> 1;
}

// One thread's share of a schedule's sums.
struct Totals {
    i64 energy;
    i64 tardiness;  // this and the next are weighted
    i64 flow;

    DEVICE void add_job(const Tables& tables, int job, int end) {
        if (!DUE_DATES) return;
        const i64 weight = weight_of(tables, job);
        tardiness += weight * tardiness_of(tables, job, end);
        if (tables.objective == FLOW_TIME) flow += weight * (end - release_date(tables, job));
    }
};

// What selection sees of a schedule.
struct Score {
    int first;
    i64 second;
};

DEVICE Score scores_of(const Tables& tables, int makespan, const Totals& totals) {
    if (!DUE_DATES) return {makespan, totals.energy};
    const i64 total = tables.objective == TARDINESS ? totals.tardiness : totals.flow;
    const int first = tables.objective == MAKESPAN
                          ? makespan
                          : (total + (1ll << tables.sum_shift) - 1) >> tables.sum_shift;
    const i64 excess = max(makespan - tables.most_makespan, 0) +
                       (tables.objective == TARDINESS ? 0 : totals.tardiness);
    return excess > 0 ? Score{LATE + first, late_score(excess, totals.energy)}
                      : Score{first, totals.energy};
}
