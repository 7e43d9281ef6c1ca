// Anneal orders, factories and speeds against energy plus a price on a weighted sum.
//
// A sweep goes along all sequences at once, in the order of time. At each position it draws batches
// of moves that change nothing earlier, and makes the first of a batch that passes Metropolis's
// test. A block is one warp, and owns an individual. A lane owns a move of the batch.
//
// Shared memory: each lane's machines, unless they are too many.
#include "common/slots.cuh"
#include "sums/bidders.cuh"
#include "sums/trial.cuh"

constexpr int CANDIDATES = 32;
constexpr double PULL = 1.03;  // the most by which a pivot differs from the makespan
constexpr int THRESHOLD = 4;   // the draw of a candidate that gives it

DEVICE void make_edit(const Chain& chain, const Schedule& schedule, int factory, const Edit& edit) {
    int* rest = chain.from_cursor(factory);
    const int count = chain.rest(factory).count;
    __syncwarp();
    if (lane_id() == 0) {
        if (edit.swap != NOWHERE) rest[edit.swap] = rest[0];
        if (edit.at != NOWHERE)
            rest[min(edit.out, count)] = edit.job, schedule.factory[edit.job] = factory;
        chain.count[factory] += (edit.at != NOWHERE) - (edit.out != NOWHERE);
    }
    __syncwarp();
    // A sequence that gains or loses a job shifts as far as its end.
    move_job(rest, min(edit.out, count), min(edit.at, count - 1 + (edit.out == NOWHERE)));
    if (edit.at != NOWHERE) chain.time_job(schedule.speed, factory, edit.job);
    __syncwarp();
}

DEVICE void try_batch(const Chain& chain, const LaneMachines& machines, const Schedule& schedule,
                      const Prices& prices, const Annealing& annealing, int factory, int kind,
                      u32 key, double temperature) {
    const Tables& tables = chain.tables;
    const Sequence rest = chain.rest(factory);
    if (rest.count < 1 + (kind == REORDER)) return;
    const u32 own = draw32(key, lane_id());
    const int job = rest.jobs[0];
    int other = factory;
    bool possible = lane_id() > 0;
    Edit edit{0, 0, job, NOWHERE}, arriving = edit;
    Shifts shifts{};
    if (kind == REORDER) {
        edit = reordering(own, rest, annealing.reach);
    } else if (kind == CHANGE_SPEED) {
        shifts = speed_change(tables, own, factory, job, schedule.speed);
        possible &= shifts.step != 0;
    } else {
        other += 1 + draw32_below(key, CANDIDATES, tables.factories - 1);
        other -= other >= tables.factories ? tables.factories : 0;
        possible &= transfer(tables, own, rest, chain.rest(other), edit, arriving);
    }

    int horizon = annealing.horizon + (kind == REORDER ? annealing.reach : 0);
    if (UNBUFFERED && kind == CHANGE_SPEED) horizon = annealing.speed_horizon;
    double rise = 0;
#pragma unroll 1
    for (int side = 0; side <= (kind == CHANGE_FACTORY); ++side)
        rise += rise_of(chain, machines, prices, horizon, side ? other : factory, kind,
                        (side ? arriving : edit).only_if(possible), shifts, schedule.speed);
    const bool passes = possible && rise < temperature * exponential(draw32(own, THRESHOLD));
    const int winner = __ffs(__ballot_sync(ALL_LANES, passes)) - 1;
    if (winner < 0) return;

    __syncwarp();
    if (lane_id() == winner && kind == CHANGE_SPEED) {
        schedule.speed[job * tables.machines + shifts.machine] += shifts.step;
        schedule.speed[job * tables.machines + shifts.other_machine] += shifts.other_step;
    }
#pragma unroll 1
    for (int side = 0; side <= (kind == CHANGE_FACTORY); ++side)
        make_edit(chain, schedule, side ? other : factory,
                  (side ? arriving : edit).of_lane(winner));
    if (!prices_makespan(tables) || kind == CHANGE_SPEED) return;
#pragma unroll 1
    for (int side = 0; side <= (kind == CHANGE_FACTORY); ++side)
        chain.mend_tails(schedule.speed, side ? other : factory, horizon + 1);
}

