// The three mutations, all applied at once. They touch four genes, so one lane does them.
#pragma once
#include "common/random.cuh"
#include "common/shop.cuh"
#include "common/slots.cuh"

DEVICE void swap_any_two(int jobs, int* order, u64 stream) {
    const int here = below(stream, Purpose::MUTATION, 0, jobs);
    swap_jobs(order, here, other_than(stream, Purpose::MUTATION, 1, jobs, here));
}

DEVICE void mutate(const Tables& tables, const Schedule& schedule, u64 stream) {
    if (lane_id() != 0) return;

    swap_any_two(tables.jobs, schedule.order, stream);

    const int job = below(stream, Purpose::MUTATION, 2, tables.jobs);
    u8& factory = schedule.factory[job];
    factory = eligible_factory(tables, job,
                               other_than(stream, Purpose::MUTATION, 3, tables.factories, factory));

    u8& level = schedule.speed[below(stream, Purpose::MUTATION, 4, tables.operations())];
    level = other_than(stream, Purpose::MUTATION, 5, tables.levels, level);
}
