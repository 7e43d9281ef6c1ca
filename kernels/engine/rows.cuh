// A dense population, as `Engine` holds it: which rows are pending, and which an operator takes.
#pragma once
#include "common/random.cuh"
#include "common/slots.cuh"

constexpr int UNSCORED = 2 * LATE;  // the makespan of a row for which no evaluation was left
constexpr i64 NO_FAULT = 1ll << 62;

enum Fault { BAD_SCHEDULE, BAD_ROW, BAD_JOB, BAD_PLACE, BAD_MOVE, BAD_NUMBER, FAULTS };
enum Pending { NONE_PENDING, MARKED_PENDING, ALL_PENDING };
enum GeneKinds { ORDER_GENES = 1, FACTORY_GENES = 2, SPEED_GENES = 4 };

struct Rows {
    int* order;
    u8* factory;
    u8* speed;
    int* makespan;
    i64* energy;
    u8* last_factory;
    int* marks;
    int stride;
    int size;
    int pending;

    DEVICE Schedule at(const Tables& tables, int row) const {
        return schedule_at(tables, {order, factory, speed, stride}, row);
    }
    DEVICE bool is_pending(int row) const {
        return pending == MARKED_PENDING ? marks[row] >= 0 : pending == ALL_PENDING;
    }
    // A step that may change rows calls this once for every row, from one thread.
    DEVICE void mark(int row, bool changed) const {
        marks[row] = changed || is_pending(row) ? row : ~row;
    }
};

struct RowChoice {
    const u8* mask;
    int is_masked;
    int chance;

    DEVICE bool takes(int index, u64 stream) const {
        return (!is_masked || mask[index]) && below(stream, Purpose::GUIDE, 0, CERTAIN) < chance;
    }
};

DEVICE double infinity() { return __longlong_as_double(0x7FF0000000000000ll); }
DEVICE double not_a_number() { return __longlong_as_double(0x7FF8000000000000ll); }

DEVICE double time_in(const Units& units, int ticks) {
    return ticks * units.time_numerator / units.time_denominator;
}

DEVICE void note_fault(i64* faults, Fault fault, i64 index) { atomicMin(&faults[fault], index); }

// The user's `values[index]` if it is below `count`. Otherwise that is a fault, and this gives 0.
DEVICE int checked_index(const i64* values, int index, int count, i64* faults, Fault fault) {
    if (u64(values[index]) < count) return values[index];
    note_fault(faults, fault, index);
    return 0;
}

// A warp copies a row with its scores.
DEVICE void copy_row(const Tables& tables, const Rows& source, int from, const Rows& target,
                     int to) {
    clone(tables.jobs, source.stride, source.at(tables, from), target.at(tables, to));
    if (lane_id() != 0) return;
    target.makespan[to] = source.makespan[from], target.energy[to] = source.energy[from];
    target.last_factory[to] = source.last_factory[from];
    target.marks[to] = source.is_pending(from) ? to : ~to;
}
