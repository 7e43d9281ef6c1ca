"""The counts of a profile, on kernels small enough to count by hand, and the model of GPU time."""

import importlib.util
import json

import numpy as np
import pytest

from bench import gpu_time
from tests.conftest import SHARED
from tests.simgpu.profile import Profile
from tests.support.command import gpu_dpa as command

# Written in PTX, so that the compiler adds nothing between the instructions that are counted.
SPIN = (
    "{ .reg .pred more; .reg .b32 left; mov.b32 left, %0; "
    "AGAIN@: add.s32 left, left, -1; setp.gt.s32 more, left, 0; @more bra AGAIN@; }"
)


def profile_of(device, body, blocks=1, threads=32, shared=0, values=()):
    import cupy

    x = np.zeros(4096, np.int32)
    x[: len(values)] = values
    x, device.profile = cupy.asarray(x), Profile()
    device.detects_races = False  # only the counts matter here
    source = f'extern "C" __global__ void trial(int* x) {{ const int t = threadIdx.x; {body} }}'
    cupy.RawKernel(source, "trial")((blocks,), (threads,), (x,), shared_mem=shared)
    device.raise_any_fault()
    [launch] = device.profile
    return launch


def spin(label, turns):
    """A loop of three instructions."""
    code = SPIN.replace("AGAIN@", label)
    return f'asm volatile("{code}" :: "r"({turns}));'


def test_an_empty_kernel_is_one_instruction_for_each_warp(device):
    launch = profile_of(device, "", blocks=3, threads=65, shared=40)
    assert 0 < launch.pop("registers") <= 16
    assert launch == {
        "kernel": "trial",
        "blocks": 3,
        "threads": 65,
        "shared_bytes": 40,
        "instructions": 9,
        "sectors": 0,
        "path_instructions": 1,
        "path_loads": 0,
    }


@pytest.mark.parametrize(("barrier", "turns_on_the_path"), [("__syncthreads();", 17), ("", 12)])
def test_a_path_is_the_longest_warp_between_barriers_in_the_slowest_block(
    device, barrier, turns_on_the_path
):
    first = "x[4 * blockIdx.x + t / 32]"
    body = spin("ONE", first) + barrier + spin("TWO", first.replace("]", " + 2]"))
    # For each block: the further turns of its two warps in the first loop, and in the second.
    further = np.array([[3, 3, 3, 3], [10, 0, 2, 7], [0, 0, 0, 0]])
    least, launch = (
        profile_of(device, body, blocks=3, threads=64, values=turns.ravel())
        for turns in (1 + 0 * further, 1 + further)
    )
    assert launch["instructions"] - least["instructions"] == 3 * further.sum()
    assert launch["path_instructions"] - least["path_instructions"] == 3 * turns_on_the_path
    assert launch["path_loads"] == 2


@pytest.mark.parametrize(
    ("body", "sectors", "loads"),
    [
        ("x[t] = 1;", 4, 0),
        ("x[t] = x[64];", 1 + 4, 1),
        ("x[8 * t] = x[1024 + 2 * t];", 8 + 32, 1),
        ("if (t < 3) x[t] = x[t + 7];", 2 + 1, 1),
        ("reinterpret_cast<int4*>(x)[t] = make_int4(t, t, t, t);", 16, 0),
        ("atomicAdd(x + t, t);", 4, 1),
        ("extern __shared__ int s[]; x[t] = s[t];", 4, 0),
        ("extern __shared__ int s[]; atomicMax(s + t, t);", 0, 1),
        ("volatile int own[2]; own[0] = t; x[t] = own[x[0]];", 4 + 1 + 4 + 4, 2),
        # Only the address tells where a generic pointer leads.
        ("extern __shared__ int s[]; x[t] = (x[0] ? s : x + 64)[t];", 1 + 4 + 4, 2),
        ("extern __shared__ int s[]; x[t] = (x[0] ? x + 64 : s)[t];", 1 + 4, 1),
    ],
)
def test_sectors_and_loads(device, body, sectors, loads):
    launch = profile_of(device, body, shared=128)
    assert (launch["sectors"], launch["path_loads"]) == (sectors, loads)


def test_static_shared_memory_is_counted_with_the_dynamic(device):
    launch = profile_of(device, "__shared__ int s[64]; s[t] = t; x[t] = s[x[t]];", shared=100)
    assert launch["shared_bytes"] == 256 + 100


def launch_with(**fields):
    usual = {"kernel": "k", "blocks": 1, "threads": 128, "registers": 32, "shared_bytes": 0}
    counts = ("instructions", "sectors", "path_instructions", "path_loads")
    return usual | dict.fromkeys(counts, 0) | fields


WORKED_CASES = [
    (launch_with(path_instructions=100, path_loads=2), 700),
    (launch_with(blocks=108 * 16 + 1, path_instructions=100), 2 * 600),
    (launch_with(blocks=108 * 8, registers=128, path_instructions=100), 2 * 600),
    (launch_with(blocks=216, shared_bytes=100_000, path_instructions=100), 2 * 600),
    (launch_with(blocks=2, instructions=4000, sectors=1000), 1000),
    (launch_with(blocks=216, instructions=1000, sectors=108 * 4000), 2000),
]


@pytest.mark.parametrize(("launch", "cycles"), WORKED_CASES)
def test_the_model_on_worked_cases(launch, cycles):
    estimate = gpu_time.seconds(launch, gpu_time.DEVICES["A100"])
    assert estimate == pytest.approx(4e-6 + cycles / 1.41e9)


@pytest.mark.shared
def test_the_model_is_the_published_one():
    specification = importlib.util.spec_from_file_location("published", SHARED / "gpu_time.py")
    published = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(published)
    assert gpu_time.DEVICES == published.DEVICES
    for device in gpu_time.DEVICES.values():
        for launch, _ in WORKED_CASES:
            assert gpu_time.seconds(launch, device) == published.seconds(launch, device)


@pytest.mark.slow
def test_the_command_writes_a_line_for_each_launch_of_the_run(device, tmp_path):
    file, options = tmp_path / "profile.jsonl", ("--algorithm", "dpa", "--population", 8)
    run = ("solve", "20_5_2", "--backend", "cuda", *options, "--generations", 3)
    assert command("--profile", file, *run, module="tests.simgpu").returncode == 0
    launches = list(map(json.loads, file.read_text().splitlines()))
    assert {tuple(launch) for launch in launches} == {tuple(gpu_time.Launch.__annotations__)}
    assert [launch["kernel"] for launch in launches].count("breed") == 3

    table = command(file, module="bench.gpu_time").stdout
    assert all(word in table for word in ("Estimated", *gpu_time.DEVICES))
