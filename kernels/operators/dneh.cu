// DNEH: insert each job where it does least harm, priced with Taillard's completions and tails.
// A block owns an individual. Its threads are positions while it prices a job in every factory.
// Then it brings the chosen factory's completions and tails up to date, side by side in shared
// memory.
//
// Shared memory: two options and a bound for each factory, and two matrices of `capacity` jobs.
#include "common/paths.cuh"
#include "common/random.cuh"
#include "common/timetable.cuh"

constexpr int MOST_THREADS = 512;
constexpr int POSITION_BITS = 32;
constexpr i64 NO_INSERTION = 1ll << 62;  // also the energy of a factory that cannot make the job

struct Partial {
    int* bounds;
    int* completions;
    int* tails;
    int first_slot;
    int slots;
};

// One schedule that is being built.
struct Building {
    Schedule schedule;
    int* bounds;       // [factory + 1]
    int* completions;  // [operation]
    int* tails;

    DEVICE Sequence sequence(int factory) const {
        return {factory, schedule.order + bounds[factory], bounds[factory + 1] - bounds[factory]};
    }
};

// What the job would cost in each factory.
struct FactoryOptions {
    i64* insertions;  // the least makespan in the high bits, and its first position in the low
    i64* energies;
};

// A warp prices 32 positions. A lane finds one machine's duration, and lends it to the others.
DEVICE i64 best_insertion(const Tables& tables, const Building& building, const Sequence& sequence,
                          int job, int position) {
    const int machines = tables.machines;
    const bool has_above = position > 0 && position <= sequence.count;
    const bool has_under = position < sequence.count;
    const int* above =
        building.completions + (has_above ? sequence.jobs[position - 1] : 0) * machines;
    const int* under = building.tails + (has_under ? sequence.jobs[position] : 0) * machines;
    const Paths completions{tables, sequence, building.completions, 1};
    const Paths tails{tables, sequence, building.tails, -1};
    JobWalk walk{release_date(tables, job)};
    for (int strip = 0; strip < machines; strip += WARP) {
        const int own = min(strip + lane_id(), machines - 1);
        const int level = building.schedule.speed[job * machines + own];
        const int own_ticks = duration(tables, sequence.factory, job, own, level);
        for (int machine = strip; machine < min(strip + WARP, machines); ++machine) {
            const int ticks = __shfl_sync(ALL_LANES, own_ticks, machine);
            if (is_skip(ticks)) continue;
            if (SETUPS || SKIPS)
                walk.pass(tables, sequence.factory, machine,
                          completions.machine_free(position - 1, machine, job), ticks,
                          tails.machine_free(position, machine, job));
            else walk.pass(has_above ? above[machine] : 0, ticks, has_under ? under[machine] : 0);
        }
    }
    const bool exists = position <= sequence.count;
    return warp_min(exists ? i64(walk.longest) << POSITION_BITS | position : NO_INSERTION);
}

DEVICE i64 processing_energy(const Tables& tables, int factory, int job, const u8* speed) {
    i64 energy = 0;
    for (int machine = lane_id(); machine < tables.machines; machine += WARP) {
        const int level = speed[job * tables.machines + machine];
        const int ticks = duration(tables, factory, job, machine, level);
        if (is_skip(ticks)) continue;
        energy += work_energy(tables, factory, machine, level, ticks) +
                  idle_energy(tables, factory, machine, ticks);
    }
    return warp_sum(energy);
}

// The warps form a group for each factory, as far as they reach. The last of a group, which has
// the fewest positions to price, also finds the energy.
DEVICE void price_each_factory(const Tables& tables, const Building& building, int job,
                               const FactoryOptions& options) {
    const int groups = min(tables.factories, warps_in_block()), size = warps_in_block() / groups;
    const int group = warp_in_block() / size, member = warp_in_block() % size;
    if (group >= groups) return;
    for (int factory = group; factory < tables.factories; factory += groups) {
        if (!can_make(tables, factory, job)) {
            if (member == 0 && lane_id() == 0) options.energies[factory] = NO_INSERTION;
            continue;
        }
        const Sequence sequence = building.sequence(factory);
        for (int base = member * WARP; base <= sequence.count; base += size * WARP) {
            const i64 best = best_insertion(tables, building, sequence, job, base + lane_id());
            if (lane_id() == 0) atomicMin(&options.insertions[factory], best);
        }
        if (member != size - 1) continue;
        const i64 energy = processing_energy(tables, factory, job, building.schedule.speed);
        if (lane_id() == 0) options.energies[factory] = energy;
    }
}

