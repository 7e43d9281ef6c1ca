// The moves of the anneal of sums, as edits of the sequences from their cursors on.
// Each lane holds a candidate of its own. Offsets count from the cursor.
#pragma once
#include "common/random32.cuh"
#include "common/timetable.cuh"

enum MoveKind { REORDER, CHANGE_SPEED, CHANGE_FACTORY };
constexpr int NOWHERE = 1 << 30;  // an offset that no sequence reaches
constexpr int NEARBY =
    4;  // positions from the cursor, at which a job from another factory may come

// Take out the job at `out`, put `job` in at `at`, and let the first job stand at `swap`.
struct Edit {
    int out;
    int at;
    int job;
    int swap;

    DEVICE Edit only_if(bool wanted) const {
        return wanted ? *this : Edit{NOWHERE, NOWHERE, job, NOWHERE};
    }
    DEVICE Edit of_lane(int lane) const {
        const auto taken = [&](int value) { return __shfl_sync(ALL_LANES, value, lane); };
        return {taken(out), taken(at), taken(job), taken(swap)};
    }
};

// Changes to the speed levels of an edit's job, on two machines.
struct Shifts {
    int machine;
    int step;
    int other_machine;
    int other_step;

    DEVICE int on(int which) const {
        return (which == machine ? step : 0) + (which == other_machine ? other_step : 0);
    }
};

// Move the first job later, bring a later one first, or swap them. Near ones are likelier.
DEVICE Edit reordering(u32 key, const Sequence& rest, int reach) {
    const int distance =
        1 + __umulhi(__umulhi(draw32(key, 0), draw32(key, 1)), min(rest.count - 1, reach));
    const int kind = draw32_below(key, 2, 3);
    return {kind == 1 ? distance : 0, kind == 0 ? distance : 0, rest.jobs[kind == 0 ? 0 : distance],
            kind == 2 ? distance : NOWHERE};
}

// One level up or down, or the other way at an end of the range; 0 where there is no choice.
DEVICE int step_on(const Tables& tables, int factory, int job, const u8* speed, int machine,
                   bool up) {
    const int top = skips(tables, factory, job, machine) ? 0 : top_level(tables, factory, machine);
    const int level = speed[job * tables.machines + machine];
    if (top == 0) return 0;
    return (up && level < top) || level == 0 ? 1 : min(top, level) - 1 - level;
}

// Half of the candidates also change a second machine, and most of those the other way.
DEVICE Shifts speed_change(const Tables& tables, u32 key, int factory, int job, const u8* speed) {
    const int machine = draw32_below(key, 0, tables.machines),
              other = draw32_below(key, 1, tables.machines);
    const int kind = draw32_below(key, 3, 8);
    const bool up = int(draw32(key, 2)) < 0, changes_two = kind < 4 && other != machine;
    return {machine, step_on(tables, factory, job, speed, machine, up), other,
            changes_two ? step_on(tables, factory, job, speed, other, up != (kind > 0)) : 0};
}

// Send the first job to the other factory, mostly in exchange. Return whether that can be.
DEVICE bool transfer(const Tables& tables, u32 key, const Sequence& rest, const Sequence& others,
                     Edit& leaving, Edit& arriving) {
    const bool exchanges = draw32_below(key, 0, 4) > 0 && others.count > 0;
    const int out = draw32_below(key, 1, min(others.count, NEARBY)), job = rest.jobs[0];
    const int guest = others.count > 0 ? others.jobs[out] : job;
    const int here = draw32_below(key, 2, min(rest.count, NEARBY - 1));
    const int there = draw32_below(key, 3, min(others.count + 1 - exchanges, NEARBY));
    leaving = {0, exchanges ? here : NOWHERE, guest, NOWHERE};
    arriving = {exchanges ? out : NOWHERE, there, job, NOWHERE};
    return can_make(tables, others.factory, job) &&
           (!exchanges || can_make(tables, rest.factory, guest));
}
