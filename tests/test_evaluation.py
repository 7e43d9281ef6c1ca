import csv

import numpy as np
import pytest
from hypothesis import given

import gpu_dpa
from gpu_dpa import Instance, evaluate, read
from tests.conftest import SHARED
from tests.support import reference
from tests.support.shops import random_schedules, random_shop, seeds, shops


def expected(instance, schedules):
    rows = zip(*schedules, strict=True)
    return np.array([reference.objectives_of(instance, *row) for row in rows], float)


@given(shops(), seeds)
def test_exact_instances_give_the_nearest_float(backend, instance, seed):
    schedules = random_schedules(instance, 11, seed)
    found = evaluate(instance, *schedules, backend=backend.name)
    assert found.dtype == np.float64
    assert found.tolist() == expected(instance, schedules).tolist()


@given(shops(exact=False), seeds)
def test_fractional_times_are_not_rounded(backend, instance, seed):
    schedules = random_schedules(instance, 5, seed)
    found = evaluate(instance, *schedules, backend=backend.name)
    np.testing.assert_allclose(found, expected(instance, schedules), rtol=1e-13)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    "shape", [(5, 31, 1), (5, 32, 2), (5, 33, 9), (4, 70, 3), (90, 2, 255), (2, 2000, 5)], ids=str
)
def test_wide_shops(backend, shape, exact):
    instance = random_shop(*shape, exact=exact)
    schedules = random_schedules(instance, 2)
    found = evaluate(instance, *schedules, backend=backend.name)
    np.testing.assert_allclose(found, expected(instance, schedules), rtol=1e-12)


def in_a_batch_and_apart(instance, schedules):
    """On the CPU, only a large batch can take the decoder of 16 bits."""
    whole = evaluate(instance, *schedules, backend="cpu", threads=1)
    parts = zip(*(np.array_split(array, 3) for array in schedules), strict=True)
    return whole.tolist(), np.vstack(
        [evaluate(instance, *p, backend="cpu") for p in parts]
    ).tolist()


@pytest.mark.parametrize("machines", [1, 2, 3, 5, 8, 15, 16, 17, 32, 33, 49])
@pytest.mark.parametrize(("jobs", "factories"), [(1, 2), (7, 4), (13, 5), (40, 1)])
def test_a_batch_of_small_whole_times(jobs, factories, machines):
    rng = np.random.default_rng([jobs, machines])
    instance = Instance(
        rng.integers(0, 547, (factories, jobs, machines)),
        speeds=rng.permutation([1, 2, 3, 4, 5, 6, 10, 12])[: 1 + (jobs + machines) % 8],
        idle_power=3,
        idle_rule=("gaps", "makespan")[machines % 2],
    )
    schedules = random_schedules(instance, 67)
    whole, apart = in_a_batch_and_apart(instance, schedules)
    assert whole == apart
    assert whole[:2] == expected(instance, [array[:2] for array in schedules]).tolist()


@pytest.mark.parametrize("name", ["20_5_2", "20_20_3"])
def test_the_decoder_of_16_bits_agrees_with_cuda(cuda, name):
    instance = read(name)
    schedules = random_schedules(instance, 67)
    on_cpu = evaluate(instance, *schedules, backend="cpu", threads=1)
    assert on_cpu.tobytes() == evaluate(instance, *schedules, backend="cuda").tobytes()


@pytest.mark.parametrize(
    ("longest", "options"),
    [
        (546, {}),
        (547, {}),
        (32767, {"speeds": [1], "processing_power": [1]}),
        (32768, {"speeds": [1], "processing_power": [1]}),
        (2, {"speeds": [1], "processing_power": [32769]}),
        (30000, {"speeds": [1], "processing_power": [30001]}),
        (9, {"speeds": [1, 2], "processing_power": [[[2, 8], [2, 8]], [[2, 8], [2, 9]]]}),
        (9, {"speeds": [1, 2, 3, 4, 5, 6, 10, 12, 15]}),
    ],
    ids=str,
)
def test_a_batch_at_the_limits_of_16_bits(longest, options):
    instance = Instance(longest - np.arange(20).reshape(2, 5, 2) % 2, **options)
    schedules = random_schedules(instance, 64)
    whole, apart = in_a_batch_and_apart(instance, schedules)
    assert whole == apart == expected(instance, schedules).tolist()


@pytest.mark.parametrize(("rule", "energy"), [("gaps", 44), ("makespan", 60)])
def test_a_schedule_worked_out_by_hand(backend, rule, energy):
    # Machine 0 runs 0-2 and 2-5, machine 1 runs 2-3 and 5-7, and the second factory is empty.
    # Processing takes 36; the gap from 3 to 5 takes 8; the ends take another 2 * 4 + 2 * 4.
    times = [[[2, 2], [3, 4]], [[9, 9], [9, 9]]]
    options = {"speeds": [1, 2], "processing_power": [3, 7], "idle_power": 4, "idle_rule": rule}
    schedule = [[0, 1]], [[0, 0]], [[[0, 1], [0, 1]]]
    assert evaluate(Instance(times, **options), *schedule, backend=backend.name).tolist() == [
        [7, energy]
    ]


