"""The CPU back end's promises, apart from its answers."""

import multiprocessing
import os
import re
import shutil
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
from gpu_dpa.backends import open_backend, storage
from gpu_dpa.backends.cpu import backend as cpu
from gpu_dpa.backends.cpu.layout import lanes_for
from gpu_dpa.cli import display
from gpu_dpa.diagnostics import throughput
from tests.support.command import ENVIRONMENT, ROOT, python_path
from tests.support.shops import Bench, random_schedules, random_shop
from tests.support.twins import front_of

# Compiles one small step, says whether it had to, and prints the step's answer.
RESIZE = """
import numpy as np
from gpu_dpa import steps
from gpu_dpa.backends import open_backend
backend, elite = open_backend("cpu", 1), np.array([10], np.int32)
backend.on_compile = lambda: print("compiled")
backend.run(steps.Resize(steps.Ranking(np.full(20, 20, np.int32), elite), elite, 20))
print(elite[0])
"""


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


def start(folder, source=ROOT, script=RESIZE, **variables):
    env = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(folder), "PYTHONPATH": python_path(source)}
    env |= variables
    command = [sys.executable, "-c", script]
    return subprocess.Popen(command, cwd=source, env=env, stdout=subprocess.PIPE, text=True)


def words(process):
    return process.communicate()[0].split()


def test_the_cache_survives_a_race_and_damage_and_is_never_stale(tmp_path):
    for package in ("gpu_dpa", "cpu_fallback"):
        shutil.copytree(ROOT / package, tmp_path / package)
    racers = [start(tmp_path, tmp_path) for _ in range(2)]
    assert [words(racer)[-1] for racer in racers] == ["11", "11"]
    warm = RESIZE + "import sys; print('numba' in sys.modules)"
    assert words(start(tmp_path, tmp_path, warm)) == ["11", "False"]

    [cached] = (tmp_path / "gpu-dpa").iterdir()
    cached.write_bytes(cached.read_bytes()[:-9])
    assert words(start(tmp_path, tmp_path)) == ["compiled", "11"]

    imported = tmp_path / "cpu_fallback/toolkit/span.py"
    imported.write_text(imported.read_text() + "# an upgrade\n")
    assert words(start(tmp_path, tmp_path)) == ["compiled", "11"]


def test_with_no_home_the_cache_is_among_the_temporary_files(tmp_path):
    (tmp_path / "file").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME"), str(tmp_path / "file/home"))
    runs = [words(start("", TMPDIR=str(tmp_path), **nowhere)) for _ in range(2)]
    assert runs == [["compiled", "11"], ["11"]]


def test_code_for_a_processor_with_no_vector_extensions(tmp_path):
    script = (
        "import gpu_dpa, tests.support.shops as s; shop = gpu_dpa.read('20_10_2');"
        "print(gpu_dpa.evaluate(shop, *s.random_schedules(shop, 9), backend='cpu').sum())"
    )
    usual = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert words(start(tmp_path, script=script, NUMBA_CPU_NAME="generic")) == usual.split()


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
        assert (steps.Decode, lanes, 0) in cpu._routines
        return front_of(result), batch.tolist()

    assert answers(16) == answers(8)


def test_vectors_are_wide_only_where_every_thread_gets_one(monkeypatch):
    monkeypatch.delenv("GPU_DPA_LANES", raising=False)
    for features, expected in (("+avx2,+avx512bw", [8, 16, 16]), ("+avx2,-avx512bw", [8, 8, 8])):
        monkeypatch.setattr(width, "target", partial(Target, "x86_64", "", features))
        cases = (steps.Refine, 127), (steps.Refine, 128), (steps.ExpandBeams, 4)
        assert [lanes_for(*case, threads=4) for case in cases] == expected


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="file modes are POSIX")
def test_a_cache_that_cannot_be_written_or_trusted_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(storage, "folders", lambda: [tmp_path / "file/cache", tmp_path / "spare"])
    storage.keep("key", b"code")
    assert storage.recall("key") == b"code"
    (tmp_path / "spare").chmod(0o777)
    assert storage.recall("key") is None


# Runs a step on a ranking that is long enough, and then on one that is an entry short.
WILD_READ = """
import numpy as np
from gpu_dpa import steps
from gpu_dpa.backends import open_backend
backend, elite = open_backend("cpu", 1), np.array([10], np.int32)
for length in (20, 19):
    ranking = steps.Ranking(np.full(20, 20, np.int32)[:length], elite)
    try:
        backend.run(steps.Resize(ranking, elite, 20))
        print("fine")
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


@pytest.mark.parametrize(("folder", "promised"), [("cache", True), ("file/cache", False)])
def test_a_cache_is_promised_only_where_one_can_be_written(
    here, monkeypatch, capsys, folder, promised
):
    (here / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(here / folder))
    display.compile_notice()()
    notice = capsys.readouterr().err
    assert ("start from the cache" in notice, "No cache" in notice) == (promised, not promised)
