// Instructions in which each lane works alone, on registers.
#pragma once
#include <algorithm>
#include <cmath>
#include <limits>

#include "warp.h"

template <class Result, class... Arguments, size_t... Index>
inline void apply(Result (*function)(Arguments...), Warp& warp, const Instruction& instruction,
                  u32 lanes, std::index_sequence<Index...>) {
    u64* result = warp.operand(instruction, 0);
    const u64* sources[] = {warp.operand(instruction, 1 + Index)...};
    for_lanes(lanes, [&](int lane) {
        result[lane] = to_bits(function(from_bits<Arguments>(sources[Index][lane])...));
    });
}

template <class Result, class... Arguments>
constexpr auto indices_of(Result (*)(Arguments...)) {
    return std::index_sequence_for<Arguments...>{};
}

// Register `NAME(PARAMETERS) -> RESULT` as an instruction whose first operand takes the result.
#define DEFINE(NAME, RESULT, PARAMETERS, ...)                                       \
    handlers[NAME] = [](Warp& warp, const Instruction& instruction, u32 lanes) {    \
        constexpr auto function = +[] PARAMETERS -> RESULT { return __VA_ARGS__; }; \
        apply(function, warp, instruction, lanes, indices_of(function));            \
    }

template <class T>
constexpr u32 BITS = 8 * sizeof(T);

template <class T>
inline T low_bits(u32 count) {
    return count >= BITS<T> ? T(~T(0)) : T((u64(1) << count) - 1);
}

template <class T>
inline T extract_field(T value, u32 start, u32 length) {
    length = std::min(length, BITS<T> - std::min(start, BITS<T>));
    if (length == 0) return 0;
    return T(u64(value) << (BITS<T> - start - length)) >> (BITS<T> - length);
}

inline u32 permute_bytes(u32 low, u32 high, u32 selectors) {
    u32 result = 0;
    for (int index = 0; index < 4; ++index, selectors >>= 4) {
        const u8 byte = (u64(high) << 32 | low) >> 8 * (selectors & 7);
        result |= u32(selectors & 8 ? u8(int8_t(byte) >> 7) : byte) << 8 * index;
    }
    return result;
}

inline u32 reverse_bits(u32 value) {
    u32 result = 0;
    for (int bit = 0; bit < 32; ++bit) result |= (value >> bit & 1) << (31 - bit);
    return result;
}

template <class T>
void define_moves(Handlers& handlers, const std::string& type) {
    DEFINE("mov" + type, T, (T a), a);
    DEFINE("selp" + type, T, (T a, T b, bool first), first ? a : b);
    DEFINE("setp.eq" + type, bool, (T a, T b), a == b);
    DEFINE("setp.ne" + type, bool, (T a, T b), a<b || a> b);
}

template <class T>
void define_numbers(Handlers& handlers, const std::string& type) {
    define_moves<T>(handlers, type);
    DEFINE("add" + type, T, (T a, T b), a + b);
    DEFINE("sub" + type, T, (T a, T b), a - b);
    DEFINE("neg" + type, T, (T a), -a);
    DEFINE("abs" + type, T, (T a), a < 0 ? -a : a);
    DEFINE("min" + type, T, (T a, T b), std::min(a, b));
    DEFINE("max" + type, T, (T a, T b), std::max(a, b));
    DEFINE("setp.lt" + type, bool, (T a, T b), a < b);
    DEFINE("setp.le" + type, bool, (T a, T b), a <= b);
    DEFINE("setp.gt" + type, bool, (T a, T b), a > b);
    DEFINE("setp.ge" + type, bool, (T a, T b), a >= b);
}

template <class T, class Wide>
void define_integers(Handlers& handlers, const std::string& type) {
    define_numbers<T>(handlers, type);
    DEFINE("mul.lo" + type, T, (T a, T b), u64(a) * u64(b));
    DEFINE("mul.hi" + type, T, (T a, T b), Wide(a) * b >> BITS<T>);
    DEFINE("mad.lo" + type, T, (T a, T b, T c), u64(a) * u64(b) + u64(c));
    if constexpr (sizeof(T) < 8) {
        DEFINE("mul.wide" + type, Wide, (T a, T b), Wide(a) * b);
        DEFINE("mad.wide" + type, Wide, (T a, T b, Wide c), Wide(a) * b + c);
    }
    DEFINE("div" + type, T, (T a, T b), b ? Wide(a) / b : throw Fault{"division by zero"});
    DEFINE("rem" + type, T, (T a, T b), b ? Wide(a) % b : throw Fault{"division by zero"});
    DEFINE("shr" + type, T, (T a, u32 by), by < BITS<T> ? a >> by : a < 0 ? -1 : 0);
    DEFINE("bfe" + type, T, (T a, u8 start, u8 length), extract_field(a, start, length));
}

