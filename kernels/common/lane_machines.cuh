// A factory's machines, for kernels in which each thread runs jobs of its own through them.
#pragma once
#include "common/walk.cuh"

constexpr int COLUMN_PARTS = 3 + UNBUFFERED;

// A lane's own values for each machine. They are WARP apart, so that no two lanes share a bank.
struct LaneMachines {
    int* free;
    int* family;
    int* guest_ticks;  // of a job that has other speeds, or is in another factory
    int* last_end;     // which is `free`, unless the shop lacks buffers

    DEVICE LaneMachines(int* room, int machines)
        : free(room + lane_id()),
          family(free + machines * WARP),
          guest_ticks(family + machines * WARP),
          last_end(UNBUFFERED ? guest_ticks + machines * WARP : free) {}

    // The next function's walker, for a shop without buffers.
    struct Walker {
        const Tables& tables;
        const LaneMachines& machines;
        const int* durations;
        int pitch;
        int factory;
        int family;
        i64& energy;

        DEVICE int setup(int machine) const {
            return setup_time(tables, factory, machine, machines.family[machine * WARP], family);
        }
        DEVICE int ticks(int machine) const { return durations[machine * pitch]; }
        DEVICE int machine_free(int machine) const { return held(machine) + setup(machine); }
        DEVICE int& held(int machine) const { return machines.free[machine * WARP]; }
        DEVICE int most_wait(int machine) const { return max_wait(tables, factory, machine); }
        DEVICE void leave(int machine, int ticks, int start, int leaves) const {
            const int own_setup = setup(machine);
            energy += setup_energy(tables, factory, machine, own_setup);
            if (machines.family[machine * WARP] == NO_FAMILY)
                energy += standby_energy(tables, factory, machine, first_start_of(start, own_setup),
                                         0, 0) -
                          waiting_energy(tables, factory, machine);
            held(machine) = leaves, machines.last_end[machine * WARP] = start + ticks;
            machines.family[machine * WARP] = family;
        }
    };

    // Run a job whose durations are `pitch` apart, and return when it ends. `energy` gains its
    // set-ups', and loses the idling before any machine that it switches on.
    DEVICE int run(const Tables& tables, int factory, int job, const int* ticks, int pitch,
                   i64& energy) const {
        const int own_family = family_of(tables, job);
        int end = release_date(tables, job);
        if (UNBUFFERED)
            return walk_and_return(
                tables, factory, end,
                Walker{tables, *this, ticks, pitch, factory, own_family, energy});
#pragma unroll 4
        for (int machine = 0; machine < tables.machines; ++machine) {
            const int own = ticks[machine * pitch];
            if (is_skip(own)) continue;
            MachineState state{free[machine * WARP], family[machine * WARP]};
            const int setup = setup_time(tables, factory, machine, state.family, own_family);
            const bool is_first = !state.is_visited();
            free[machine * WARP] = end =
                state.run(end, own_family, setup, [&](int) { return own; });
            if (SETUPS || is_first) family[machine * WARP] = own_family;
            energy += setup_energy(tables, factory, machine, setup);
            if (is_first)
                energy += standby_energy(tables, factory, machine, state.first_start, 0, 0) -
                          waiting_energy(tables, factory, machine);
        }
        return end;
    }
};
