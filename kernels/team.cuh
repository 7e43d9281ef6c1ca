// In decoding, a team of `width` neighbouring lanes owns a factory. A warp holds as many as fit.
#pragma once
#include "shop.cuh"

struct Team {
    int width;    // lanes in a team
    int count;    // teams in a warp
    int index;    // this lane's team; `count` or more for a spare lane
    int member;   // this lane's place in it
    int factory;  // below zero if the team has none
};
