// Partially matched crossover on the order, uniform crossover on factories and speeds.
// A warp makes both children. A lane owns a position, a job, or a word of eight speeds.
#pragma once
#include "common/random.cuh"
#include "common/scratch.cuh"
#include "common/warp.cuh"

constexpr u64 LOW_BIT_OF_EACH_BYTE = 0x0101010101010101ull;

// The donor's jobs from `start` to `stop`, and the base's elsewhere, with repeats mapped.
// Each half of the warp makes a child. `mapped` is its scratch, of a word a job.
DEVICE void partially_match(int jobs, const int* base, const int* donor, int start, int stop,
                            int* child, int* mapped) {
#pragma unroll 1  // or sm_90 spills
    for (int position = lane_in_half(); position < jobs; position += HALF_WARP) {
        const int job = donor[position];
        const bool is_donated = position >= start && position < stop;
        mapped[job] = is_donated ? base[position] : -1;
        if (is_donated) child[position] = job;
    }
    __syncwarp();
    // Long chains of repeats come with few other positions, so all are followed side by side.
    for (int index = lane_in_half(); index < jobs - (stop - start); index += HALF_WARP) {
        const int position = index < start ? index : index + stop - start;
        int job = base[position];
        for (int next = mapped[job]; next >= 0; next = mapped[job]) job = next;
        child[position] = job;
    }
    __syncwarp();
}

struct Pair {
    Schedule first;
    Schedule second;
};

DEVICE void cross(int jobs, int stride, const Pair& parents, const Pair& children, u64 stream,
                  Scratch scratch) {
    int* mapped = scratch.take<int>(2 * jobs);
    const auto& [mother, father] = parents;
    const auto& [daughter, son] = children;

    const int cut = below(stream, Purpose::CUT, 0, jobs + 1);
    const int other_cut = other_than(stream, Purpose::CUT, 1, jobs + 1, cut);
    const int start = min(cut, other_cut), stop = max(cut, other_cut);
    const bool makes_son = half_id();
    partially_match(jobs, makes_son ? father.order : mother.order,
                    makes_son ? mother.order : father.order, start, stop,
                    makes_son ? son.order : daughter.order, mapped + makes_son * jobs);

    // One draw decides 64 genes: word k of eight takes bit k of each of the draw's bytes.
    for (int job = lane_id(); job < jobs; job += WARP) {
        const u64 bits = draw(stream, Purpose::FACTORY, job / 64);
        const bool swaps = bits >> (8 * (job % 8) + job / 8 % 8) & 1;
        const u8 hers = mother.factory[job], his = father.factory[job];
        daughter.factory[job] = swaps ? his : hers;
        son.factory[job] = swaps ? hers : his;
    }

    const auto words = [](const Schedule& schedule) {
        return reinterpret_cast<u64*>(schedule.speed);
    };
    for (int word = lane_id(); word < stride / 8; word += WARP) {
        const u64 bits = draw(stream, Purpose::SPEED, word / 8);
        const u64 mask = (bits >> (word % 8) & LOW_BIT_OF_EACH_BYTE) * 0xFF;
        const u64 hers = words(mother)[word], his = words(father)[word];
        const u64 change = (hers ^ his) & mask;
        words(daughter)[word] = hers ^ change;
        words(son)[word] = his ^ change;
    }
}