// Give every operation the top level, or else the mean.
DEVICE void even_speeds(const Tables& tables, const Schedule& schedule, bool at_top) {
    const int operations = tables.operations();
    i64 total = 0;
    for (int operation = lane_id(); operation < operations; operation += WARP)
        total += schedule.speed[operation];
    const int mean = (warp_sum(total) + operations / 2) / operations;
    for (int operation = lane_id(); operation < operations; operation += WARP)
        schedule.speed[operation] = at_top ? tables.levels - 1 : mean;
    __syncwarp();
}

// The finish at which the price holds. Near an aim, the price then draws a schedule to it.
DEVICE double pivot_for(const Tariff& tariff, double makespan, double aim) {
    if (tariff.is_firm) return aim;
    return aim ? min(max(aim, makespan / PULL), makespan * PULL) : makespan;
}

DEVICE Prices prices_for(const Tables& tables, const Tariff& tariff, double price) {
    const double hard = price * tariff.lateness_factor + tariff.lateness_floor;
    const double excess = tables.most_makespan < MAX_TICKS ? hard : 0;
    if (prices_makespan(tables))
        return {tariff.energy, 0, hard, excess, price / tables.factories, 1, bool(tariff.is_firm)};
    if (tables.objective == FLOW_TIME) return {tariff.energy, price, hard, excess};
    return {tariff.energy, 0, price, excess};
}

extern "C" __global__ void __launch_bounds__(WARP,
                                             UNBUFFERED ? 8 : 12)  // that needs more registers
    anneal_sums(Tables tables, Genes genes, Scores scores, Draws draws, Bidders members,
                Annealing annealing, Tariff tariff, const int* archive, Batch batch,
                int in_shared) {
    extern __shared__ int shared[];
    if (!UNBUFFERED && tables.objective == MAKESPAN && scores.makespan[archive[0]] < LATE) return;
    const int item = batch.first + blockIdx.x, slot = members.first_slot + item;
    const Schedule schedule = schedule_at(tables, genes, slot);
    const double price = members.price[item];
    Prices prices = prices_for(tables, tariff, price);
    Scratch scratch = block_scratch(batch);
    const Chain chain(tables, scratch);
    const LaneMachines machines(
        in_shared ? shared : scratch.take<int>(COLUMN_PARTS * WARP * tables.machines),
        tables.machines);

    if (tariff.energy == 0 || annealing.evens_speeds)
        even_speeds(tables, schedule, tariff.energy == 0);
    const double unit = chain.load(schedule) * (price * tariff.mean_weight + tariff.floor);
    const double cooling = (annealing.last_heat - annealing.first_heat) / annealing.sweeps;
    const int speed_tries = annealing.order_tries + annealing.speed_tries;
    const u32 key = lane_key(draws, slot);

    // Sweep -1 makes no move. It finds the makespan, or the pressures behind a horizon.
    const bool looks_ahead = prices_makespan(tables) || tables.jobs > annealing.horizon;
    for (int sweep = -looks_ahead; sweep < annealing.sweeps; ++sweep) {
        const double temperature =
            (annealing.first_heat + cooling * (sweep + 1)) * unit / MEAN_EXPONENTIAL;
        chain.rewind();
        int makespan = 1;
        if (prices_makespan(tables) && sweep >= 0)
            for (int factory = 0; factory < tables.factories; ++factory)
                chain.mend_tails(schedule.speed, factory, tables.jobs);
        for (int position = 0; position < tables.jobs; ++position) {
            const int factory = chain.earliest_factory();
            const u32 here = draw32(draw32(key, sweep), position);
            // Transfers cost the most and gain the least, so some positions have none.
            const int tries = speed_tries + (here & 1 ? annealing.transfer_tries : 0);
            const bool is_tried = sweep >= 0 && __umulhi(here, annealing.one_in) == 0;
            for (int attempt = 0; is_tried && attempt < tries; ++attempt) {
                const int kind = (attempt >= annealing.order_tries) + (attempt >= speed_tries);
                try_batch(chain, machines, schedule, prices, annealing, factory, kind,
                          draw32(here, attempt), temperature);
            }
            // Its last job may have gone to another factory.
            makespan = max(makespan, chain.advance(prices, chain.earliest_factory(), machines));
        }
        if (UNBUFFERED) prices.pivot = pivot_for(tariff, makespan, scores.makespan[slot]);
    }
    chain.store_order(schedule.order);
}
