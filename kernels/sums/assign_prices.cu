// Give each individual a place on the front, the schedule there, and the slope as its price.
// A warp owns an individual, and its lanes share each scan of the front.
#include "common/late_front.cuh"
#include "common/normalisation.cuh"
#include "common/random.cuh"
#include "plus/subpopulation.cuh"
#include "sums/bidders.cuh"

constexpr i64 WHOLE_FRONT = 1 << 16;
constexpr int LADDER = 64;
constexpr int SLOPE_PLACES = WHOLE_FRONT / 16;  // to either side, over which the slope is taken

extern "C" __global__ void __launch_bounds__(BLOCK, 1)
    assign_prices(Tables tables, Scores scores, Draws draws, Bidders members, int* sources,
                  const int* archive, Ranking ranking, Territory territory, const double* ladder,
                  int ladder_chance, double spread, int from_best, int leaders, int aims,
                  int deadline, Batch batch) {
    const ArchiveFront front(scores, archive, ranking);
    const auto scale_of_scores = [&](auto score) {
        return normalisation_between(front.least(score),
                                     -front.least([&](int slot) { return -score(slot); }));
    };
    const Normalisation across =
        scale_of_scores([&](int slot) { return first_score(scores, slot); });
    const Normalisation up = scale_of_scores([&](int slot) { return scores.energy[slot]; });
    // A point's place is its share of the way along both axes, from the end with the least sum.
    const auto way_to = [&](int slot) -> i64 {
        return normalised(across, first_score(scores, slot)) + (1 << UNIT_BITS) -
               normalised(up, scores.energy[slot]);
    };
    const auto point_near = [&](int makespan) -> int {
        return 0x7fffffff & front.least([&](int slot) {
            return i64(abs(first_score(scores, slot) - makespan)) << 31 | slot;
        });
    };
    const auto point_at = [&](i64 front_place) -> int {
        return 0x7fffffff & front.least([&](int slot) {
            return abs(way_to(slot) - front_place * (2 << UNIT_BITS) / WHOLE_FRONT) << 31 | slot;
        });
    };
    // The point that lies furthest below the line through these two, on a front that is on time.
    const auto best_along = [&](int one, int other) -> int {
        const i64 run =
            normalised(across, scores.makespan[other]) - normalised(across, scores.makespan[one]);
        const i64 fall = normalised(up, scores.energy[one]) - normalised(up, scores.energy[other]);
        return 0x7fffffff & front.least([&](int slot) {
            const i64 cost = fall * normalised(across, scores.makespan[slot]) +
                             run * normalised(up, scores.energy[slot]);
            return cost >> UNIT_BITS << 31 | slot;
        });
    };

    for (int item = batch.first + warp_id(); item < batch.last; item += warp_count()) {
        const u64 stream = stream_of(draws, members.first_slot + item);
        i64 front_place = 0;
        const bool by_slope = below(stream, Purpose::TARGET, 1, CERTAIN) >= ladder_chance;
        if (item >= leaders && deadline && by_slope) {
            front_place = way_to(point_near(deadline)) * WHOLE_FRONT / (2 << UNIT_BITS);
        } else if (item >= leaders) {
            const i64 offset = i64(item - leaders) * territory.places +
                               below(stream, Purpose::TARGET, 0, territory.places);
            // The last share reaches past the end, so that the end itself is taken now and then.
            front_place = territory.first_place + offset / (members.size - leaders);
            front_place = min(front_place + front_place / 32, WHOLE_FRONT);
        }
        int source = point_at(front_place);

        double price = ladder[front_place * (LADDER - 1) / WHOLE_FRONT];
        int aim = 0;
        if (by_slope && front.lateness == ON_TIME && 0 < front_place && front_place < WHOLE_FRONT) {
            const int one = point_at(front_place - SLOPE_PLACES),
                      other = point_at(front_place + SLOPE_PLACES);
            const i64 run = i64(scores.makespan[other] - scores.makespan[one]) << tables.sum_shift;
            if (run > 0) {
                price = double(scores.energy[one] - scores.energy[other]) / double(run);
                const double factor =
                    1 + spread * (double(below(stream, Purpose::TARGET, 2, CERTAIN)) / CERTAIN);
                price = below(stream, Purpose::TARGET, 3, 2) ? price * factor : price / factor;
                if (aims) aim = deadline ? deadline : scores.makespan[source];
                if (from_best) source = best_along(one, other);
            }
        }
        if (lane_id() > 0) continue;
        sources[item] = source, members.price[item] = price;
        scores.makespan[members.first_slot + item] = aim;
    }
}