DEVICE bool is_dominated(const FactoryOptions& options, int factories, int factory) {
    const i64 makespan = options.insertions[factory] >> POSITION_BITS;
    const i64 energy = options.energies[factory];
#pragma unroll 1
    for (int rival = 0; rival < factories; ++rival) {
        const i64 sooner = makespan - (options.insertions[rival] >> POSITION_BITS);
        const i64 cheaper = energy - options.energies[rival];
        if (sooner >= 0 && cheaper >= 0 && (sooner | cheaper)) return true;
    }
    return false;
}

// A random factory among those whose option no other dominates. A lane owns a factory.
DEVICE int choose_factory(const FactoryOptions& options, int factories, u64 stream, int placed) {
    const auto is_candidate = [&](int factory) {
        return factory < factories && !is_dominated(options, factories, factory);
    };
    int count = 0;
    for (int base = 0; base < factories; base += WARP)
        count += __popc(__ballot_sync(ALL_LANES, is_candidate(base + lane_id())));
    int skip = below(stream, Purpose::INSERTION, placed, count);
    for (int base = 0;; base += WARP) {
        u32 candidates = __ballot_sync(ALL_LANES, is_candidate(base + lane_id()));
        for (; candidates; candidates &= candidates - 1)
            if (skip-- == 0) return base + __ffs(candidates) - 1;
    }
}

// Move the job at `source` forward to `target`. It can be read after the next barrier.
DEVICE void bring_forward(int* order, int source, int target, int job) {
    for (int last = source; last >= target; last -= blockDim.x) {
        const int position = last - int(threadIdx.x);
        const int arriving = position > target ? order[position - 1] : job;
        __syncthreads();
        if (position >= target) order[position] = arriving;
    }
}

// The completions that a new job changes, from its own position on, or the tails, from it
// backwards. In the mirrored shop both are completions, so rows and columns count from where the
// paths come.
struct Stretch {
    int* paths;  // completions or tails
    const Sequence& sequence;
    int position;
    int direction;
    int machines;

    DEVICE int rows() const { return direction > 0 ? sequence.count - position : position + 1; }
    DEVICE bool has_row(int row) const { return u32(position + direction * row) < sequence.count; }
    DEVICE int job(int row) const { return sequence.jobs[position + direction * row]; }
    DEVICE int machine(int column) const { return direction > 0 ? column : machines - 1 - column; }
    DEVICE int operation(int row, int column) const {
        return job(row) * machines + machine(column);
    }
    DEVICE int path(int row, int column) const {
        return has_row(row) && column >= 0 ? paths[operation(row, column)] : 0;
    }
};

