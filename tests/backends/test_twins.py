"""CUDA, one thread and two threads agree bit for bit: in each step, and in whole runs."""

import pytest

import gpu_dpa
from gpu_dpa.algorithms import ALGORITHMS, start
from gpu_dpa.algorithms.dpa import STRATEGIES
from gpu_dpa.algorithms.plus import plan
from gpu_dpa.backends.cuda import grid as cuda_grid
from gpu_dpa.backends.cuda import launches as cuda_launches
from gpu_dpa.backends.cuda import plus_launches as cuda_plus_launches
from gpu_dpa.backends.cuda import selection_launches
from tests.simgpu import Order
from tests.support.shops import FINE_SPEEDS, ODD_SHOPS, random_shop
from tests.support.slow import slow, slow_except
from tests.support.twins import compare_steps, front_of

DPA_STEPS = {"Randomise", "Dneh", "Decode", "Survive", "Breed", "AdjustSpeeds", "Resize"}
RIVALS = ("nsga2", "moead", "spea2", "brce")
PLUS_STEPS = {"Assign", "CopyIndividuals", "Explore", "Refine"}
SHAPES = [
    *((7, machines, factories) for machines in (1, 31, 32, 33, 70) for factories in (1, 2, 9)),
    (1, 1, 1),
    (1, 3, 4),
    (70, 3, 2),
    (33, 5, 3),
    (45, 9, 40),
]


@pytest.fixture(params=slow_except(["short"], ["short", "full"]))
def rounds(request, monkeypatch):
    """With short anneals, the simulated GPU gets through more phases in less time."""
    if request.param == "short":
        monkeypatch.setattr(plan, "FIRST_ROUND", 25)
    return request.param


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_each_step_agrees(twin, shape):
    compared = compare_steps(twin, random_shop(*shape), population=11, generations=4)
    assert compared == DPA_STEPS | {"RecordHistory"}


@pytest.mark.parametrize("shape", [(9, 4, 3), (6, 33, 2), (5, 70, 9)], ids=str)
@pytest.mark.parametrize("speeds", [FINE_SPEEDS, tuple(range(1, 12)), (3,)], ids=len)
def test_each_step_agrees_when_times_are_rounded(twin, shape, speeds):
    instance = random_shop(*shape, speeds=speeds, exact=False)
    assert "Measure" in compare_steps(twin, instance, population=9, generations=3)


@pytest.mark.parametrize("shape", slow_except([(1, 3, 4), (7, 33, 2)], SHAPES), ids=str)
def test_each_step_of_dpa_plus_agrees(twin, rounds, shape):
    options = {
        "population": 7 if (twin.name, rounds) == ("cuda", "short") else 13,
        "generations": 5,
    }
    assert compare_steps(twin, random_shop(*shape), "dpa-plus", **options) > PLUS_STEPS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "options"),
    [
        (random_shop(9, 4, 3, speeds=tuple(range(1, 12))), {"population": 101}),
        (random_shop(9, 4, 3, speeds=FINE_SPEEDS, exact=False), {"generations": 25}),
        (random_shop(9, 4, 3, speeds=(2,)), {}),
        (random_shop(9, 4, 2), {"deadline": 40}),
        (random_shop(9, 4, 2), {"deadline": 1e-3}),
        (gpu_dpa.Instance(gpu_dpa.read("ta001_3").times, speeds=[1], idle_power=0), {}),
        *((instance, {}) for instance in ODD_SHOPS.values()),
    ],
)
def test_each_step_of_dpa_plus_agrees_in_each_mode(twin, rounds, instance, options):
    options = {"population": 19, "generations": 8} | options
    assert "Explore" in compare_steps(twin, instance, "dpa-plus", **options)


