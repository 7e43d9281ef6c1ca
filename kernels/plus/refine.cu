// Anneal speeds under each individual's deadline, and try moves that refit them. A block owns an
// individual, and its teams own factories: see sweep.cuh.
//
// `refine` is for a step with no moves. `refine_with_moves` goes on to try several at once, each
// with a warp to propose it and two teams to refit its sides: see speculation.cuh.
#include "plus/moves.cuh"
#include "plus/speculation.cuh"
#include "plus/sweep.cuh"

// A sweep fits in 64 registers, and a move needs 128. Their warps seldom wait for memory, so 16 of
// them keep a multiprocessor busy. With shop rules they need 80 and 168, and a sweep with skips 96.
constexpr int MOST_THREADS_WITH_RULES = SKIPS ? 640 : 768;
constexpr int MOST_THREADS = SWITCHES ? MOST_THREADS_WITH_RULES : 1024;
constexpr int MOST_THREADS_WITH_MOVES = SWITCHES ? 384 : 512;
constexpr int MOST_REFITS_AT_ONCE = 8;
enum MoveDraw { REFIT = 2 * MOST_HELD, ACCEPT = REFIT + 2 };  // a move's own

struct Individual {
    Schedule schedule;
    Sequences sequences;
    int profile;
    int deadline;
    int mean_ticks;
    u64 common_stream;
    u32 key;
    BlockMemory memory;  // that is left for the matrices

    // Its lists can be read after the next barrier.
    DEVICE Individual(const Tables& tables, const SpeedProfiles& profiles, const Genes& genes,
                      const Draws& draws, const Subpopulation& members, int item,
                      BlockMemory& memory)
        : schedule(schedule_at(tables, genes, members.first_slot + item)),
          sequences(tables, memory),
          profile(members.profile[item]),
          deadline(members.deadline[item]),
          mean_ticks(profiles.mean_ticks[profile]),
          common_stream(stream_of(draws, EVERYONE)),
          key(lane_key(draws, members.first_slot + item)),
          memory(memory) {
        read_sequences(tables, schedule, sequences);
    }

    // For one side of a move. The factories' own anneals count as the moves before number 0.
    DEVICE Anneal anneal(const Tables& tables, int number, int side, int longest) const {
        return {deadline, mean_ticks, longest,
                draw(common_stream, Purpose::SEARCH, number + tables.factories),
                draw32(draw32(key, number), REFIT + side)};
    }
};

// Every offer reads the first two of these tables twice, and an insertion the last as often.
DEVICE void stage_tables(Tables& tables, Rates& rates, BlockMemory& memory) {
    tables.pace = memory.staged(tables.pace, pace_count(tables));
    rates.energy =
        memory.staged(rates.energy, 2 * tables.factories * tables.machines * tables.levels);
    if (SETUPS) tables.setup_ticks = memory.staged(tables.setup_ticks, setup_count(tables));
}

// Anneal every factory, as many at a time as there are teams and room. `costs` may be null.
DEVICE void anneal_factories(const Tables& tables, const Rates& rates, const Sweeps& sweeps,
                             const Individual& individual, const SweepTeam& team, i64* costs) {
    const Sequences& sequences = individual.sequences;
    for (int next = 0; next < tables.factories;) {
        const int first = next, factory = first + team.index;
        const int longest = longest_sequence(tables, sequences);
        const Workspaces spaces = individual.memory.divide(OperationMatrix::words(tables, longest));
        const int employed = min(min(team.count, spaces.count), tables.factories - first);
        next += employed;  // now, so that one number and not two waits in a register
        OperationMatrix matrix{};
        if (team.index < employed)
            matrix =
                OperationMatrix::in(tables, spaces[team.index],
                                    {factory, sequences.of(factory), sequences.counts[factory]});
        load_matrix(tables, team, matrix, individual.schedule.speed, individual.deadline);
        __syncthreads();
        anneal_speeds(tables, rates, team, matrix,
                      individual.anneal(tables, factory - tables.factories, 0, longest), sweeps,
                      costs != nullptr);
        keep_levels(tables, team, matrix, individual.schedule.speed);
        if (costs) find_cost_shares(tables, rates, team, matrix, individual.deadline);
        __syncthreads();
        for (int index = warp_in_block(); costs && index < employed; index += warps_in_block()) {
            const i64 cost = team_cost(team, index);
            if (lane_id() == 0) costs[first + index] = cost;
        }
    }
}

// The factories of a move's two sides, and their jobs afterwards. A side may have no jobs.
struct Proposal {
    int factory[2];
    int count[2];
    int sides;  // 0 if the move is not possible
};

// A warp calls this.
DEVICE Proposal propose_refit(const Tables& tables, const SpeedProfiles& profiles,
                              const Moves& moves, const Individual& individual, const Trial& trial,
                              int number, Outcome& outcome) {
    const u64 stream = individual.common_stream;
    const Move move = draw_move(moves, stream, number);
    Side here{below(stream, Purpose::MOVE, 4 * number + 2, tables.factories)};
    Side there{other_than(stream, Purpose::MOVE, 4 * number + 3, tables.factories, here.factory)};
    if (lane_id() == 0) outcome = {here.factory, move.crosses ? there.factory : here.factory};
    if (!propose(tables, {tables, profiles, moves, individual.profile}, individual.sequences, trial,
                 move, individual.deadline, draw32(individual.key, number), here, there))
        return {};
    return {{here.factory, there.factory}, {here.count, there.count}, 1 + move.crosses};
}

