// Price the candidates' edits of one factory, by running its jobs from the cursor on.
// A lane owns a candidate, and lane 0 the one that changes nothing.
#pragma once
#include "sums/chain.cuh"
#include "sums/edits.cuh"

constexpr int PRESSURE_SAMPLE = 128;  // the most jobs past the horizon that are looked at

// Write the durations of the edit's job in this factory, and return its work energy.
DEVICE i64 time_guest(const Tables& tables, const LaneMachines& machines, int factory, int job,
                      const Shifts& shifts, const u8* speed) {
    i64 energy = 0;
    for (int machine = 0; machine < tables.machines; ++machine) {
        const int level = speed[job * tables.machines + machine] + shifts.on(machine);
        const int ticks = machines.guest_ticks[machine * WARP] =
            duration(tables, factory, job, machine, level);
        energy += work_energy(tables, factory, machine, level, ticks);
    }
    return energy;
}

DEVICE double rise_of(const Chain& chain, const LaneMachines& machines, const Prices& prices,
                      int horizon, int factory, int kind, const Edit& edit, const Shifts& shifts,
                      const u8* speed) {
    const Tables& tables = chain.tables;
    const Sequence rest = chain.rest(factory);
    const int timed = min(rest.count, horizon);
    Totals totals{};
    if (kind != REORDER && edit.at != NOWHERE)
        totals.energy += time_guest(tables, machines, factory, edit.job, shifts, speed);
    if (kind != REORDER && edit.out != NOWHERE) totals.energy -= chain.work[rest.jobs[edit.out]];
    chain.fetch_settled(factory, machines);

    i64 excess = 0, ends = 0, pressure = 0;
    const int steps = timed + (edit.at != NOWHERE) - (edit.out != NOWHERE);
    for (int step = 0; step < steps; ++step) {
        int source = step - (edit.at < step);
        source += source >= edit.out;
        const int job = step == edit.at ? edit.job : rest.jobs[step == edit.swap ? 0 : source];
        const bool is_guest = kind != REORDER && step == edit.at;
        const int* ticks = is_guest ? machines.guest_ticks : chain.ticks + job * tables.machines;
        const int end =
            machines.run(tables, factory, job, ticks, is_guest ? WARP : 1, totals.energy);
        totals.add_job(tables, job, end);
        excess += max(end - tables.most_makespan, 0);
    }

    int finish = 0;
    for (int machine = 0; machine < tables.machines; ++machine)
        finish = max(finish, machines.free[machine * WARP]), ends += machines.free[machine * WARP];
    // If jobs remain, their tails tell the finish, and every machine is taken to work until then.
    const bool joins_tails = prices_makespan(tables) && timed < rest.count;
    const Paths tails{tables, rest, chain.tails, -1};
    for (int machine = 0; joins_tails && machine < tables.machines; ++machine) {
        const MachineState next = tails.machine_after(timed, machine);
        const int setup = tails.setup_for(next, machine, machines.family[machine * WARP]);
        finish = max(finish, machines.free[machine * WARP] + setup + next.free);
    }
    for (int machine = 0; machine < tables.machines; ++machine)
        if (machines.family[machine * WARP] != NO_FAMILY)
            totals.energy +=
                standby_energy(tables, factory, machine, 0,
                               joins_tails ? finish : machines.last_end[machine * WARP], finish);
    const int stride = 1 + (rest.count - timed) / PRESSURE_SAMPLE;
    for (int position = timed + stride * lane_id();
         !prices_makespan(tables) && position < rest.count; position += stride * WARP)
        pressure += chain.pressure[rest.jobs[position]] * min(stride, rest.count - position);
    const double delay_price = warp_sum(pressure) * prices.quantum() / tables.machines;

    const auto gain = [](i64 figure) { return figure - __shfl_sync(ALL_LANES, figure, 0); };
    double rise = prices.energy * gain(totals.energy) + prices.flow * gain(totals.flow);
    rise += prices.tardiness * gain(totals.tardiness) + prices.excess * gain(excess);
    if (prices_makespan(tables))
        return rise +
               (prices.finish_cost(finish) - prices.finish_cost(__shfl_sync(ALL_LANES, finish, 0)));
    return rise + delay_price * gain(ends);
}
