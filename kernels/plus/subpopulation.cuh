// The bundles of dpa-plus, as gpu_dpa/steps/plus.py declares them.
#pragma once
#include "common/arrays.cuh"

constexpr int MAKESPAN_ONLY = 0;

struct Subpopulation {
    int* deadline;
    int* profile;
    int first_slot;
};

struct Territory {
    int first_place;
    int places;
};

struct SpeedProfiles {
    int size;
    const int* front_place;
    const int* level;
    const int* ticks;
    const int* load;
    const int* finish_weight;
    const int* shift;
    const int* mean_ticks;
    const i64* mean_cost;
    const int* noise;
    const int* prices;
    const int* rule_prices;
    const int* counts_gaps;
    const int* idle_share;
};

struct Moves {
    const int* menu;
    int rows;
    int moves;
    int noise;
};

struct Rates {
    const int* energy;
    const int* idle_ticks;
    const int* idle_discount;
    int time_price;
    const int* late_price;
    int most_tardiness;
};

struct Sweeps {
    int pairs;
    int first_temperature;
    int last_temperature;
    int first_smoothing;
    int last_smoothing;
    int ignores_idling;
    int cold_pairs;
};
