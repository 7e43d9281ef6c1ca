// A warp's state, and the instruction that acts on it. ptx.py and device.py lay these out too.
#pragma once
#include <cstdint>
#include <cstring>
#include <map>
#include <string>
#include <type_traits>
#include <vector>

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using i64 = int64_t;

constexpr int LANES = 32;
constexpr u32 ALL_LANES = ~0u;
constexpr u8 POISON = 0xA5;

struct Warp;
struct Instruction;
using Handler = void (*)(Warp&, const Instruction&, u32 lanes);
using Handlers = std::map<std::string, Handler>;

// A collective makes lanes wait for each other. A warp barrier also orders their memory accesses.
enum Flow : int32_t { PLAIN, BRANCH, EXIT, COLLECTIVE, WARP_BARRIER, BLOCK_BARRIER, TRAP };
enum Space : int32_t { GENERIC, SHARED, LOCAL, PARAM, GLOBAL };
enum Order : i64 { LOCKSTEP, FORWARD, REVERSED, SHUFFLED };
enum SpecialRow { THREAD_INDEX, BLOCK_SIZE, BLOCK_INDEX, GRID_SIZE, LANE_INDEX };

struct Instruction {
    Handler handler;
    i64 offset;
    Flow flow;
    int32_t guard, guard_wanted;
    Space space;
    int32_t count;
    int32_t loaded_bytes, stored_bytes;  // by one lane; an atomic has both
    int32_t is_read_only;                // a load through the read-only cache
    int32_t rows[7];

    bool waits_for_lanes() const { return flow == COLLECTIVE || flow == WARP_BARRIER; }
};

struct Allocation {
    u64 start, stop;
};

// A chain of instructions that must run one after another.
struct Path {
    i64 instructions = 0;
    i64 loads = 0;  // from global or local memory, and atomics

    // With the weights of bench/gpu_time.py, which only choose the longer of two paths here.
    i64 cycles() const { return 6 * instructions + 50 * loads; }
    bool operator<(const Path& other) const { return cycles() < other.cycles(); }
};

// What a launch did. They mean what a profiler's would only when lanes run in lockstep.
struct Counts {
    i64 instructions, active_lanes;
    i64 bytes_loaded, sectors_loaded;  // global: distinct in each request, summed over requests
    i64 shared_requests, bank_conflicts;
    i64 sectors;  // global and local, loaded or stored
    Path path;    // of the slowest block
};

enum Between : int32_t { LANES_OF_A_WARP, WARPS, BLOCKS, READ_ONLY_CACHE };
constexpr int MOST_RACES = 16;  // that one launch reports

struct Race {
    int32_t earlier, later;  // instructions
    Between between;
};

struct Launch {
    const Instruction* code;
    const u64* constants;  // pairs of row and value
    u8* parameters;
    const Allocation* allocations;  // sorted
    Counts* counts;                 // null unless they are wanted
    Race* races;                    // likewise
    i64 constant_count, allocation_count, rows, parameter_bytes, shared_bytes, local_bytes;
    i64 blocks, threads;
    Order order;
    i64 counts_banks, seed, watchdog, fault_at, race_count;
};

struct Fault {
    const char* message;
};

struct Block {
    Launch& launch;
    std::vector<u8> shared;
    int arrived = 0, arrived_true = 0;  // at the barrier, for __syncthreads_and and its kin
};

struct Warp {
    Block* block;
    int index;                   // in the block
    std::vector<u64> registers;  // [row][lane]
    std::vector<u8> local;       // [lane][byte]
    int next[LANES];             // each lane's next instruction
    u32 live, in_warp_sync, in_block_sync;
    Path since_barrier;

    u64* row(int index) { return &registers[size_t(index) * LANES]; }
    u64* operand(const Instruction& instruction, int index) { return row(instruction.rows[index]); }
    u32 runnable() const { return live & ~in_warp_sync & ~in_block_sync; }
};

template <class Visit>
inline void for_lanes(u32 lanes, Visit visit) {
    if (lanes == ALL_LANES)
        for (int lane = 0; lane < LANES; ++lane) visit(lane);
    else
        for (; lanes; lanes &= lanes - 1) visit(__builtin_ctz(lanes));
}

// A register holds 64 bits. An instruction reads the low ones that its type needs.
template <class T>
inline T from_bits(u64 bits) {
    if constexpr (std::is_integral_v<T>) return T(bits);
    T value;
    std::memcpy(&value, &bits, sizeof value);
    return value;
}

template <class T>
inline u64 to_bits(T value) {
    if constexpr (std::is_integral_v<T>) return u64(value);
    u64 bits = 0;
    std::memcpy(&bits, &value, sizeof value);
    return bits;
}