@pytest.mark.thread_orders(Order.LOCKSTEP, Order.SHUFFLED)
def test_competing_explorers_agree(cuda, monkeypatch):
    monkeypatch.setattr(plan, "SMALL_FACTORY", 1)
    cuda.gpu = cuda.gpu._replace(multiprocessors=8)
    options = {"population": 83, "generations": 1}
    assert "Compete" in compare_steps(cuda, random_shop(7, 2, 2), "dpa-plus", **options)


@pytest.mark.slow
def test_whole_runs_of_dpa_plus_agree(cuda, two_threads, monkeypatch):
    monkeypatch.setattr(cuda_plus_launches, "MAX_SCRATCH_WORDS", 4000)  # a few blocks a launch
    instance, options = random_shop(10, 4, 3), {"population": 70, "generations": 14, "seed": 8}
    earlier = gpu_dpa.solve(instance, algorithm="dpa", backend="cpu", seed=1)
    first, *others = (
        front_of(
            gpu_dpa.solve(instance, backend=name, threads=threads, warm_start=earlier, **options)
        )
        for name, threads in (("cpu", 1), ("cpu", 2), ("cuda", None))
    )
    assert others == [first, first]


@pytest.mark.thread_orders(Order.FORWARD, Order.REVERSED, Order.SHUFFLED)
@pytest.mark.parametrize(
    "shape", [(6, 3, 2), slow((4, 34, 2)), slow((4, 34, 3)), slow((14, 2, 9))], ids=str
)
def test_no_step_of_dpa_plus_depends_on_the_order_of_threads(cuda, rounds, shape):
    compared = compare_steps(cuda, random_shop(*shape), "dpa-plus", population=7, generations=7)
    assert compared > PLUS_STEPS


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "multiprocessors", "shared_bytes"),
    [
        ((12, 4, 3), 1, 64 * 1024),  # small blocks, and several waves
        ((90, 9, 2), 40, 12 * 1024),  # some matrices in global memory
        ((300, 5, 1), 40, 6 * 1024),  # all of them
        ((70, 2, 33), 40, 12 * 1024),  # the lists too, and factories in turns
    ],
    ids=str,
)
def test_dpa_plus_agrees_on_a_gpu_of_any_size(cuda, shape, multiprocessors, shared_bytes):
    cuda.gpu = cuda.gpu._replace(multiprocessors=multiprocessors, shared_bytes=shared_bytes)
    options = {"population": 30 if multiprocessors == 1 else 4, "generations": 8}
    assert compare_steps(cuda, random_shop(*shape), "dpa-plus", **options) > PLUS_STEPS


@pytest.mark.thread_orders(Order.LOCKSTEP, Order.SHUFFLED)
@pytest.mark.parametrize("shared_bytes", [2304, 4096], ids=["in place", "in pieces"])
def test_dneh_agrees_where_a_factory_outgrows_shared_memory(cuda, shared_bytes):
    cuda.gpu = cuda.gpu._replace(shared_bytes=shared_bytes)
    assert "Dneh" in compare_steps(cuda, random_shop(70, 33, 2), population=4, generations=0)


@pytest.mark.parametrize("algorithm", RIVALS)
@pytest.mark.parametrize(
    ("shape", "population"),
    [((7, 33, 9), 11), ((1, 1, 1), 4), slow((2, 1, 2), 40), slow((6, 3, 2), 67)],
    ids=str,
)
def test_each_step_of_the_rivals_agrees(twin, algorithm, shape, population):
    compared = compare_steps(
        twin, random_shop(*shape), algorithm, population=population, generations=11
    )
    declared = {step.__name__ for step in ALGORITHMS[algorithm].step_types}
    assert compared == declared | {"RecordHistory"}


@pytest.mark.slow
@pytest.mark.thread_orders(Order.REVERSED, Order.SHUFFLED)
@pytest.mark.parametrize("algorithm", RIVALS)
def test_no_step_of_the_rivals_depends_on_the_order_of_threads(cuda, algorithm):
    assert "Mate" in compare_steps(
        cuda, random_shop(5, 3, 2), algorithm, population=21, generations=11
    )


