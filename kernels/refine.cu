// Anneal speeds under each individual's deadline, and try moves that refit them.
// A thread owns an individual. All threads work on the same factories, in the same sweeps.
// Scratch: its lineup, each factory's cost in two halves, and a sheet with levels for two sides.
#include "sweep.cuh"

enum Roll { REFIT = 2 * MOST_HELD, ACCEPT = REFIT + 2 };  // a move's own

struct Costs {
    Column halves;

    DEVICE i64 of(int factory) const {
        return i64(halves[2 * factory]) << 32 | u32(halves[2 * factory + 1]);
    }
    DEVICE void set(int factory, i64 cost) const {
        halves[2 * factory] = cost >> 32, halves[2 * factory + 1] = cost;
    }
};

extern "C" __global__ void __launch_bounds__(CREW_BLOCK, CREW_BLOCKS_AT_ONCE)
    refine(Tables tables, Gears gears, Rates rates, Genes genes, Draws draws, Crew crew,
           Sweeps sweeps, Moves moves, Sweeps refit, i64 tolerance, Batch batch) {
    const int factories = tables.factories, size = sheet_size(tables);
    const u64 shared = stream_of(draws, EVERYONE);
    const Lineup lineup(tables, thread_scratch(batch));
    const Costs costs{lineup.rest};
    const Column room = lineup.rest + 2 * factories;
    // Only the levels outlive a sheet's cost, so the two sides of a move share all else.
    const auto levels_of = [&](int side) { return room + (1 + side) * size; };

    for (int item = batch.first + thread_id(); item < batch.last; item += thread_count()) {
        const Schedule schedule = schedule_at(tables, genes, crew.first_slot + item);
        const u32 own_key = lane_key(draws, crew.first_slot + item);
        const int gear = crew.gear[item];
        read_lineup(tables, schedule, lineup);

        // The rounds before 0 anneal each factory in turn. Those are moves of no jobs.
        for (int number = -factories; number < moves.moves; ++number) {
            const u32 key = roll(own_key, number);
            Side here{number + factories}, there{};
            Move move{};
            if (number >= 0) {
                here.factory = below(shared, Purpose::MOVE, 4 * number + 2, factories);
                there.factory =
                    other_than(shared, Purpose::MOVE, 4 * number + 3, factories, here.factory);
                move = draw_move(moves, shared, number);
            }
            if (!propose(tables, gears, lineup, gear, move, noise_of(gears, moves, gear), key, here,
                         there))
                continue;

            i64 cost = 0, other_cost = 0;
#pragma unroll 1
            for (int side = 0; side <= move.crosses; ++side) {
                const Side after = side ? there : here;
                Sheet sheet{room, levels_of(side), lineup.tails, after.factory, after.count};
                sheet.deadline = crew.deadline[item], sheet.grain = gears.mean_ticks[gear];
                fill_sheet(tables, sheet, lineup.trial(side), schedule.speed);
                relax(tables, rates, sheet, number < 0 ? sweeps : refit,
                      draw(shared, Purpose::SEARCH, number + factories), roll(key, REFIT + side));
                other_cost = sheet_cost(tables, rates, sheet);
                if (!side) cost = other_cost;
            }

            if (number >= 0) {
                i64 rise = cost - costs.of(here.factory);
                if (move.crosses) rise += other_cost - costs.of(there.factory);
                if (rise > tolerance / EXPONENTIAL_ONE * exponential(roll(key, ACCEPT))) continue;
            }
            for (int side = 0; side <= move.crosses; ++side) {
                const Side after = side ? there : here;
                costs.set(after.factory, side ? other_cost : cost);
                keep_trial(tables, lineup, side, after);
                keep_levels(tables, levels_of(side), lineup.trial(side), after.count,
                            schedule.speed);
            }
        }
        write_lineup(tables, schedule, lineup);
    }
}
