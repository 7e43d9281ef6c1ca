// A sequence's heads and tails at each cut, and the finish when any two of them are joined.
// A warp owns them. A lane owns a machine while they are found, and a cut while they are joined.
#pragma once
#include "reordering/sequence.cuh"

// The machines on one side of each cut. Cut `c` lies before position `c`.
struct CutSide {
    int* paths;     // [machine][cut]: its head before the cut, or its tail after it
    int* families;  // likewise, of its nearest job

    DEVICE CutSide(int* room, int cells) : paths(room), families(room + cells) {}

    DEVICE int family(int cell) const { return SETUPS ? families[cell] : NO_FAMILY; }
    DEVICE void set(int cell, int path, int family) const {
        paths[cell] = path;
        if (SETUPS) families[cell] = family;
    }
};

// Takes a job from the machines at one cut to those at the next.
struct CutWalker {
    const Tables& tables;
    const CutSide& side;
    const int* durations;  // [machine]
    int pitch;
    int cut;
    int onward;
    int factory;
    int family;

    DEVICE int ticks(int machine) const { return durations[machine]; }
    DEVICE int machine_free(int machine) const {
        const int cell = machine * pitch + cut, last = side.family(cell);
        return side.paths[cell] + setup_time(tables, factory, machine, onward > 0 ? last : family,
                                             onward > 0 ? family : last);
    }
    DEVICE int& held(int machine) const { return side.paths[machine * pitch + cut + onward]; }
    DEVICE void leave(int machine, int, int, int leaves) const {
        side.set(machine * pitch + cut + onward, leaves, family);
    }
};

struct Cuts {
    const Tables& tables;
    int pitch;
    int* jobs;   // [position]
    int* ticks;  // [job][machine]
    int* clock;  // [cut]: the mean of its heads
    CutSide heads;
    CutSide tails;

    DEVICE Cuts(const Tables& tables, int* room)
        : tables(tables),
          pitch(pitch_for(tables)),
          jobs(room),
          ticks(jobs + tables.jobs),
          clock(ticks + tables.operations()),
          heads(clock + pitch, tables.machines * pitch),
          tails(heads.paths + side_words(tables), tables.machines * pitch) {}

    // It is odd, so that the lanes of a walk meet in no bank of shared memory.
    static DEVICE int pitch_for(const Tables& tables) { return (tables.jobs + 1) | 1; }
    static DEVICE int side_words(const Tables& tables) {
        return (1 + SETUPS) * tables.machines * pitch_for(tables);
    }
    static DEVICE int words(const Tables& tables) {
        return tables.jobs + tables.operations() + pitch_for(tables) + 2 * side_words(tables);
    }

    // No job comes before the first cut, or after the last.
    DEVICE void clear_ends(int count) const {
        for (int machine = lane_id(); machine < tables.machines; machine += WARP) {
            heads.set(machine * pitch, 0, NO_FAMILY);
            tails.set(machine * pitch + count, 0, NO_FAMILY);
        }
        if (lane_id() == 0) clock[0] = 0;
        __syncwarp();
    }

    DEVICE void pass_job(const CutSide& side, int factory, int cut, int onward) const {
        const int job = jobs[onward > 0 ? cut : cut - 1];
        const int* own = ticks + job * tables.machines;
        for (int machine = lane_id(); machine < tables.machines; machine += WARP)
            if (const int cell = machine * pitch + cut; is_skip(own[machine]))
                side.set(cell + onward, side.paths[cell], side.family(cell));
        const Team team = team_of(min(tables.machines, WARP), 1);
        scan_and_return(
            tables, team, factory, team.index == 0, onward, 0,
            CutWalker{tables, side, own, pitch, cut, onward, factory, family_of(tables, job)});
        __syncwarp();
    }

    DEVICE void extend_heads(int factory, int known, int wanted) const {
#pragma unroll 1
        for (int cut = known; cut < wanted; ++cut) pass_job(heads, factory, cut, 1);
        for (int cut = known + 1 + lane_id(); cut <= wanted; cut += WARP) {
            i64 total = 0;
            for (int machine = 0; machine < tables.machines; ++machine)
                total += heads.paths[machine * pitch + cut];
            clock[cut] = total / tables.machines;
        }
        __syncwarp();
    }

    DEVICE void extend_tails(int factory, int known, int wanted) const {
#pragma unroll 1
        for (int cut = known; cut > wanted; --cut) pass_job(tails, factory, cut, -1);
    }

    // The finish of the jobs before one cut, followed by those after another. One lane finds it.
    DEVICE int join(int factory, int head, int tail) const {
        int finish = 0;
#pragma unroll 4
        for (int machine = 0; machine < tables.machines; ++machine) {
            const int before = machine * pitch + head, after = machine * pitch + tail;
            const int setup =
                setup_time(tables, factory, machine, heads.family(before), tails.family(after));
            finish = max(finish, heads.paths[before] + setup + tails.paths[after]);
        }
        return finish;
    }
};