// Half of the block works on each stretch, and a long one goes through the matrix in pieces.
DEVICE void update_paths(const Tables& tables, const Building& building, int factory, int position,
                         const PathMatrix& matrices, int capacity) {
    const Sequence sequence = building.sequence(factory);
    const Stretch completions{building.completions, sequence, position, 1, tables.machines};
    const Stretch tails{building.tails, sequence, position, -1, tables.machines};
    const int threads = blockDim.x / 2, side = threadIdx.x >= threads;
    const Stretch own = side ? tails : completions;
    const PathMatrix matrix = matrices + side;

    for (int done = 0; done < max(completions.rows(), tails.rows()); done += capacity) {
        const auto rows_of = [&](const Stretch& stretch) {
            return min(max(stretch.rows() - done, 0), capacity);
        };
        const auto for_each_cell = [&](int first_row, auto visit) {
            const u32 cells = (rows_of(own) - first_row) * tables.machines;
#pragma unroll 1
            for (u32 cell = threadIdx.x - side * threads; cell < cells; cell += threads) {
                const int row = first_row + cell / tables.machines, column = cell % tables.machines;
                visit(matrix.row(column)[1 + row], done + row, column);
            }
        };
        // The known paths before the piece enter as a job whose durations give just those.
        for_each_cell(-1, [&](int& cell, int row, int column) {
            if (row < done) {
                cell = own.path(row, column) - own.path(row, column - 1);
            } else {
                const int level = building.schedule.speed[own.operation(row, column)];
                cell = duration(tables, factory, own.job(row), own.machine(column), level);
            }
        });
        __syncthreads();
        if (warp_in_block() == 0)
            find_completions(matrices + half_id(), rows_of(half_id() ? tails : completions),
                             max(rows_of(completions), rows_of(tails)));
        __syncthreads();
        for_each_cell(0, [&](int cell, int row, int column) {
            own.paths[own.operation(row, column)] = cell;
        });
        __syncthreads();
    }
}

// For a shop with dates, set-ups or skips, or so many machines that shared memory has no room.
DEVICE void update_paths_in_place(const Tables& tables, const Building& building, int factory,
                                  int position) {
    const Sequence sequence = building.sequence(factory);
    const u8* speed = building.schedule.speed;
    if (warp_in_block() == 0)
        find_paths({tables, sequence, building.completions, 1}, speed, position);
    if (warp_in_block() == 1) find_paths({tables, sequence, building.tails, -1}, speed, position);
    __syncthreads();
}

extern "C" __global__ void __launch_bounds__(MOST_THREADS, 1)
    dneh(Tables tables, Genes genes, Draws draws, Partial partial, int start, int stop, Batch batch,
         int shared_words, int capacity) {
    const int factories = tables.factories;
    const i64 item = batch.first + blockIdx.x;
    const int slot = partial.first_slot + item;
    const u64 stream = stream_of(draws, slot);
    int* stored_bounds = partial.bounds + item * (factories + 1);

    BlockMemory memory(batch, shared_words);
    const FactoryOptions options{memory.take_shared<i64>(factories),
                                 memory.take_shared<i64>(factories)};
    const Building building{schedule_at(tables, genes, slot),
                            memory.take_shared<int>(factories + 1),
                            partial.completions + item * tables.operations(),
                            partial.tails + item * tables.operations()};
    const PathMatrix matrices(memory.shared, tables.machines, capacity);
    const auto for_each_factory = [&](auto visit) {
        for (int factory = threadIdx.x; factory < factories; factory += blockDim.x) visit(factory);
    };
    const bool in_pieces = !TIMING_RULES && capacity > 0;
    if (in_pieces && warp_in_block() == 0) clear_borders(matrices + half_id(), capacity);
    if (threadIdx.x == 0) building.bounds[0] = 0;
    for_each_factory([&](int factory) {
        building.bounds[factory + 1] = stored_bounds[factory + 1];
        options.insertions[factory] = NO_INSERTION;
    });
    __syncthreads();

    for (int placed = start; placed < stop; ++placed) {
        const int job = building.schedule.order[placed];
        int chosen = placed, position = 0;
        if (placed >= factories || !can_make(tables, placed, job)) {
            price_each_factory(tables, building, job, options);
            __syncthreads();
            chosen = choose_factory(options, factories, stream, placed);
            position = int(options.insertions[chosen]);
        }

        bring_forward(building.schedule.order, placed, building.bounds[chosen] + position, job);
        if (threadIdx.x == 0) building.schedule.factory[job] = chosen;
        for_each_factory([&](int factory) {
            building.bounds[factory + 1] += factory >= chosen;
            options.insertions[factory] = NO_INSERTION;
        });
        __syncthreads();
        if (in_pieces) update_paths(tables, building, chosen, position, matrices, capacity);
        else update_paths_in_place(tables, building, chosen, position);
    }
    for_each_factory(
        [&](int factory) { stored_bounds[factory + 1] = building.bounds[factory + 1]; });
}
