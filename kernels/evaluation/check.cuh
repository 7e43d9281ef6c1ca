// Tell whether a user's row is a schedule, before anything is indexed by it.
#pragma once
#include "common/shop.cuh"

// Whether this thread's share of the row is valid: every `threads`-th gene from `thread`.
// `seen` is a bit for each job. It is shared by the threads, and starts clear.
DEVICE bool share_is_valid(const Tables& tables, const Schedule& schedule, u32* seen, int thread,
                           int threads) {
    bool valid = true;
    for (int index = thread; index < tables.jobs; index += threads) {
        const u32 job = schedule.order[index], bit = 1u << (job % 32);
        valid &= schedule.factory[index] < tables.factories;
        valid &= job < tables.jobs && !(atomicOr(&seen[job / 32], bit) & bit);
    }
    for (int operation = thread; operation < tables.operations(); operation += threads)
        valid &= schedule.speed[operation] < tables.levels;
    if (!(SWITCHES & tables.rules & (ELIGIBILITY_BIT | MACHINE_SPEEDS_BIT))) return valid;
    for (int operation = thread; valid && operation < tables.operations(); operation += threads) {
        const int job = operation / tables.machines, machine = operation % tables.machines;
        const int factory = schedule.factory[job];
        valid = factory < tables.factories && can_make(tables, factory, job) &&
                (has_speed(tables, factory, machine, schedule.speed[operation]) ||
                 skips(tables, factory, job, machine));
    }
    return valid;
}

DEVICE void clear_seen(const Tables& tables, u32* seen, int thread, int threads) {
    for (int word = thread; word * 32 < tables.jobs; word += threads) seen[word] = 0;
}

DEVICE void reject(double* objectives, int* invalid, i64 row) {
    objectives[2 * row] = objectives[2 * row + 1] = __longlong_as_double(0x7FF8000000000000ll);
    atomicOr(invalid, 1);
}
