// Completions or tails of a list of jobs, in a matrix with a row for each machine. Half a warp owns
// a matrix, so a warp finds the completions and the tails of a list side by side.
//
// Tails are the completions of the mirrored shop, in which the jobs and the machines come in
// reverse.
#pragma once
#include "common/block.cuh"
#include "common/walk.cuh"

constexpr int MACHINES_OF_A_LANE = 2;

// [machine][jobs done]. A row of zeros comes before machine 0. The machines are padded to whole
// quads with some that do nothing. plus/rule_paths.cuh keeps the jobs' times in place of the zeros,
// and their families before those.
struct PathMatrix {
    int* cells;
    int machines;
    int pitch;

    static constexpr int BORDER_ROWS = 1 + TIMING_RULES;

    DEVICE PathMatrix(int* room, int machines, int capacity)
        : machines(whole_quads(machines)), pitch(whole_quads(capacity + 1)) {
        cells = room + BORDER_ROWS * pitch;
    }

    DEVICE int words() const { return (machines + BORDER_ROWS) * pitch; }
    DEVICE int* row(int machine) const { return cells + machine * pitch; }
    DEVICE int* job_times() const { return row(-1); }
    DEVICE int* families() const { return row(-2); }

    // The matrix that lies `count` further on in memory.
    DEVICE PathMatrix operator+(int count) const {
        PathMatrix other = *this;
        other.cells += count * words();
        return other;
    }
};

// Write the zeros, from which every path starts.
DEVICE void clear_borders(const PathMatrix& matrix, int count) {
    int4* before = reinterpret_cast<int4*>(matrix.row(-1));
#pragma unroll 1
    for (int quad = lane_in_half(); quad <= count / QUAD; quad += HALF_WARP) before[quad] = {};
#pragma unroll 1
    for (int machine = lane_in_half(); machine < matrix.machines; machine += HALF_WARP)
        matrix.row(machine)[0] = 0;
}

// Fill the matrix and its borders. `ticks` is [job][padded machine], so a lane takes a quad of
// jobs, and transposes a quad of their machines at a time. The whole warp calls this.
DEVICE void load_durations(const PathMatrix& matrix, const int* jobs, int count, const int* ticks,
                           bool mirrored) {
    const int onward = (mirrored ? -matrix.pitch : matrix.pitch) / QUAD;
    int4* first_row = reinterpret_cast<int4*>(matrix.row(mirrored ? matrix.machines - 1 : 0));
    const auto ticks_at_column = [&](int column) {
        const int position = mirrored ? count - column : column - 1;
        const int job = count ? jobs[max(min(position, count - 1), 0)] : 0;
        return reinterpret_cast<const int4*>(ticks + job * matrix.machines);
    };
#pragma unroll 1
    for (int quad = lane_in_half(); quad * QUAD <= count; quad += HALF_WARP) {
        const int4* sources[QUAD];
#pragma unroll
        for (int each = 0; each < QUAD; ++each) sources[each] = ticks_at_column(quad * QUAD + each);
        int4* tile = first_row + quad;
#pragma unroll 1
        for (int left = matrix.machines; left > 0; left -= QUAD, tile += QUAD * onward) {
            const int4 a = __ldg(sources[0]++), b = __ldg(sources[1]++);
            const int4 c = __ldg(sources[2]++), d = __ldg(sources[3]++);
            tile[0] = {a.x, b.x, c.x, d.x}, tile[onward] = {a.y, b.y, c.y, d.y};
            tile[2 * onward] = {a.z, b.z, c.z, d.z}, tile[3 * onward] = {a.w, b.w, c.w, d.w};
        }
    }
    __syncwarp();
    if (!TIMING_RULES) clear_borders(matrix, count);
}

// Run four jobs on a machine, and move on the time at which it is free.
DEVICE int4 run_quad(const int4& ready, int& free, const int4& ticks) {
    int4 ends;
    ends.x = plain_end(ready.x, free, ticks.x);
    ends.y = plain_end(ready.y, ends.x, ticks.y);
    ends.z = plain_end(ready.z, ends.y, ticks.z);
    ends.w = free = plain_end(ready.w, ends.z, ticks.w);
    return ends;
}

// Turn the durations of `count` jobs into completions. The whole warp calls this, and `longest` is
// the larger count of its two halves.
//
// It is a wavefront of tiles: a lane owns two machines, and runs a quad of jobs behind its
// neighbour. Junk in the spare end of the last quad reaches no cell that is read.
DEVICE void find_completions(const PathMatrix& matrix, int count, int longest) {
    const int member = lane_in_half(), row_quads = matrix.pitch / QUAD;
    for (int strip = 0; strip < matrix.machines; strip += MACHINES_OF_A_LANE * HALF_WARP) {
        const int width = min((matrix.machines - strip) / MACHINES_OF_A_LANE, HALF_WARP);
        const u32 quads = member < width ? count / QUAD + 1 : 0;
        int4* tile =
            reinterpret_cast<int4*>(matrix.row(strip + MACHINES_OF_A_LANE * member)) - member;
        int free[MACHINES_OF_A_LANE] = {};
#pragma unroll 2
        for (int quad = -member; quad < longest / QUAD + width - member; ++quad, ++tile) {
            __syncwarp();
            if (u32(quad) >= quads) continue;
            const int4 ready = tile[-row_quads], first = tile[0], second = tile[row_quads];
            const int4 ends = run_quad(ready, free[0], first);
            tile[0] = ends, tile[row_quads] = run_quad(ends, free[1], second);
        }
    }
    __syncwarp();
}

// `paths_through` reads the word before each row of tails, and ignores it. This keeps it from
// reading memory that nothing has written. The whole warp calls this.
DEVICE void clear_before_rows(const PathMatrix& tails) {
#pragma unroll 1
    for (int machine = lane_id(); machine < tails.machines; machine += WARP)
        tails.row(machine)[-1] = 0;
}

// The longest paths through one more job at an even `position` and at the next, by Taillard's
// formula. `ticks`, `release` and `margin` are that job's. The second is junk where `position` is
// the last.
DEVICE int2 paths_through(const PathMatrix& completions, const PathMatrix& tails, int count,
                          int position, const int* ticks, int release, int margin) {
    const int* completion = completions.row(0) + position;
    const int* tail = tails.row(tails.machines - 1) + count - position;
    const int4* quads = reinterpret_cast<const int4*>(ticks);
    JobWalk here{release}, next{release};
    const auto run = [&](int duration) {
        const int2 free = *reinterpret_cast<const int2*>(completion);
        if (!TIMING_RULES || duration != SKIP)
            here.pass(free.x, duration, tail[0]), next.pass(free.y, duration, tail[-1]);
        completion += completions.pitch, tail -= tails.pitch;
    };
#pragma unroll 1
    for (int left = completions.machines; left > 0; left -= QUAD) {
        const int4 quad = *quads++;
        run(quad.x), run(quad.y), run(quad.z), run(quad.w);
    }
    if (!DUE_DATES) return {here.longest, next.longest};
    return {max(here.longest, here.end + margin), max(next.longest, next.end + margin)};
}
