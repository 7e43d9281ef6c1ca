// Runs a grid: blocks one after another, and within a block each warp until its next barrier.
// In lockstep, the lanes that are furthest behind run together, so they meet again after a branch.
// In the other orders each lane runs alone until it must wait, which shows a missing barrier.
#include <climits>
#include <numeric>
#include <optional>
#include <random>
#include <utility>

#include "collectives.h"
#include "counts.h"
#include "errors.h"
#include "idle.h"
#include "memory.h"
#include "races.h"

namespace {

class Grid {
public:
    explicit Grid(Launch& launch)
        : launch(launch),
          block{launch},
          warps((launch.threads + LANES - 1) / LANES),
          random(launch.seed) {
        if (launch.races) races.emplace(launch, warps.size());
        for (Warp& warp : warps) {
            warp.block = &block;
            warp.index = &warp - warps.data();
            warp.registers.assign(launch.rows * LANES, 0xA5A5A5A5A5A5A5A5);
            for (i64 index = 0; index < launch.constant_count; ++index)
                broadcast(warp.row(launch.constants[2 * index]), ALL_LANES,
                          launch.constants[2 * index + 1]);
        }
    }

    void run() {
        for (int index : in_order(launch.blocks)) {
            start_block(index);
            Path path;
            do {
                for (int warp : in_order(warps.size())) run_warp(warps[warp]);
                add_longest_warp(path);
            } while (pass_barrier());
            if (launch.counts) launch.counts->path = std::max(launch.counts->path, path);
        }
    }

private:
    Launch& launch;
    Block block;
    std::vector<Warp> warps;
    std::minstd_rand random;
    std::optional<RaceDetector> races;
    i64 issued = 0;  // instructions, in this block

    std::vector<int> in_order(int count) {
        std::vector<int> indices(count);
        std::iota(indices.begin(), indices.end(), 0);
        if (launch.order == REVERSED) std::reverse(indices.begin(), indices.end());
        if (launch.order == SHUFFLED) std::shuffle(indices.begin(), indices.end(), random);
        return indices;
    }

    void add_longest_warp(Path& path) {
        Path longest;
        for (Warp& warp : warps) longest = std::max(longest, std::exchange(warp.since_barrier, {}));
        path.instructions += longest.instructions, path.loads += longest.loads;
    }

    void start_block(int index) {
        block.shared.assign(launch.shared_bytes, POISON);
        if (races) races->start_block();
        issued = 0;
        int thread = 0;
        for (Warp& warp : warps) {
            warp.local.assign(LANES * launch.local_bytes, POISON);
            warp.live = warp.in_warp_sync = warp.in_block_sync = 0;
            for (int lane = 0; lane < LANES; ++lane, ++thread) {
                warp.live |= u32(thread < launch.threads) << lane;
                warp.next[lane] = 0;
                warp.row(THREAD_INDEX)[lane] = thread;
                warp.row(BLOCK_SIZE)[lane] = launch.threads;
                warp.row(BLOCK_INDEX)[lane] = index;
                warp.row(GRID_SIZE)[lane] = launch.blocks;
                warp.row(LANE_INDEX)[lane] = lane;
            }
        }
    }

    void run_warp(Warp& warp) {
        do
            while (const u32 runnable = warp.runnable())
                launch.order == LOCKSTEP ? run_furthest_behind(warp, runnable)
                                         : run_one_lane(warp, runnable);
        while (pass_warp_syncs(warp));
        if (warp.in_warp_sync) throw Fault{"a lane in the mask never arrived"};
    }

    void run_furthest_behind(Warp& warp, u32 runnable) {
        int first = INT_MAX, second = INT_MAX;
        u32 lanes = 0;
        for_lanes(runnable, [&](int lane) { first = std::min(first, warp.next[lane]); });
        for_lanes(runnable, [&](int lane) {
            if (warp.next[lane] == first) lanes |= 1u << lane;
            else second = std::min(second, warp.next[lane]);
        });
        run_lanes(warp, lanes, first, second);
    }

    void run_one_lane(Warp& warp, u32 runnable) {
        if (launch.order == SHUFFLED)
            for (int skip = random() % __builtin_popcount(runnable); skip > 0; --skip)
                runnable &= runnable - 1;
        const int lane = launch.order == REVERSED ? LANES - 1 - __builtin_clz(runnable)
                                                  : __builtin_ctz(runnable);
        run_lanes(warp, 1u << lane, warp.next[lane], INT_MAX);
    }