def test_huge_times_beside_tiny_ones(backend):
    instance = Instance([[[1e-3, 2e-3]], [[2**31, 2**31]]])
    schedules = [[0], [0]], [[0], [1]], [[[0, 4]], [[2, 0]]]
    found = evaluate(instance, *schedules, backend=backend.name)
    np.testing.assert_allclose(found, expected(instance, schedules), rtol=1e-14)


@pytest.mark.shared
def test_the_120_published_makespans(backend):
    with (SHARED / "public" / "taillard_permutations.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 120
    for row in rows:
        instance = gpu_dpa.read(row["instance"])
        order = np.array([row["permutation_0_based"].split()], int)
        speed = np.zeros((1, instance.jobs, instance.machines), int)
        found = evaluate(instance, order, 0 * order, speed, backend=backend.name)
        assert found[0, 0] == int(row["makespan"]), row["instance"]


@pytest.mark.parametrize("dtype", [np.int8, np.uint16, np.int32, np.int64, np.uint64, ">i4"])
def test_any_dtype_and_layout_is_taken_and_left_unchanged(backend, dtype):
    instance = random_shop(6, 3, 2)
    schedules = random_schedules(instance, 9)
    odd = [np.asfortranarray(np.repeat(array, 2, axis=0).astype(dtype))[::2] for array in schedules]
    for array in odd:
        array.flags.writeable = False
    assert (evaluate(instance, *odd, backend=backend.name) == expected(instance, schedules)).all()
    assert all((array == original).all() for array, original in zip(odd, schedules, strict=True))


def test_no_schedules(backend):
    instance = random_shop(3, 2, 2)
    assert evaluate(instance, *random_schedules(instance, 0), backend=backend.name).shape == (0, 2)


@pytest.mark.parametrize(
    "convert", [lambda array: array, lambda array: array.astype(np.int64, "F")]
)
def test_cupy_in_gives_cupy_out(cuda, backend, convert):
    import cupy

    instance = random_shop(6, 3, 2)
    schedules = random_schedules(instance, 4)
    on_device = [cupy.asarray(convert(array)) for array in schedules]
    found = evaluate(instance, *on_device, backend=backend.name)
    assert isinstance(found, cupy.ndarray)
    assert (found.get() == expected(instance, schedules)).all()
    on_device[2][3, 0, 0] = 9
    with pytest.raises(ValueError, match=r"speed\[3, 0, 0\] is 9"):
        evaluate(instance, *on_device, backend=backend.name)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("which", "value", "message"),
    [
        (0, 6, r"order\[9, 5\] is 6, but must be from 0 to 5"),
        (0, -1, r"order\[9, 5\] is -1"),
        (0, 2**32 + 5, r"order\[9, 5\] is 4294967301"),
        (0, 0, r"order\[9\] must hold each job once, but repeats job 0 and lacks job 5"),
        (1, 2, r"factory\[9, 5\] is 2, but must be from 0 to 1"),
        (1, 256, r"factory\[9, 5\] is 256"),
        (2, 5, r"speed\[9, 5, 2\] is 5, but must be from 0 to 4"),
        (2, -256, r"speed\[9, 5, 2\] is -256"),
    ],
)
def test_a_value_out_of_range_is_named(backend, exact, which, value, message):
    instance = random_shop(6, 3, 2, exact=exact)
    schedules = [array.astype(np.int64) for array in random_schedules(instance, 10)]
    schedules[0][9] = range(6)
    schedules[which].flat[-1] = value
    with pytest.raises(ValueError, match=message):
        evaluate(instance, *schedules, backend=backend.name)


@pytest.mark.parametrize(
    ("which", "change", "message"),
    [
        (0, lambda array: array[0], r"order must have shape \(P, 6\), not \(6,\)"),
        (0, lambda array: 3, r"order must have shape \(P, 6\), not \(\)"),
        (1, lambda array: array[1:], r"factory must have shape \(4, 6\)"),
        (1, lambda array: [[0], [0, 1]], "factory must be a rectangular array"),
        (2, lambda array: array * 1.0, "speed must hold integers, not float64"),
    ],
)
def test_a_wrong_array_is_named(which, change, message):
    instance = random_shop(6, 3, 2)
    schedules = list(random_schedules(instance, 4))
    schedules[which] = change(schedules[which])
    with pytest.raises(ValueError, match=message):
        evaluate(instance, *schedules, backend="cpu")
