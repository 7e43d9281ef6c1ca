// Loads, stores and atomics. Every access is checked against its allocation and its alignment.
#pragma once
#include "arithmetic.h"

// A generic address names its space in its top byte. Global addresses are the host's own.
constexpr int WINDOW_BITS = 56;

class Access {
public:
    Access(Warp& warp, const Instruction& instruction, u64 size)
        : size(size), warp(warp), instruction(instruction), launch(warp.block->launch) {}

    const u64 size;

    u64 address(int lane) const { return warp.operand(instruction, 0)[lane] + instruction.offset; }

    Space space(int lane) const {
        if (instruction.space != GENERIC) return instruction.space;
        const Space window = Space(address(lane) >> WINDOW_BITS);
        return window == GENERIC ? GLOBAL : window;
    }

    u8* of(int lane) {
        const u64 address = this->address(lane);
        if (address & (size - 1)) throw Fault{"misaligned access"};
        switch (space(lane)) {
            case SHARED:
                return inside(warp.block->shared.data(), launch.shared_bytes, address,
                              "shared access out of bounds");
            case LOCAL:
                return inside(warp.local.data() + lane * launch.local_bytes, launch.local_bytes,
                              address, "local access out of bounds");
            case PARAM:
                return inside(launch.parameters, launch.parameter_bytes, address,
                              "parameter access out of bounds");
            default:
                return global(address);
        }
    }

private:
    Warp& warp;
    const Instruction& instruction;
    const Launch& launch;
    Allocation last{0, 0};

    u8* inside(u8* base, u64 bytes, u32 offset, const char* complaint) const {
        if (offset + size > bytes) throw Fault{complaint};
        return base + offset;
    }

    u8* global(u64 address) {
        if (address < last.start || address >= last.stop) {
            const Allocation* end = launch.allocations + launch.allocation_count;
            const Allocation* found =
                std::partition_point(launch.allocations, end,
                                     [&](const Allocation& each) { return each.stop <= address; });
            last = found == end ? Allocation{0, 0} : *found;
        }
        if (address < last.start || address >= last.stop || size > last.stop - address)
            throw Fault{"global access out of bounds"};
        return reinterpret_cast<u8*>(address);
    }
};

// New memory is filled with poison, so a whole word of it has never been written.
inline void refuse_poison(const void* memory, u64 size) {
    const u32* words = static_cast<const u32*>(memory);
    if (std::count(words, words + size / sizeof(u32), POISON * 0x01010101u))
        throw Fault{"a load of global memory that nothing has written"};
}

template <class T, bool IS_STORE>
void transfer(Warp& warp, const Instruction& instruction, u32 lanes) {
    const int values = instruction.count - 1;
    Access access(warp, instruction, values * sizeof(T));
    for (; lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        T* memory = reinterpret_cast<T*>(access.of(lane));
        if (!IS_STORE && access.space(lane) == GLOBAL) refuse_poison(memory, access.size);
        for (int index = 0; index < values; ++index) {
            u64& value = warp.operand(instruction, 1 + index)[lane];
            if constexpr (IS_STORE) memory[index] = from_bits<T>(value);
            else value = to_bits(memory[index]);
        }
    }
}

#define DEFINE_ATOMIC(NAME, ...)                                                 \
    handlers[NAME] = [](Warp& warp, const Instruction& instruction, u32 lanes) { \
        Access access(warp, instruction, sizeof(T));                             \
        for_lanes(lanes, [&](int lane) {                                         \
            T& memory = *reinterpret_cast<T*>(access.of(lane));                  \
            const T old = memory, value = warp.operand(instruction, 2)[lane];    \
            memory = __VA_ARGS__;                                                \
            warp.operand(instruction, 1)[lane] = old;                            \
        });                                                                      \
    }

template <class T>
void define_transfers(Handlers& handlers, const std::string& type) {
    handlers["ld" + type] = transfer<T, false>;
    handlers["st" + type] = transfer<T, true>;
    if constexpr (std::is_integral_v<T> && sizeof(T) >= 4) {
        DEFINE_ATOMIC("atom.add" + type, old + value);
        DEFINE_ATOMIC("atom.min" + type, std::min(old, value));
        DEFINE_ATOMIC("atom.max" + type, std::max(old, value));
        DEFINE_ATOMIC("atom.or" + type, old | value);
    }
}

inline void define_memory(Handlers& handlers) {
    for_number_types(
        [&](auto type, const char* name) { define_transfers<decltype(type)>(handlers, name); });
    define_transfers<u8>(handlers, ".b8");
    define_transfers<u16>(handlers, ".b16");
    define_transfers<u32>(handlers, ".b32");
    define_transfers<u64>(handlers, ".b64");
}
