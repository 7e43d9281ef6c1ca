"""The CPU back end's promises, apart from its answers."""

import multiprocessing
import os
import re
import subprocess
import sys
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest

import gpu_dpa
from cpu_fallback.toolkit import width
from cpu_fallback.toolkit.target import Target
from gpu_dpa import steps
from gpu_dpa.backends import open_backend
from gpu_dpa.backends.cpu import backend as cpu
from gpu_dpa.backends.cpu import code
from gpu_dpa.backends.cpu.layout import lanes_for
from gpu_dpa.diagnostics import throughput
from tests.support.command import ROOT
from tests.support.processes import RESIZE, start, words
from tests.support.shops import Bench, random_schedules, random_shop
from tests.support.twins import front_of


def solved(threads=2):
    options = {"algorithm": "dpa", "backend": "cpu", "generations": 30, "seed": 1}
    return front_of(gpu_dpa.solve(gpu_dpa.read("50_10_3"), threads=threads, **options))


@pytest.mark.parametrize("threads", [2, 3, 17])
def test_any_number_of_threads_gives_the_same_front(threads):
    assert solved(threads) == solved(1)


def test_two_python_threads_at_once():
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solved, [2] * 6)) == [solved()] * 6


@pytest.mark.filterwarnings("ignore:This process.*is multi-threaded")
@pytest.mark.parametrize("method", ["fork", "spawn"] if hasattr(os, "fork") else ["spawn"])
def test_under_multiprocessing(method):
    expected = solved()
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map(solved, [2, 2]) == [expected] * 2


def test_a_generation_allocates_no_array():
    run = throughput.started(gpu_dpa.read("20_10_2"), "dpa", 20_000, open_backend("cpu"))
    run.advance(1, 0.95)
    tracemalloc.start()
    run.advance(2, 0.95)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10_000  # less than a byte for each individual


def test_arguments_of_the_wrong_type_never_reach_compiled_code():
    backend = open_backend("cpu")
    bench = Bench(backend, random_shop(4, 2, 2), 6, seed=1)
    step = steps.Decode(bench.tables, bench.genes, bench.pool.scores, bench.slots)
    for change in ({"slots": bench.slots[::2]}, {"slots": [0]}, {"genes": bench.pool.scores}):
        with pytest.raises(TypeError, match="must be"):
            backend.run(step._replace(**change))


@pytest.mark.slow
def test_code_for_a_processor_with_no_vector_extensions(tmp_path):
    script = (
        "import gpu_dpa, tests.support.shops as s; shop = gpu_dpa.read('20_10_2');"
        "print(gpu_dpa.evaluate(shop, *s.random_schedules(shop, 9), backend='cpu').sum())"
    )
    usual = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert words(start(tmp_path, script=script, NUMBA_CPU_NAME="generic")) == usual.split()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "options"),
    [
        (random_shop(45, 7, 2), {"population": 60, "generations": 25}),
        (random_shop(9, 19, 5), {"algorithm": "dpa", "population": 37, "generations": 5}),
        (gpu_dpa.Instance(gpu_dpa.read("ta041_2").times, speeds=range(1, 11)), {"generations": 9}),
        (gpu_dpa.read("20_20_3"), {"algorithm": "dpa", "generations": 5}),
    ],
)
def test_vectors_of_either_width_give_the_same_bits(monkeypatch, instance, options):
    def answers(lanes):
        monkeypatch.setenv("GPU_DPA_LANES", str(lanes))
        result = gpu_dpa.solve(instance, backend="cpu", seed=1, **options)
        batch = gpu_dpa.evaluate(instance, *random_schedules(instance, 70), backend="cpu")
        assert cpu.step_recipe(steps.Decode, lanes, 0) in code.routines
        return front_of(result), batch.tolist()

    assert answers(16) == answers(8)


def test_vectors_are_wide_only_where_every_thread_gets_one(monkeypatch):
    monkeypatch.delenv("GPU_DPA_LANES", raising=False)
    for features, expected in (("+avx2,+avx512bw", [8, 16, 16]), ("+avx2,-avx512bw", [8, 8, 8])):
        monkeypatch.setattr(width, "target", partial(Target, "x86_64", "", features))
        cases = (steps.Refine, 127), (steps.Refine, 128), (steps.ExpandBeams, 4)
        assert [lanes_for(*case, threads=4) for case in cases] == expected


# Runs a step on a ranking that is long enough, and then on one that is an entry short.
WILD_READ = """
import numpy as np
from gpu_dpa import steps
from gpu_dpa.backends import open_backend
backend, elite = open_backend("cpu", 1), np.array([10], np.int32)
for length in (20, 19):
    ranking = steps.Ranking(np.full(20, 20, np.int32)[:length], elite, np.zeros(20, np.int64))
    try:
        backend.run(steps.Resize(ranking, elite, 20))
        print("fine")
    except IndexError as error:
        print(error)
"""
# Makes one part of a step's scratch an entry too short. Its neighbour lies just behind it.
SHORT_PART = """
import numpy as np
from cpu_fallback.selection import scratch
from gpu_dpa import steps
from gpu_dpa.algorithms.pool import scores_for
from gpu_dpa.algorithms.ranked_population import ranking_for
from gpu_dpa.backends import open_backend
right = scratch.survive_scratch
def wrong(*arguments):
    sizes = right(*arguments)
    return sizes._replace(fronts=sizes.fronts._replace(rank=sizes.fronts.rank - 1))
scratch.survive_scratch = wrong
backend, slots = open_backend("cpu", 1), np.arange(5, dtype=np.int32)
try:
    backend.run(steps.Survive(scores_for(backend, 5), slots, ranking_for(backend, 5), 5))
except IndexError as error:
    print(error)
"""
PRETEND_VERSION = """
import importlib.metadata, sys
importlib.metadata.version = lambda name: "{}"
"""


@pytest.mark.parametrize("public", ["0", "1"])
def test_bounds_are_checked_on_request(tmp_path, public):
    process = start(tmp_path, script=WILD_READ, NUMBA_BOUNDSCHECK="1", GPU_DPA_PUBLIC_NUMBA=public)
    assert process.communicate()[0] == "fine\nResize reached entries 19:20 of an array of 19\n"


def test_an_unknown_numba_is_used_through_its_public_api_and_has_a_cache_of_its_own(tmp_path):
    def run(version):
        script = PRETEND_VERSION.format(version) + RESIZE + "print(*sys.modules)"
        printed = words(start(tmp_path, script=script))
        compilers = [name for name in printed if re.fullmatch(r"cpu_fallback.*_compiler", name)]
        return printed[: printed.index("11")] + [name.rpartition(".")[2] for name in compilers]

    assert run("9.0.0") == ["compiled", "public_compiler"]
    assert run("9.0.0") == []
    assert run("9.0.1") == ["compiled", "public_compiler"]


def test_the_parts_of_scratch_are_kept_apart_when_bounds_are_checked(tmp_path):
    process = start(tmp_path, script=SHORT_PART, NUMBA_BOUNDSCHECK="1")
    assert process.communicate()[0] == "Survive reached entries 4:5 of an array of 4\n"
