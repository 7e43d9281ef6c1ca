// Anneal orders and factories against an estimate of energy. A thread owns an individual.
// Scratch: its lineup, then each factory's finish, load and span.
#include "lineup.cuh"

constexpr i64 MOST_PRODUCT = 1ll << 36;
enum Roll { FIRST = 2 * MOST_HELD, SECOND, FOCUS, ACCEPT };  // a move's own

struct Standing {
    Column finish;  // [factory]
    Column load;    // [factory]
    Column span;    // [factory]
};

// How long the factory is on: its finish, or the mean over its machines, by idle power.
DEVICE int trial_span(const Tables& tables, const Gears& gears, const Lineup& lineup, Column jobs,
                      int gear, const Side& after) {
    if (!gears.counts_gaps[gear]) return after.finish;
    const int machines = tables.machines;
    const int table = (gear * tables.factories + after.factory) * tables.jobs;
    const auto weigh = [&](int time, int machine) {
        return __umulhi(4u * time, __ldg(&gears.idle_share[after.factory * machines + machine]));
    };
    int span = 0;
    for (int machine = 0; machine < machines; ++machine) lineup.free[machine] = 0;
    for (int position = 0; position < after.count; ++position) {
        const int* ticks = gears.ticks + (table + jobs[position]) * machines;
        for (int machine = 0, head = 0; machine < machines; ++machine) {
            if (position == 0) span -= weigh(head, machine);
            lineup.free[machine] = head = max(head, lineup.free[machine]) + __ldg(&ticks[machine]);
        }
    }
    for (int machine = 0; machine < machines; ++machine)
        span += weigh(lineup.free[machine], machine);
    return span;
}

// A factory's cost. See gpu_dpa/algorithms/plus/gears.py.
DEVICE i64 estimate(const Tables& tables, const Gears& gears, int gear, int factory, int count,
                    int busy, int finish, int span, int target) {
    const i64 mean_path = busy + i64(tables.machines - 1) * (u32(busy) / max(count, 1));
    const i64 rigidity = gears.rigidity[gear];
    const i64 path = min((rigidity * finish + (256 - rigidity) * mean_path) >> 8, 1ll << 31);
    const int* prices = gears.prices + 4 * (gear * tables.factories + factory);
    return i64(prices[0]) * busy + i64(prices[1]) * span +
           prices[2] * min(busy * path >> gears.shift[gear], MOST_PRODUCT) +
           i64(prices[3]) * max(finish - target, 0);
}

DEVICE i64 rise_in_cost(const Tables& tables, const Gears& gears, const Lineup& lineup,
                        const Standing& standing, const Side& after, int span, int gear,
                        int target) {
    const int factory = after.factory, busy = standing.load[factory];
    return estimate(tables, gears, gear, factory, after.count, busy + after.added_load,
                    after.finish, span, target) -
           estimate(tables, gears, gear, factory, lineup.counts[factory], busy,
                    standing.finish[factory], standing.span[factory], target);
}

DEVICE void adopt(const Tables& tables, const Lineup& lineup, const Standing& standing, int side,
                  const Side& after, int span) {
    keep_trial(tables, lineup, side, after);
    standing.span[after.factory] = span;
    standing.finish[after.factory] = after.finish;
    standing.load[after.factory] += after.added_load;
}

DEVICE void survey(const Tables& tables, const Gears& gears, const Lineup& lineup,
                   const Standing& standing, int gear) {
    for (int factory = 0; factory < tables.factories; ++factory) {
        const int table = (gear * tables.factories + factory) * tables.jobs;
        const int count = lineup.counts[factory];
        const Column jobs = lineup.jobs + factory * tables.jobs;
        int busy = 0;
        for (int position = 0; position < count; ++position)
            busy += gears.load[table + jobs[position]];
        standing.load[factory] = busy;
        const Side state{factory, count, trial_tails(tables, gears, lineup, jobs, table, count)};
        standing.finish[factory] = state.finish;
        standing.span[factory] = trial_span(tables, gears, lineup, jobs, gear, state);
    }
}