@pytest.mark.thread_orders(Order.LOCKSTEP, Order.SHUFFLED)
@pytest.mark.parametrize("shape", [(40, 3, 2), (7, 33, 9), (9, 1, 1)], ids=str)
def test_the_decoder_for_large_schedules_agrees(cuda, monkeypatch, shape):
    monkeypatch.setattr(cuda_launches, "MOST_STAGED_BYTES", 0)
    for rule in ("gaps", "makespan"):
        instance = random_shop(*shape, idle_rule=rule)
        assert "Decode" in compare_steps(cuda, instance, population=7, generations=1)


@pytest.mark.thread_orders(Order.LOCKSTEP, Order.SHUFFLED)
@pytest.mark.parametrize("shape", [(40, 3, 2), (7, 33, 9), (35, 70, 1)], ids=str)
def test_decoding_agrees_in_the_small_blocks_of_a_full_gpu(cuda, shape):
    cuda.gpu = cuda.gpu._replace(multiprocessors=1)
    assert "Decode" in compare_steps(cuda, random_shop(*shape), population=26, generations=1)


def test_decoding_agrees_as_it_is_compiled_for_sm_60(cuda, break_kernel):
    break_kernel("decode", "__CUDA_ARCH__ >= 700", "0")
    assert "Decode" in compare_steps(cuda, random_shop(300, 2, 255), population=4, generations=1)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_each_step_agrees_with_a_strategy_off(twin, strategy):
    options = {"population": 9, "generations": 3, "without": (strategy,)}
    assert "Breed" in compare_steps(twin, random_shop(8, 3, 2), **options)


@pytest.mark.parametrize("population", [85, 86, 1501])
def test_populations_around_and_above_one_tile(twin, population):
    assert "Survive" in compare_steps(
        twin, random_shop(5, 2, 2), population=population, generations=2
    )


def test_results_do_not_depend_on_how_work_is_cut_into_launches(cuda, monkeypatch):
    def run(backend):
        options = {"population": 350, "generations": 2, "seed": 5}
        return front_of(
            gpu_dpa.solve(random_shop(6, 2, 2), algorithm="dpa", backend=backend, **options)
        )

    expected = run("cpu")
    monkeypatch.setattr(cuda_launches, "MAX_WARPS", 5)
    monkeypatch.setattr(cuda_grid, "MAX_LAUNCH_COST", 2000)
    monkeypatch.setattr(selection_launches, "RANKS_IN_A_LAUNCH", 256)
    monkeypatch.setattr(start, "DNEH_OPERATIONS_AT_ONCE", 400)
    monkeypatch.setattr(start, "DNEH_VISITS_AT_ONCE", 800)
    assert run("cuda") == expected


@pytest.mark.parametrize("shape", [(20, 10, 2), (9, 33, 9), (12, 1, 1), (5, 70, 2)], ids=str)
def test_whole_runs_agree(cuda, two_threads, shape):
    options = {"algorithm": "dpa", "population": 15, "generations": 22, "seed": 2**63 - 1}
    first, *others = (
        gpu_dpa.solve(random_shop(*shape), backend=backend, threads=threads, **options)
        for backend, threads in (("cpu", 1), ("cpu", 2), ("cuda", None))
    )
    for other in others:
        assert front_of(other) == front_of(first)
        assert other.evaluations == first.evaluations


@pytest.mark.thread_orders(Order.FORWARD, Order.REVERSED, Order.SHUFFLED)
@pytest.mark.parametrize(
    ("shape", "exact", "population"),
    [
        ((36, 3, 2), True, 13),
        ((7, 34, 9), True, 9),
        ((6, 34, 2), False, 5),
        slow((3, 2, 2), True, 343),
    ],
)
def test_no_step_depends_on_the_order_of_threads(cuda, shape, exact, population):
    instance = random_shop(*shape, exact=exact)
    assert compare_steps(cuda, instance, population=population, generations=2) > DPA_STEPS
