// Finds data races by shadow memory. Blocks run in turn here, so a race may never show in a result.
//
// Two threads race if they touch the same byte, one of them changes it, and nothing orders them.
// A launch's end orders all threads, `__syncthreads` those of a block, and `__syncwarp` the lanes
// in its mask. A shuffle or a vote orders no memory, and writing equal values is no excuse. Two
// atomics do not race. A load through the read-only cache (`__ldg`) races with any change of its
// byte in the same launch, since no barrier refreshes that cache.
#pragma once
#include <array>
#include <memory>
#include <unordered_map>

#include "memory.h"

class RaceDetector {
public:
    RaceDetector(Launch& launch, int warps)
        : launch(launch), shared((launch.shared_bytes + WORD - 1) / WORD), syncs(warps) {}

    void start_block() { block_start = last_barrier = ++clock; }
    void pass_barrier() { last_barrier = ++clock; }

    void pass_warp_barrier(const Warp& warp, u32 lanes) {
        WarpSyncs& own = syncs[warp.index];
        ++clock;
        if (lanes == warp.live) own.whole = clock;
        else
            for_lanes(lanes,
                      [&](int a) { for_lanes(lanes, [&](int b) { own.pair[a][b] = clock; }); });
    }

    // Call this before the instruction runs, since a load may overwrite its own address.
    void note(Warp& warp, const Instruction& instruction, int at, u32 lanes) {
        const u64 size = std::max(instruction.loaded_bytes, instruction.stored_bytes);
        if (!size || instruction.space == PARAM || instruction.space == LOCAL) return;
        const Access access(warp, instruction, size);
        for_lanes(lanes, [&](int lane) {
            const Space space = access.space(lane);
            const Visit visit{use_of(instruction), space, warp.index, lane, at};
            const u64 address = access.address(lane);
            if (address % size) return;  // the instruction itself reports this, and the next
            if (space == SHARED && u32(address) + size <= u64(launch.shared_bytes))
                note_words(&shared[u32(address) / WORD], address, size, visit);
            if (space == GLOBAL) note_words(global_word(address), address, size, visit);
        });
    }

private:
    static constexpr u64 WORD = 4, PAGE = 256;  // bytes
    static constexpr int SEVERAL_WARPS = -1;

    enum Use { LOAD, READ_ONLY_LOAD, STORE, ATOMIC, USES };

    struct Visit {
        Use use;
        Space space;
        int warp, lane, at;
    };

    // The threads that used a byte in one way, and that no barrier has ordered since.
    struct Visitors {
        u32 time = 0;  // 0 if there are none
        u32 lanes = 0;
        int at : 24;  // the instruction of one of them
        int warp : 8;
    };
    using History = std::array<Visitors, USES>;

    // Its bytes share one history, until one of them is used alone.
    struct Word {
        History whole{};
        std::unique_ptr<std::array<History, WORD>> bytes;
    };

    // When the whole warp last passed a `__syncwarp`, and when each two of its lanes did.
    struct WarpSyncs {
        u32 whole = 0;
        u32 pair[LANES][LANES] = {};
    };

    Launch& launch;
    std::vector<Word> shared;
    std::unordered_map<u64, std::array<Word, PAGE / WORD>> pages;
    std::pair<u64, Word*> last_page{~0ull, nullptr};
    std::vector<WarpSyncs> syncs;
    u32 clock = 0, block_start = 0, last_barrier = 0;

    static Use use_of(const Instruction& instruction) {
        if (instruction.stored_bytes) return instruction.loaded_bytes ? ATOMIC : STORE;
        return instruction.is_read_only ? READ_ONLY_LOAD : LOAD;
    }

    Word* global_word(u64 address) {
        if (address / PAGE != last_page.first)
            last_page = {address / PAGE, pages[address / PAGE].data()};
        return last_page.second + address % PAGE / WORD;
    }

    void note_words(Word* word, u64 address, u64 size, const Visit& visit) {
        for (const Word* end = word + (size + WORD - 1) / WORD; word < end; ++word) {
            if (size < WORD && !word->bytes) {
                word->bytes = std::make_unique<std::array<History, WORD>>();
                word->bytes->fill(word->whole);
            }
            if (!word->bytes) note_byte(word->whole, visit);
            else
                for (u64 byte = 0; byte < std::min(size, WORD); ++byte)
                    note_byte((*word->bytes)[address % WORD + byte], visit);
        }
    }

    void note_byte(History& history, const Visit& visit) {
        check(history, STORE, visit);
        if (visit.use != ATOMIC) check(history, ATOMIC, visit);
        if (visit.use == STORE || visit.use == ATOMIC)
            check(history, LOAD, visit), check(history, READ_ONLY_LOAD, visit);
        join(history[visit.use], visit);
    }

    // Each block has shared memory of its own, so what an earlier block did there is forgotten.
    bool is_other_block(const Visitors& earlier, const Visit& visit) const {
        return visit.space == GLOBAL && earlier.time && earlier.time < block_start;
    }

    void check(const History& history, Use use, const Visit& visit) {
        const Visitors& earlier = history[use];
        if (!earlier.time) return;
        const auto report = [&](Between between) { add({earlier.at, visit.at, between}); };
        if (use == READ_ONLY_LOAD || visit.use == READ_ONLY_LOAD) return report(READ_ONLY_CACHE);
        if (is_other_block(earlier, visit)) return report(BLOCKS);
        if (earlier.time < last_barrier) return;
        if (earlier.warp != visit.warp) return report(WARPS);
        const WarpSyncs& own = syncs[visit.warp];
        if (earlier.time < own.whole) return;
        for_lanes(earlier.lanes & ~(1u << visit.lane), [&](int other) {
            if (earlier.time >= own.pair[visit.lane][other]) report(LANES_OF_A_WARP);
        });
    }

    void join(Visitors& earlier, const Visit& visit) {
        if (is_other_block(earlier, visit)) return;  // which nothing in this launch can order
        const bool is_same_warp = earlier.warp == visit.warp;
        if (earlier.time < last_barrier || (is_same_warp && earlier.time < syncs[visit.warp].whole))
            earlier = {clock, 1u << visit.lane, visit.at, visit.warp};
        else if (is_same_warp) earlier.time = clock, earlier.lanes |= 1u << visit.lane;
        else earlier.warp = SEVERAL_WARPS;
    }

    void add(const Race& race) {
        const auto is_same = [&](const Race& known) {
            return known.earlier == race.earlier && known.later == race.later;
        };
        if (launch.race_count < MOST_RACES &&
            std::none_of(launch.races, launch.races + launch.race_count, is_same))
            launch.races[launch.race_count++] = race;
    }
};