// Try the moves from number `done` on, keep the valid ones, and return how many those are.
// A move's workspace holds its lists, and then its path matrices or its operation matrices.
DEVICE int run_round(const Tables& tables, const SpeedProfiles& profiles, const Rates& rates,
                     const Moves& moves, const Sweeps& refit, i64 move_temperature,
                     const Individual& individual, SweepTeam team, i64* costs, int done) {
    __shared__ Proposal proposals[MOST_REFITS_AT_ONCE];
    __shared__ Outcome outcomes[MOST_REFITS_AT_ONCE];
    // No registers are spare to keep what follows from a thread's place from round to round.
    team.index = opaque(team.index);
    const int capacity = capacity_for_moves(tables, individual.sequences), warp = warp_in_block();
    const int list_words = Trial::list_words(capacity);
    const int matrix_words = OperationMatrix::words(tables, capacity);
    const Workspaces spaces = individual.memory.divide(
        max(Trial::words(tables, capacity), list_words + 2 * matrix_words));
    const int at_once = min(min(team.count / 2, warps_in_block()), MOST_REFITS_AT_ONCE);
    const int tried = min(min(at_once, spaces.count), moves.moves - done);

    if (warp < tried) {
        const Proposal proposal =
            propose_refit(tables, profiles, moves, individual, {tables, spaces[warp], capacity},
                          done + warp, outcomes[warp]);
        if (lane_id() == 0) proposals[warp] = proposal;
    }
    __syncthreads();

    const int move = team.index / 2, side = team.index % 2;
    OperationMatrix matrix{};
    if (move < tried && side < proposals[move].sides)
        matrix = OperationMatrix::in(
            tables, spaces[move] + list_words + side * matrix_words,
            {proposals[move].factory[side], spaces[move] + side * list_words / 2,
             proposals[move].count[side]});
    const int longest =
        warp_max(lane_id() < 2 * tried ? proposals[lane_id() / 2].count[lane_id() % 2] : 0);
    load_matrix(tables, team, matrix, individual.schedule.speed, individual.deadline);
    __syncthreads();
    anneal_speeds(tables, rates, team, matrix,
                  individual.anneal(tables, done + move, side, longest), refit, true);
    find_cost_shares(tables, rates, team, matrix, individual.deadline);
    __syncthreads();

    i64 cost = 0;  // lane k keeps that of side k
    if (warp < tried && proposals[warp].sides) {
        i64 rise = 0;
        for (int each = 0; each < proposals[warp].sides; ++each) {
            const i64 new_cost = team_cost(team, 2 * warp + each);
            rise += new_cost - costs[proposals[warp].factory[each]];
            if (lane_id() == each) cost = new_cost;
        }
        const int threshold = exponential(draw32(draw32(individual.key, done + warp), ACCEPT));
        if (lane_id() == 0)
            outcomes[warp].changes = rise <= move_temperature / EXPONENTIAL_ONE * threshold;
    }
    __syncthreads();

    const int valid = count_valid(outcomes, tried);
    if (move < valid && outcomes[move].changes)
        keep_levels(tables, team, matrix, individual.schedule.speed);
    if (warp < valid && outcomes[warp].changes)
        for (int each = 0; each < proposals[warp].sides; ++each) {
            const int factory = proposals[warp].factory[each];
            keep_list(individual.sequences, spaces[warp] + each * list_words / 2, factory,
                      proposals[warp].count[each]);
            if (lane_id() == each) costs[factory] = cost;
        }
    __syncthreads();
    return valid;
}

extern "C" __global__ void __launch_bounds__(MOST_THREADS, 1)
    refine(Tables tables, SpeedProfiles profiles, Rates rates, Genes genes, Draws draws,
           Subpopulation members, Sweeps sweeps, Moves moves, Sweeps refit, i64 move_temperature,
           Batch batch, int shared_words, int teams) {
    BlockMemory memory(batch, shared_words);
    const SweepTeam team(tables, teams, memory);
    stage_tables(tables, rates, memory);
    const Individual& individual = shared_copy(
        Individual(tables, profiles, genes, draws, members, batch.first + blockIdx.x, memory));
    __syncthreads();
    anneal_factories(tables, rates, sweeps, individual, team, nullptr);
    write_sequences(tables, individual.schedule, individual.sequences);
}

extern "C" __global__ void __launch_bounds__(MOST_THREADS_WITH_MOVES, 1)
    refine_with_moves(Tables tables, SpeedProfiles profiles, Rates rates, Genes genes, Draws draws,
                      Subpopulation members, Sweeps sweeps, Moves moves, Sweeps refit,
                      i64 move_temperature, Batch batch, int shared_words, int teams) {
    BlockMemory memory(batch, shared_words);
    const SweepTeam team(tables, teams, memory);
    i64* costs = memory.take_shared<i64>(tables.factories);
    stage_tables(tables, rates, memory);
    const Individual& individual = shared_copy(
        Individual(tables, profiles, genes, draws, members, batch.first + blockIdx.x, memory));
    __syncthreads();
    anneal_factories(tables, rates, sweeps, individual, team, costs);
    for (int done = 0; done < moves.moves;)
        done += run_round(tables, profiles, rates, moves, refit, move_temperature, individual, team,
                          costs, done);
    write_sequences(tables, individual.schedule, individual.sequences);
}