    // Run lanes from instruction `at` until they part, wait, or catch up with others at `until`.
    void run_lanes(Warp& warp, u32 lanes, int at, int until) {
        const auto park = [&](u32 parked, int next) {
            for_lanes(parked, [&](int lane) { warp.next[lane] = next; });
        };
        while (at < until) {
            const Instruction& instruction = launch.code[launch.fault_at = at];
            if (++issued > launch.watchdog) throw Fault{"the watchdog stopped the block"};
            u32 active = lanes;
            if (instruction.guard >= 0) {
                const u32 holds = ballot(warp.row(instruction.guard), lanes);
                active &= instruction.guard_wanted ? holds : ~holds;
            }
            if (launch.counts) count(*launch.counts, warp, instruction, lanes, active);
            const bool all_arrived = instruction.waits_for_lanes() && active == warp.live &&
                                     mask_of(warp, instruction, active) == ALL_LANES;
            if (instruction.flow == PLAIN || all_arrived || !active) {
                if (active) execute(warp, at, active);
                ++at;
            } else if (instruction.flow == BRANCH && active == lanes) {
                at = instruction.offset;
            } else if (instruction.flow == TRAP) {
                throw Fault{"the kernel stopped itself with a trap"};
            } else {
                park(active, instruction.flow == BRANCH ? instruction.offset : at);
                park(lanes & ~active, at + 1);
                if (instruction.flow == EXIT) warp.live &= ~active;
                if (instruction.waits_for_lanes()) warp.in_warp_sync |= active;
                if (instruction.flow == BLOCK_BARRIER) warp.in_block_sync |= active;
                return;
            }
        }
        park(lanes, at);
    }

    void execute(Warp& warp, int at, u32 lanes) {
        const Instruction& instruction = launch.code[at];
        if (races && instruction.flow == WARP_BARRIER) races->pass_warp_barrier(warp, lanes);
        else if (races) races->note(warp, instruction, at, lanes);
        instruction.handler(warp, instruction, lanes);
    }

    static u32 mask_of(Warp& warp, const Instruction& instruction, u32 lanes) {
        return warp.operand(instruction, instruction.count - 1)[__builtin_ctz(lanes)];
    }

    bool pass_warp_syncs(Warp& warp) {
        bool passed = false;
        for (u32 rest = warp.in_warp_sync; rest;) {
            const int at = launch.fault_at = warp.next[__builtin_ctz(rest)];
            const Instruction& instruction = launch.code[at];
            const u32 expected = mask_of(warp, instruction, rest) & warp.live;
            if (!(expected & rest & -rest)) throw Fault{"a lane is missing from its own mask"};
            u32 arrived = 0;
            for_lanes(expected & rest,
                      [&](int lane) { arrived |= u32(warp.next[lane] == at) << lane; });
            rest &= ~arrived;
            if (arrived != expected) continue;
            execute(warp, at, arrived);
            for_lanes(arrived, [&](int lane) { ++warp.next[lane]; });
            warp.in_warp_sync &= ~arrived;
            passed = true;
        }
        return passed;
    }

    bool pass_barrier() {
        int at = -1;
        block.arrived = block.arrived_true = 0;
        for (Warp& warp : warps)
            for_lanes(warp.in_block_sync, [&](int lane) {
                if (at >= 0 && warp.next[lane] != at)
                    throw Fault{"threads wait at different barriers"};
                const Instruction& barrier = launch.code[launch.fault_at = at = warp.next[lane]++];
                ++block.arrived;
                block.arrived_true += warp.operand(barrier, barrier.count - 1)[lane] != 0;
            });
        if (at < 0) return false;
        if (races) races->pass_barrier();
        for (Warp& warp : warps) {
            launch.code[at].handler(warp, launch.code[at], warp.in_block_sync);
            warp.in_block_sync = 0;
        }
        return true;
    }
};

}  // namespace

extern "C" Handler find_handler(const char* opcode) {
    static const Handlers handlers = [] {
        Handlers all;
        define_arithmetic(all);
        define_memory(all);
        define_collectives(all);
        return all;
    }();
    const auto found = handlers.find(opcode);
    return found == handlers.end() ? nullptr : found->second;
}

// Returns null, or what went wrong at instruction `fault_at`.
extern "C" const char* launch(Launch* launch) {
    try {
        Grid(*launch).run();
        return nullptr;
    } catch (const Fault& fault) {
        return fault.message;
    }
}
