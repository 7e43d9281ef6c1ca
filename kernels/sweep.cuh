// Anneal one factory's speeds under a deadline. A thread owns the factory of one individual.
//
// `paths` holds heads on one side of the operation being visited and tails on the other, so the
// longest path through it, at any speed, costs two additions. A sweep turns the one into the other.
//
// Paths are blurred at first: nearly equal ones add up, and the deadline is a slope and not a wall.
// An operation then feels the price of time around it, and not just whether it fits. The blur
// shrinks to nothing as the heat falls. docs/dpa-plus.md gives the rule.
#pragma once
#include "lineup.cuh"
#include "shop.cuh"

constexpr int MOST_BLUR = 1 << 24;
constexpr int LEAP_EVERY = 8;  // one pair in so many may skip levels, past a poor bargain

struct Rates {
    const int* energy;
    const int* patience;
    const int* ease;
    int time_price;
    const int* late_price;
};

struct Sweeps {
    int pairs;
    int first_heat;
    int last_heat;
    int first_blur;
    int last_blur;
    int loose;
    int settle;
};

// A factory's operations, each array as [position + 1][machine + 1]. Only `paths` uses the
// border: zeros, but for the machines' own deadlines in the last row.
struct Sheet {
    Column slowest;  // doubled, ready to be multiplied by a pace
    Column level;
    Column paths;
    int factory;
    int count;
    int deadline;
    int grain;  // the ticks of a typical operation, by which blur is measured
};

// How one sweep goes.
struct Plan {
    int onward;  // 1 or -1
    int heat;
    int blur;
    int up;  // the two changes of level that an operation is offered
    int down;
};

DEVICE int cell_at(const Tables& tables, int position, int machine) {
    return (position + 1) * (tables.machines + 2) + machine + 1;
}

DEVICE int ticks_at(const Tables& tables, u32 slowest, int level) {
    return __umulhi(slowest, __ldg(&tables.pace[level]));
}

// Load the listed jobs with their levels.
DEVICE void fill_sheet(const Tables& tables, const Sheet& sheet, Column jobs, const u8* speed) {
    const int machines = tables.machines;
    const int* slowest = tables.slowest + sheet.factory * tables.operations();
    for (int machine = 0; machine < machines; ++machine)
        sheet.paths[cell_at(tables, -1, machine)] = 0;
    for (int position = 0; position < sheet.count; ++position) {
        const int first = jobs[position] * machines, row = cell_at(tables, position, 0);
        sheet.paths[row - 1] = sheet.paths[row + machines] = 0;
        for (int machine = 0; machine < machines; ++machine) {
            sheet.slowest[row + machine] = 2 * __ldg(&slowest[first + machine]);
            sheet.level[row + machine] = speed[first + machine];
        }
    }
}

DEVICE void keep_levels(const Tables& tables, Column level, Column jobs, int count, u8* speed) {
    for (int position = 0; position < count; ++position) {
        const int first = jobs[position] * tables.machines, row = cell_at(tables, position, 0);
        for (int machine = 0; machine < tables.machines; ++machine)
            speed[first + machine] = level[row + machine];
    }
}

// blur * log2(2^(one / blur) + 2^(other / blur)), in three straight pieces.
DEVICE int blurred_maximum(int one, int other, int blur) {
    const int apart = abs(one - other);
    return max(one, other) + max(max(blur - (apart >> 1), (5 * blur - apart) >> 3), 0);
}

// Heads.
DEVICE void find_paths(const Tables& tables, const Sheet& sheet, int blur) {
    const int width = cell_at(tables, 0, -1);
    for (int position = 0; position < sheet.count; ++position) {
        const int row = cell_at(tables, position, 0);
        for (int cell = row, head = 0; cell < row + tables.machines; ++cell)
            sheet.paths[cell] = head = blurred_maximum(head, sheet.paths[cell - width], blur) +
                                       ticks_at(tables, sheet.slowest[cell], sheet.level[cell]);
    }
}

// Offer each operation another level.
DEVICE void sweep(const Tables& tables, const Rates& rates, const Sheet& sheet, const Plan& plan,
                  u32 key) {
    const auto [onward, heat, blur, up, down] = plan;
    const int machines = tables.machines, levels = tables.levels;
    const int under = onward * cell_at(tables, 0, -1);
    for (int visited = 0; visited < sheet.count; ++visited) {
        const int position = onward > 0 ? visited : sheet.count - 1 - visited;
        const int machine = onward > 0 ? 0 : machines - 1;
        const int* energy =
            rates.energy +
            (((position == 0) * tables.factories + sheet.factory) * machines + machine) * levels;
        u32 counter = key + position * machines * STRIDE;
        int cell = cell_at(tables, position, machine), path = 0;
        for (int step = 0; step < machines; ++step) {
            const u32 bits = scramble(counter);
            const int slowest = sheet.slowest[cell], level = sheet.level[cell];
            const int tried = max(min(level + (int(bits) < 0 ? up : down), levels - 1), 0);
            const int ticks = ticks_at(tables, slowest, level),
                      new_ticks = ticks_at(tables, slowest, tried);
            const int rate = __ldg(&energy[tried]) - __ldg(&energy[level]);

            // Of the two levels, the slower one wins if it saves energy and has the room it needs.
            const bool hastens = new_ticks < ticks;
            const int budget = exponential(bits) * heat - __mulhi(slowest, rate);
            const int saving = hastens ? ~budget : budget;
            const int width = min(abs(ticks - new_ticks), blur) | 1;
            const int worth =
                ((float_bits(max(saving, 1)) - float_bits(width)) >> 19) - rates.time_price;
            const int needed = saving > 0 ? max(ticks, new_ticks) - worth * (blur >> 4) : NEVER;

            const int start = blurred_maximum(path, sheet.paths[cell - under], blur);
            const int beyond =
                blurred_maximum(sheet.paths[cell + onward], sheet.paths[cell + under], blur);
            const bool kept = (needed > sheet.deadline - beyond - start) != hastens;
            sheet.level[cell] = kept ? level : tried;
            sheet.paths[cell] = path = start + (kept ? ticks : new_ticks);
            cell += onward, energy += onward * levels, counter += STRIDE;
        }
    }
}

