// A team of neighbouring lanes owns a factory. A warp holds as many teams as fit.
#pragma once
#include "common/warp.cuh"

struct Team {
    int width;    // lanes in a team
    int count;    // teams in a warp
    int index;    // this lane's team; `count` or more for a spare lane
    int member;   // this lane's place in it
    int factory;  // below zero if the team has none
};

DEVICE Team team_of(int width, int factories) {
    return {width, min(factories, WARP / width), lane_id() / width, lane_id() % width};
}

DEVICE Team whole_warp() { return team_of(WARP, 1); }

// Every lane of the warp calls these two.

template <class Combine>
DEVICE int team_scan(const Team& team, int value, Combine combine) {
    for (int distance = 1; distance < team.width; distance *= 2) {
        const int earlier = __shfl_up_sync(ALL_LANES, value, distance);
        if (team.member >= distance) value = combine(value, earlier);
    }
    return value;
}

DEVICE int from_last_member(const Team& team, int value) {
    return __shfl_sync(ALL_LANES, value, (team.index + 1) * team.width - 1);
}
