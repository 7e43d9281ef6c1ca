"""Break kernels on purpose, to show that the comparison with the CPU can fail."""

import pytest

from gpu_dpa.backends import open_backend
from gpu_dpa.diagnostics.twins import MismatchError
from tests.simgpu import KernelFaultError, Order, RaceError
from tests.support.shops import random_shop
from tests.support.twins import compare_steps

WRONG_ANSWERS = [
    ("decode", "first_job[machine - 1] : 0", "0 : 0", "Decode"),
    ("decode", "left : cell[-1]", "left : 0", "Decode"),
    ("dneh", "exists = position <= sequence.count", "exists = position < sequence.count", "Dneh"),
    ("breed", "son.order : daughter.order", "daughter.order : son.order", "Breed"),
    ("survive", "join(rank, next.place, member.place)", "begin(rank, member.place)", "Survive"),
    ("adjust_speeds", "longer > room", "longer > 2 * room", "AdjustSpeeds"),
    ("explore", "gain == warp_max(gain)", "gain == warp_min(gain)", "Explore"),
    ("explore", "touches | other.ends_round", "other.ends_round", "Explore"),
    ("refine", "(5 * smoothing - apart) >> 3", "(4 * smoothing - apart) >> 3", "Refine"),
]
MISSING_BARRIERS = [
    ("decode", "= totals.energy;\n    __syncthreads();", "= totals.energy;"),
    ("decode", "schedule.order, stage);\n    __syncthreads();", "schedule.order, stage);"),
    ("breed", "__syncwarp();\n    // Long chains", "// Long chains"),
]
HARMLESS_IN_LOCKSTEP = [
    (
        "decode",
        "        __syncwarp();\n        if (job >= 0) stage.home",
        "if (job >= 0) stage.home",
    ),
    ("survive", "side ^= 1) {\n        const Point end", ") {\n        const Point end"),
]


@pytest.fixture
def run_broken(device, break_kernel):
    def run(kernel, right, wrong, *, detects_races=False):
        device.detects_races = detects_races
        break_kernel(kernel, right, wrong)
        instance = random_shop(30, 9, 5, idle_rule="gaps")
        algorithm = "dpa-plus" if kernel in ("explore", "refine") else "dpa"
        try:
            compare_steps(open_backend("cuda"), instance, algorithm, population=12, generations=2)
        finally:
            device.raise_any_fault()

    return run


@pytest.mark.slow
@pytest.mark.parametrize(("kernel", "right", "wrong", "step"), WRONG_ANSWERS)
def test_a_wrong_kernel_is_caught(run_broken, kernel, right, wrong, step):
    with pytest.raises(MismatchError, match=rf"{step}\..* differs"):
        run_broken(kernel, right, wrong)


@pytest.mark.parametrize(("kernel", "right", "wrong"), MISSING_BARRIERS)
def test_a_missing_barrier_is_caught(run_broken, device, kernel, right, wrong):
    device.order = Order.SHUFFLED
    signs = r"differs|out of bounds|watchdog|nothing has written"
    with pytest.raises((MismatchError, KernelFaultError), match=signs):
        run_broken(kernel, right, wrong)


@pytest.mark.parametrize(("kernel", "right", "wrong"), MISSING_BARRIERS + HARMLESS_IN_LOCKSTEP)
def test_a_missing_barrier_is_reported_as_a_race(run_broken, kernel, right, wrong):
    with pytest.raises(RaceError, match=r"a race between (lanes|warps)"):
        run_broken(kernel, right, wrong, detects_races=True)


def test_a_wrong_beam_is_caught(device, break_kernel):
    break_kernel("start_beams", "+ (1ll << 31)) >> 32", "+ (1ll << 32)) >> 32")
    with pytest.raises(MismatchError, match=r"StartBeams\..* differs"):
        compare_steps(
            open_backend("cuda"), random_shop(14, 3, 1), "dpa-plus", population=4, generations=3
        )


def test_a_wild_read_is_caught(run_broken):
    with pytest.raises(KernelFaultError, match="decode: global access out of bounds"):
        run_broken("decode", "if (slot < 0) return;", "")


def test_a_kernel_that_takes_more_scratch_than_it_has_stops_itself(run_broken):
    with pytest.raises(KernelFaultError, match=r"adjust_speeds: .* trap"):
        run_broken("adjust_speeds", "take<int>(tables.jobs);", "take<int>(tables.jobs + 32);")


@pytest.mark.parametrize("kernel", ["explore", "refine"])
def test_an_anneal_with_no_room_for_a_workspace_stops_itself(run_broken, kernel):
    with pytest.raises(KernelFaultError, match=rf"{kernel}: .* trap"):
        run_broken(kernel, "memory.divide(", "memory.divide(1000 * ")
