// What a profiler would count: active lanes, global memory sectors and shared memory banks.
#pragma once
#include <algorithm>

#include "warp.h"

constexpr u64 SECTOR_BYTES = 32, BANKS = 32, BANK_BYTES = 4;

// The distinct pieces of `unit` bytes that these lanes touch.
inline std::vector<u64> pieces(Warp& warp, const Instruction& instruction, u32 lanes, u64 unit) {
    const u64 size = instruction.loaded_bytes + instruction.stored_bytes;
    std::vector<u64> touched;
    for_lanes(lanes, [&](int lane) {
        u64 address = warp.operand(instruction, 0)[lane] + instruction.offset;
        if (instruction.space == SHARED) address = u32(address);
        for (u64 piece = address / unit; piece <= (address + size - 1) / unit; ++piece)
            touched.push_back(piece);
    });
    std::sort(touched.begin(), touched.end());
    touched.erase(std::unique(touched.begin(), touched.end()), touched.end());
    return touched;
}

// `lanes` reach the instruction, and `active` pass its guard. All that reach a branch take part.
inline void count(Counts& counts, Warp& warp, const Instruction& instruction, u32 lanes,
                  u32 active) {
    ++counts.instructions;
    counts.active_lanes += __builtin_popcount(instruction.flow == BRANCH ? lanes : active);
    if (!active || !(instruction.loaded_bytes + instruction.stored_bytes)) return;

    if (instruction.space == GLOBAL && instruction.loaded_bytes) {
        const u64 size = instruction.loaded_bytes;
        counts.bytes_loaded += size * pieces(warp, instruction, active, size).size();
        counts.sectors_loaded += pieces(warp, instruction, active, SECTOR_BYTES).size();
    } else if (instruction.space == SHARED) {
        const std::vector<u64> words = pieces(warp, instruction, active, BANK_BYTES);
        int per_bank[BANKS] = {};
        for (const u64 word : words) ++per_bank[word % BANKS];
        const int unavoidable = (words.size() + BANKS - 1) / BANKS;
        ++counts.shared_requests;
        counts.bank_conflicts += *std::max_element(per_bank, per_bank + BANKS) - unavoidable;
    }
}