template <class T>
void define_bits(Handlers& handlers, const std::string& type) {
    define_moves<T>(handlers, type);
    DEFINE("and" + type, T, (T a, T b), a & b);
    DEFINE("or" + type, T, (T a, T b), a | b);
    DEFINE("xor" + type, T, (T a, T b), a ^ b);
    DEFINE("not" + type, T, (T a), ~a);
    DEFINE("shl" + type, T, (T a, u32 by), by < BITS<T> ? a << by : 0);
    DEFINE("shr" + type, T, (T a, u32 by), by < BITS<T> ? a >> by : 0);
    DEFINE("popc" + type, u32, (T a), __builtin_popcountll(a));
    DEFINE("clz" + type, u32, (T a), a ? __builtin_clzll(a) - (64 - BITS<T>) : BITS<T>);
    DEFINE(
        "bfi" + type, T, (T field, T base, u8 start, u8 length),
        start < BITS<T> ? base ^ ((base ^ field << start) & low_bits<T>(length) << start) : base);

    handlers["pack" + type] = [](Warp& warp, const Instruction& instruction, u32 lanes) {
        const u32 parts = instruction.count - 1, width = BITS<T> / parts;
        for_lanes(lanes, [&](int lane) {
            u64 whole = 0;
            for (u32 part = 0; part < parts; ++part)
                whole |= (warp.operand(instruction, 1 + part)[lane] & low_bits<u64>(width))
                         << part * width;
            warp.operand(instruction, 0)[lane] = whole;
        });
    };
    handlers["unpack" + type] = [](Warp& warp, const Instruction& instruction, u32 lanes) {
        const u32 parts = instruction.count - 1, width = BITS<T> / parts;
        for_lanes(lanes, [&](int lane) {
            const u64 whole = warp.operand(instruction, parts)[lane];
            for (u32 part = 0; part < parts; ++part)
                warp.operand(instruction, part)[lane] =
                    whole >> part * width & low_bits<u64>(width);
        });
    };
}

template <class T>
void define_floats(Handlers& handlers, const std::string& type) {
    define_numbers<T>(handlers, type);
    DEFINE("mul" + type, T, (T a, T b), a * b);
    DEFINE("div" + type, T, (T a, T b), a / b);
    DEFINE("fma" + type, T, (T a, T b, T c), std::fma(a, b, c));
    DEFINE("setp.neu" + type, bool, (T a, T b), a != b);
    DEFINE("setp.ltu" + type, bool, (T a, T b), !(a >= b));
    DEFINE("setp.leu" + type, bool, (T a, T b), !(a > b));
    DEFINE("setp.gtu" + type, bool, (T a, T b), !(a <= b));
    DEFINE("setp.geu" + type, bool, (T a, T b), !(a < b));
    DEFINE("setp.nan" + type, bool, (T a, T b), std::isunordered(a, b));
    DEFINE("setp.num" + type, bool, (T a, T b), !std::isunordered(a, b));
}

// Call `visit(T{}, ".name")` for each of PTX's number types.
template <class Visit>
void for_number_types(Visit visit) {
    visit(u8{}, ".u8"), visit(u16{}, ".u16"), visit(u32{}, ".u32"), visit(u64{}, ".u64");
    visit(int8_t{}, ".s8"), visit(int16_t{}, ".s16"), visit(int32_t{}, ".s32"),
        visit(i64{}, ".s64");
    visit(float{}, ".f32"), visit(double{}, ".f64");
}

template <class To, class From>
void define_conversion(Handlers& handlers, const std::string& types) {
    const bool truncates = std::is_integral_v<To> && !std::is_integral_v<From>;
    DEFINE((truncates ? "cvt.rzi" : "cvt") + types, To, (From a), To(a));
}

inline float flushed(float value) {
    return std::fpclassify(value) == FP_SUBNORMAL ? std::copysign(0.0f, value) : value;
}

inline void define_arithmetic(Handlers& handlers) {
    define_integers<int16_t, int32_t>(handlers, ".s16");
    define_integers<int32_t, i64>(handlers, ".s32");
    define_integers<i64, __int128>(handlers, ".s64");
    define_integers<u16, u32>(handlers, ".u16");
    define_integers<u32, u64>(handlers, ".u32");
    define_integers<u64, unsigned __int128>(handlers, ".u64");
    define_bits<u16>(handlers, ".b16");
    define_bits<u32>(handlers, ".b32");
    define_bits<u64>(handlers, ".b64");
    define_floats<float>(handlers, ".f32");
    define_floats<double>(handlers, ".f64");
    for_number_types([&](auto to, const std::string& to_name) {
        for_number_types([&](auto from, const char* from_name) {
            define_conversion<decltype(to), decltype(from)>(handlers, to_name + from_name);
        });
    });

    // CuPy compiles with subnormal floats flushed to zero.
    DEFINE("cvt.ftz.f32.f64", float, (double a), flushed(float(a)));
    DEFINE("cvt.ftz.f64.f32", double, (float a), double(flushed(a)));

    DEFINE("mov.pred", bool, (bool a), a);
    DEFINE("not.pred", bool, (bool a), !a);
    DEFINE("and.pred", bool, (bool a, bool b), a& b);
    DEFINE("or.pred", bool, (bool a, bool b), a | b);
    DEFINE("xor.pred", bool, (bool a, bool b), a ^ b);
    DEFINE("brev.b32", u32, (u32 a), reverse_bits(a));
    DEFINE("prmt.b32", u32, (u32 a, u32 b, u32 selectors), permute_bytes(a, b, selectors));
    DEFINE("bfind.u32", u32, (u32 a), a ? 31 - __builtin_clz(a) : -1);
    DEFINE("bfind.shiftamt.u32", u32, (u32 a), a ? __builtin_clz(a) : -1);
    DEFINE("shf.l.wrap.b32", u32, (u32 a, u32 b, u32 by), (u64(b) << 32 | a) << by % 32 >> 32);
    DEFINE("shf.r.wrap.b32", u32, (u32 a, u32 b, u32 by), (u64(b) << 32 | a) >> by % 32);
}