// The first of the factories that end last.
DEVICE int latest_factory(const Tables& tables, const Standing& standing) {
    int latest = 0, makespan = standing.finish[0];
    for (int factory = 1; factory < tables.factories; ++factory)
        if (standing.finish[factory] > makespan)
            latest = factory, makespan = standing.finish[factory];
    return latest;
}

// Round each machine's mean level up or down, job by job, carrying the remainder.
DEVICE void shift_into_gear(const Tables& tables, const Gears& gears, const Schedule& schedule,
                            int gear) {
    for (int position = 0; position < tables.jobs; ++position) {
        const int job = schedule.order[position];
        const int* means =
            gears.level + (gear * tables.factories + schedule.factory[job]) * tables.machines;
        for (int machine = 0; machine < tables.machines; ++machine) {
            const u32 mean = __ldg(&means[machine]);
            schedule.speed[job * tables.machines + machine] =
                (mean + mean * position % CERTAIN) / CERTAIN;
        }
    }
}

extern "C" __global__ void __launch_bounds__(CREW_BLOCK, CREW_BLOCKS_AT_ONCE)
    explore(Tables tables, Gears gears, Genes genes, Draws draws, Crew crew, Moves moves, int heat,
            Batch batch) {
    const int factories = tables.factories;
    const u64 shared = stream_of(draws, EVERYONE);
    const Lineup lineup(tables, thread_scratch(batch));
    const Standing standing{lineup.rest, lineup.rest + factories, lineup.rest + 2 * factories};

    for (int item = batch.first + thread_id(); item < batch.last; item += thread_count()) {
        const Schedule schedule = schedule_at(tables, genes, crew.first_slot + item);
        const u32 own_key = lane_key(draws, crew.first_slot + item);
        const int gear = crew.gear[item], noise = noise_of(gears, moves, gear);
        read_lineup(tables, schedule, lineup);
        survey(tables, gears, lineup, standing, gear);
        int target = crew.deadline[item], latest = latest_factory(tables, standing);
        bool holds_record = false;

        for (int number = 0; number < moves.moves; ++number) {
            const u32 key = roll(own_key, number);
            const Move move = draw_move(moves, shared, number);
            const bool focused = gear == SPRINT && int(roll(key, FOCUS)) < 0;
            Side here{focused ? latest : roll_below(key, FIRST, factories)};
            const int other = here.factory + 1 + roll_below(key, SECOND, factories - 1);
            Side there{other >= factories ? other - factories : other};

            if (propose(tables, gears, lineup, gear, move, noise, key, here, there)) {
                const int span = trial_span(tables, gears, lineup, lineup.trial(0), gear, here);
                i64 rise = rise_in_cost(tables, gears, lineup, standing, here, span, gear, target);
                int other_span = 0;
                if (move.crosses) {
                    other_span = trial_span(tables, gears, lineup, lineup.trial(1), gear, there);
                    rise += rise_in_cost(tables, gears, lineup, standing, there, other_span, gear,
                                         target);
                }
                const i64 allowed =
                    (gears.mean_cost[gear] * heat >> 16) * exponential(roll(key, ACCEPT));
                if (rise <= allowed / EXPONENTIAL_ONE) {
                    adopt(tables, lineup, standing, 0, here, span);
                    if (move.crosses) adopt(tables, lineup, standing, 1, there, other_span);
                }
            }

            // A sprinter that meets its target is written out at once, and aims lower.
            latest = latest_factory(tables, standing);
            if (gear == SPRINT && standing.finish[latest] <= target) {
                write_lineup(tables, schedule, lineup);
                target = standing.finish[latest] - 1;
                holds_record = true;
            }
        }

        crew.deadline[item] = target;
        if (!holds_record) write_lineup(tables, schedule, lineup);
        shift_into_gear(tables, gears, schedule, gear);
    }
}
