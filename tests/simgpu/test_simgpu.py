"""The simulated device computes what a GPU would, and objects where a GPU would misbehave."""

import numpy as np
import pytest

from tests.simgpu import KernelFaultError, Order


def run(device, body, threads=64, shared=0):
    import cupy

    values = cupy.asarray(np.arange(threads, dtype=np.int32))
    source = f'extern "C" __global__ void trial(int* x) {{ const int t = threadIdx.x; {body} }}'
    cupy.RawKernel(source, "trial")((1,), (threads,), (values,), shared_mem=shared)
    device.raise_any_fault()
    return values.get().tolist()


@pytest.mark.parametrize("order", Order, ids=repr)
@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("__shfl_up_sync(~0u, x[t], 3)", lambda t: t - 3 if t % 32 >= 3 else t),
        ("__shfl_down_sync(~0u, x[t], 3, 8)", lambda t: t + 3 if t % 8 < 5 else t),
        ("__shfl_xor_sync(~0u, x[t], 5)", lambda t: t ^ 5),
        ("__shfl_sync(~0u, x[t], 2, 16)", lambda t: t // 16 * 16 + 2),
        ("__ballot_sync(~0u, x[t] < 35)", lambda t: -1 if t < 32 else 7),
        ("__match_any_sync(~0u, x[t] / 4) >> t % 32", lambda t: 15 >> t % 4),
        ("__syncthreads_count(x[t] % 3 == 0)", lambda t: 22),
        ("(x[t] - 40) / (x[t] % 5 + 1)", lambda t: int((t - 40) / (t % 5 + 1))),
        ("__umulhi(-1 - x[t], 1000 * x[t])", lambda t: (2**32 - 1 - t) * 1000 * t >> 32),
        (
            "__ffs(x[t]) + 100 * __clz(x[t])",
            lambda t: (t & -t).bit_length() + 100 * (32 - t.bit_length()),
        ),
    ],
)
def test_instructions_follow_their_definitions(device, order, expression, expected):
    device.order = order
    assert run(device, f"x[t] = {expression};") == [expected(t) for t in range(64)]


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        ("x[t + 1] = 0;", "global access out of bounds"),
        ("x[t - 1] = 0;", "global access out of bounds"),
        ("extern __shared__ int s[]; x[t] = s[t];", "shared access out of bounds"),
        ("*(int*)((char*)x + x[1]) = 0;", "misaligned"),
        ("if (x[t] % 2) __syncwarp(); else __syncthreads();", "never arrived"),
    ],
)
def test_faults_are_reported(device, body, complaint):
    with pytest.raises(KernelFaultError, match=complaint):
        run(device, body, shared=128)


def test_a_register_in_braces_hides_the_one_outside(device):
    inner = "{ .reg .b32 r; mov.b32 r, 7; add.s32 %0, %0, r; }"
    code = f"{{ .reg .b32 r; mov.b32 r, 100; {inner} add.s32 %0, %0, r; }}"
    assert run(device, f'asm("{code}" : "+r"(x[t]));') == list(range(107, 171))


def test_a_load_of_unwritten_global_memory_is_a_fault(device):
    import cupy

    copy = cupy.RawKernel('extern "C" __global__ void copy(int* x) { x[0] = x[1]; }', "copy")
    copy((1,), (1,), (cupy.zeros(2, "i4"),))
    device.raise_any_fault()
    with pytest.raises(KernelFaultError, match="nothing has written"):  # noqa: PT012
        copy((1,), (1,), (cupy.empty(2, "i4"),))
        device.raise_any_fault()


def test_shared_memory_starts_poisoned(device):
    assert set(run(device, "extern __shared__ char s[]; x[t] = s[t] & 255;", shared=64)) == {0xA5}


@pytest.mark.parametrize(
    ("index", "sectors", "used"), [("t", 4, 128), ("t / 8 * 8", 4, 16), ("3", 1, 4)]
)
def test_global_loads_are_counted_in_sectors(device, index, sectors, used):
    device.start_counting()
    run(device, f"const int loaded = x[{index}]; __syncwarp(); x[t] = loaded + 1;", threads=32)
    counts = device.counts["trial"]
    assert (counts["sectors_loaded"], counts["bytes_loaded"]) == (sectors, used)
    assert counts["active_lanes"] == 32 * counts["instructions"]


@pytest.mark.parametrize(("index", "conflicts"), [("t", 0), ("0", 0), ("2 * t", 1), ("32 * t", 31)])
def test_bank_conflicts_are_counted(device, index, conflicts):
    device.start_counting()
    run(device, f"extern __shared__ int s[]; x[t] = s[{index}];", threads=32, shared=4096)
    counts = device.counts["trial"]
    assert (counts["shared_requests"], counts["bank_conflicts"]) == (1, conflicts)


def test_idle_lanes_are_counted(device):
    device.start_counting()
    run(device, "if (t < 8) for (int i = 0; i < x[31] * 9; ++i) x[t] = x[t] * 3 + i;", threads=32)
    counts = device.counts["trial"]
    assert counts["active_lanes"] / counts["instructions"] == pytest.approx(8, abs=0.5)


def test_an_unknown_instruction_is_an_error(device):
    with pytest.raises(NotImplementedError, match="sin"):
        run(device, "x[t] = 9 * __sinf(x[t]);")
