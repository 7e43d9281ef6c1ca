// Give each individual a deadline, a profile, and a schedule near that deadline to start from.
// A warp owns an individual, and its lanes share each scan of the front.
#include "common/late_front.cuh"
#include "common/random.cuh"
#include "plus/subpopulation.cuh"

// The roles of the elite. An explorer's role is its profile.
enum Role { SPREAD = -1, PROBE = -2, FASTEST = -3, LEAST_ENERGY = -4 };
constexpr i64 WHOLE_FRONT = 1 << 16;
constexpr i64 FAR = 1ll << 62;
constexpr int REACH = 16;  // a schedule lends its order to deadlines within a 16th of its makespan
constexpr int TOURNAMENT_SIZE = 3;

// Close to a geometric scale: the harmonic mean of a linear and a harmonic one.
DEVICE int between(i64 fastest, i64 slowest, i64 front_place) {
    const i64 linear = fastest + (slowest - fastest) * front_place / WHOLE_FRONT;
    const i64 harmonic = fastest * slowest / max(fastest + slowest - linear, 1ll);
    return 2 * linear * harmonic / max(linear + harmonic, 1ll);
}

// The slowest schedule that ends by `makespan`, or else the fastest.
DEVICE int nearest(const ArchiveFront& front, int makespan) {
    return 0x7fffffff & front.least([&](int slot) {
        const i64 distance = makespan - first_score(front.scores, slot);
        return (distance >= 0 ? distance : 2 * MAX_TICKS - distance) << 31 | slot;
    });
}

// Its launches are small. Without the second bound, NVRTC 13.0 spills so that more blocks fit.
extern "C" __global__ void __launch_bounds__(BLOCK, 1)
    assign(SpeedProfiles profiles, Scores scores, Draws draws, Subpopulation members, int* sources,
           const int* archive, Ranking ranking, const int* explorers, int explorer_count,
           int explorer_chance, const int* roles, int size, Territory territory, int deadline,
           Batch batch) {
    const ArchiveFront front(scores, archive, ranking);
    const int fastest = front.least([&](int slot) { return first_score(scores, slot); });
    const int slowest = -front.least([&](int slot) { return -first_score(scores, slot); });
    // Members with other roles skip their share of the territory, so the shares are rotated.
    const int turn = below(stream_of(draws, EVERYONE), Purpose::TARGET, 0, size);

    for (int item = batch.first + warp_id(); item < batch.last; item += warp_count()) {
        const u64 stream = stream_of(draws, members.first_slot + item);
        const auto draw_below = [&](int index, int count) {
            return below(stream, Purpose::TARGET, index, count);
        };
        const auto give = [&](int source, int profile, int target) {
            if (lane_id() == 0)
                sources[item] = source, members.profile[item] = profile,
                members.deadline[item] = target;
        };
        const int role = roles[item];
        const bool from_explorer = draw_below(4, CERTAIN) < explorer_chance;

        if (role >= 0) {
            int target = between(fastest, slowest, profiles.front_place[role]);
            if (deadline >= 0 && role != MAKESPAN_ONLY) target = max(deadline, fastest);
            const int source = nearest(front, target);
            give(from_explorer ? explorers[item] : source, role, target - (target == fastest));
            continue;
        }

        int target = role == FASTEST ? fastest : MAX_TICKS;
        if (deadline >= 0) {
            target = max(deadline, fastest);
        } else if (role == SPREAD) {
            const i64 share = (item + turn) % size;
            const i64 offset = share * territory.places + draw_below(0, territory.places);
            target = between(fastest, slowest, territory.first_place + offset / size);
        } else if (role == PROBE) {
            // It seeks the best just below a known point, to find a front's last gaps.
            target = max(first_score(scores, archive[draw_below(0, front.size)]) - draw_below(1, 2),
                         fastest);
        }

        const int reach =
            target == fastest || target == MAX_TICKS ? 0 : target / REACH >> draw_below(2, 4);
        int source = nearest(front, target - reach + draw_below(3, 2 * reach + 1));
        i64 best_distance = FAR;
        for (int entrant = 0; entrant < TOURNAMENT_SIZE && from_explorer && target > fastest;
             ++entrant) {
            const int slot = explorers[draw_below(5 + entrant, explorer_count)];
            const int makespan = scores.makespan[slot], aim = min(target, slowest);
            const i64 distance = abs(makespan - aim) * WHOLE_FRONT / max(max(makespan, aim), 1);
            if (distance < best_distance) source = slot, best_distance = distance;
        }

        int profile = MAKESPAN_ONLY;
        best_distance = FAR;
        for (int each = 0; each < profiles.size; ++each) {
            const int distance =
                abs(between(fastest, slowest, profiles.front_place[each]) - target);
            if (distance < best_distance) profile = each, best_distance = distance;
        }
        give(source, profile, target);
    }
}