// Price the time for which each machine stays on: it must end soon after it does now.
DEVICE void set_machine_deadlines(const Tables& tables, const Rates& rates, const Sheet& sheet,
                                  const Plan& plan, bool loose, u32 key) {
    const int machines = tables.machines;
    for (int machine = 0; machine < machines; ++machine) {
        const int decides = tables.idle_to_makespan ? machines - 1 : machine;
        const int patience = __ldg(&rates.patience[sheet.factory * machines + decides]);
        const int allowance = exponential(roll(key, decides)) * plan.heat + 1;
        const int slack = min(allowance, MAX_TICKS / patience) * patience +
                          (plan.blur >> 4) * __ldg(&rates.ease[sheet.factory * machines + decides]);
        const int spare = sheet.deadline - sheet.paths[cell_at(tables, sheet.count - 1, decides)];
        sheet.paths[cell_at(tables, sheet.count, machine)] = loose ? 0 : max(spare, slack) - slack;
    }
}

DEVICE int along(int first, int last, int pair, int pairs) {
    return first - i64(first - last) * pair / max(pairs - 1, 1);
}

DEVICE int blur_of(const Sheet& sheet, u32 share) {
    return min(int(__umulhi(sheet.grain, share << 16)), MOST_BLUR);
}

// `sweeps` is volatile so that it is read when it is needed, and holds no registers.
DEVICE void relax(const Tables& tables, const Rates& rates, const Sheet& sheet,
                  const volatile Sweeps& sweeps, u64 shared, u32 key) {
    for (int pair = 0; pair < sweeps.pairs + sweeps.settle; ++pair) {
        const int way = pair == sweeps.pairs ? 1 : -1;
        Plan plan{-1, 0, 0, way, way};
        if (pair < sweeps.pairs) {
            plan.heat = along(sweeps.first_heat, sweeps.last_heat, pair, sweeps.pairs);
            plan.blur =
                blur_of(sheet, along(sweeps.first_blur, sweeps.last_blur, pair, sweeps.pairs));
            const bool leaps = below(shared, Purpose::SPEED, 2 * pair, LEAP_EVERY) == 0;
            plan.up = 1 + leaps * below(shared, Purpose::SPEED, 2 * pair + 1, tables.levels - 1);
            plan.down = -plan.up;
        }
        if (pair == 0 || pair == sweeps.pairs) find_paths(tables, sheet, plan.blur);
        const bool loose =
            pair == 0 && below(shared, Purpose::ADJUSTMENT, 0, CERTAIN) < sweeps.loose;
        set_machine_deadlines(tables, rates, sheet, plan, loose, roll(key, 3 * pair));
#pragma unroll 1
        for (int half = 0; half < 2; ++half, plan.onward = 1)
            sweep(tables, rates, sheet, plan, roll(key, 3 * pair + 1 + half));
    }
}

// The factory's exact energy, and the price of any lateness.
DEVICE i64 sheet_cost(const Tables& tables, const Rates& rates, const Sheet& sheet) {
    if (sheet.count == 0) return 0;
    const int machines = tables.machines, factory = sheet.factory;
    i64 cost = 0;
    for (int position = 0; position < sheet.count; ++position)
        for (int machine = 0, head = 0; machine < machines; ++machine) {
            const int cell = cell_at(tables, position, machine), level = sheet.level[cell];
            const int ticks = ticks_at(tables, sheet.slowest[cell], level);
            sheet.paths[cell] = head =
                max(head, sheet.paths[cell_at(tables, position - 1, machine)]) + ticks;
            cost += i64(ticks) * net_power(tables, factory, machine, level);
        }
    const int finish = sheet.paths[cell_at(tables, sheet.count - 1, machines - 1)];
    for (int machine = 0; machine < machines; ++machine) {
        const int span = tables.idle_to_makespan
                             ? finish
                             : sheet.paths[cell_at(tables, sheet.count - 1, machine)] -
                                   sheet.paths[cell_at(tables, 0, machine - 1)];
        cost += i64(span) * idle_power(tables, factory, machine);
    }
    return cost + i64(max(finish - sheet.deadline, 0)) * __ldg(&rates.late_price[factory]);
}
