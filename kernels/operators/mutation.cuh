// The three mutations. They touch four genes in all, so one lane does them.
#pragma once
#include "common/random.cuh"
#include "common/shop.cuh"
#include "common/slots.cuh"

DEVICE void swap_any_two(int jobs, int* order, u64 stream) {
    const int here = below(stream, Purpose::MUTATION, 0, jobs);
    swap_jobs(order, here, other_than(stream, Purpose::MUTATION, 1, jobs, here));
}

DEVICE void change_a_factory(const Tables& tables, u8* factory, u64 stream) {
    const int job = below(stream, Purpose::MUTATION, 2, tables.jobs);
    const int other = other_than(stream, Purpose::MUTATION, 3, tables.factories, factory[job]);
    factory[job] = eligible_factory(tables, job, other);
}

DEVICE void change_a_speed(const Tables& tables, u8* speed, u64 stream) {
    u8& level = speed[below(stream, Purpose::MUTATION, 4, tables.operations())];
    level = other_than(stream, Purpose::MUTATION, 5, tables.levels, level);
}

DEVICE void mutate(const Tables& tables, const Schedule& schedule, u64 stream) {
    if (lane_id() != 0) return;
    swap_any_two(tables.jobs, schedule.order, stream);
    change_a_factory(tables, schedule.factory, stream);
    change_a_speed(tables, schedule.speed, stream);
}
