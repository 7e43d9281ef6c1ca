// A front, of which only the least tardy schedules count if all are late. A warp reads it together.
#pragma once
#include "common/warp.cuh"

constexpr int TARDINESS_SHIFT = 30;  // below which a late score holds the energy
constexpr i64 ON_TIME = -1;
constexpr i64 NO_KEY = 1ll << 62;

// As if the schedule were on time.
DEVICE int first_score(const Scores& scores, int slot) {
    const int score = scores.makespan[slot];
    return score >= LATE ? score - LATE : score;
}

struct ArchiveFront {
    const Scores& scores;
    const int* slots;
    int size;
    i64 lateness = ON_TIME;  // the part of their scores that the least tardy schedules share

    DEVICE ArchiveFront(const Scores& scores, const int* archive, const Ranking& ranking)
        : scores(scores), slots(archive), size(*ranking.front_size) {
        if (scores.makespan[archive[0]] >= LATE)
            lateness = least([&](int slot) { return scores.energy[slot]; }) >> TARDINESS_SHIFT;
    }

    // The least `key(slot)` of the schedules that count.
    template <class Key>
    DEVICE i64 least(Key key) const {
        i64 found = NO_KEY;
        for (int index = lane_id(); index < size; index += WARP) {
            const int slot = slots[index];
            if (lateness == ON_TIME || scores.energy[slot] >> TARDINESS_SHIFT == lateness)
                found = min(found, i64(key(slot)));
        }
        return warp_min(found);
    }
};
