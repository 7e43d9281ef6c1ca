// The bundles of the anneal of sums, as gpu_dpa/steps/sums.py declares them.
#pragma once
#include "common/arrays.cuh"

struct Bidders {
    double* price;
    int first_slot;
    int size;
};

struct Annealing {
    int sweeps;
    int one_in;
    int evens_speeds;
    int order_tries;
    int speed_tries;
    int transfer_tries;
    int reach;
    int horizon;
    int speed_horizon;
    double first_heat;
    double last_heat;
};

struct Tariff {
    double energy;
    double floor;
    double mean_weight;
    double lateness_factor;
    double lateness_floor;
    int is_firm;
};
