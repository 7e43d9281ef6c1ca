// The bundles that kernels take by value. gpu_dpa/steps/arrays.py and gpu_dpa/steps/common.py
// declare them and give each array's shape; a test holds these structs to those declarations.
#pragma once

using u8 = unsigned char;
using u32 = unsigned int;
using i64 = long long;
using u64 = unsigned long long;

#define DEVICE __device__ __forceinline__

constexpr int MAX_TICKS = 1 << 29;
constexpr int LATE = MAX_TICKS + 1;  // added to the first score of a schedule that is late
constexpr int FACTORY_BITS = 8;      // which hold the number of any factory

enum Objective { MAKESPAN, TARDINESS, FLOW_TIME };
enum Coupling { MIXED, BLOCKING, NO_WAIT };

struct Tables {
    int jobs;
    int machines;
    int factories;
    int levels;
    int families;
    int setup_stride;
    int idle_to_makespan;
    int most_makespan;
    u8 rules;
    u8 switches;
    u8 objective;
    u8 is_weighted;
    u8 sum_shift;
    u8 coupling;
    const int* slowest;
    const u32* pace;
    const int* net_power;
    const int* idle_power;
    const int* family;
    const int* setup_ticks;
    const int* net_setup_power;
    const int* release_dates;
    const int* due_dates;
    const u8* eligible;
    const int* top_level;

    DEVICE int operations() const { return jobs * machines; }
};

// The compiler reads a larger argument through its address, which costs registers in every kernel.
static_assert(sizeof(Tables) <= 128);

struct Units {
    double time_numerator;
    double time_denominator;
    double energy_numerator;
    double energy_denominator;
    double sum_numerator;
    double sum_denominator;
};

struct RealTables {
    const double* times;
    const double* speeds;
    const double* processing_power;
    const double* idle_power;
    const double* setup_times;
    const double* setup_power;
    const double* release_dates;
    const double* due_dates;
    const double* weights;
    const double* machine_ready;
    const double* max_waits;
};

struct Genes {
    int* order;
    u8* factory;
    u8* speed;
    int stride;
};

struct Scores {
    int* makespan;
    i64* energy;
    u8* last_factory;
    i64* decoded;
};

struct Draws {
    i64 seed;
    i64 generation;
};

struct Ranking {
    int* source;
    int* front_size;
    i64* standing;
};

// The items that a launch is to do, and scratch memory of `scratch_words` for each warp.
struct Batch {
    int* scratch;
    i64 scratch_words;
    int first;
    int last;
};

// One slot of a population.
struct Schedule {
    int* order;   // [position]
    u8* factory;  // [job]
    u8* speed;    // [job][machine]
};

// Offsets are 64-bit: slots * operations passes 2^31 on large runs.
DEVICE Schedule schedule_at(const Tables& tables, const Genes& genes, i64 slot) {
    return {genes.order + slot * tables.jobs, genes.factory + slot * tables.jobs,
            genes.speed + slot * genes.stride};
}
