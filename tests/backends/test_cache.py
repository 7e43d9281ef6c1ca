"""The cache of machine code, and the processes that fill it."""

import os
import shutil
import signal
import warnings
from collections import Counter

import pytest

import gpu_dpa
from gpu_dpa import steps
from gpu_dpa.backends import storage
from gpu_dpa.backends.cpu import compiler, recipes
from gpu_dpa.backends.cpu.backend import CpuBackend, step_recipe
from gpu_dpa.cli import display
from tests.support import optional
from tests.support.command import ROOT, python_path, run, wait_until
from tests.support.processes import RESIZE, start, words
from tests.support.shops import random_shop
from tests.support.slow import slow

posix = pytest.mark.skipif(not hasattr(os, "getuid"), reason="file modes are POSIX")

# Prepares four small steps, on as many cores as the variable says.
PREPARE = """
import os
from gpu_dpa import steps
from gpu_dpa.backends import open_backend
backend = open_backend("cpu", 1)
backend.compiling_cores = int(os.environ["CORES"])
backend.prepare([steps.Resize, steps.RecordHistory, steps.CopyIndividuals, steps.UpdateArchive])
print("ready")
"""
# Makes every process, helpers too, note each entry that it keeps. None keeps its first until
# another is about to, so the test needs no luck to see two at work.
SPY = """
import os, pathlib, time
from gpu_dpa.backends import storage
keep, log = storage.keep, pathlib.Path(os.environ["NUMBA_CACHE_DIR"], "log")
def noted(key, content):
    with log.open("a") as file:
        print(os.getpid(), key, file=file)
    patience = time.monotonic() + 60
    while len(set(log.read_text().split()[::2])) < 2 and time.monotonic() < patience:
        time.sleep(0.02)
    keep(key, content)
storage.keep = noted
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "gpu-dpa"


def compile_one_step():
    [code] = compiler.object_codes([step_recipe(steps.Resize, 8, 0)], 1, lambda: None).values()
    assert code


@pytest.mark.parametrize("cores", [[2], [1, 1]], ids=["a helper", "two runs"])
def test_two_processes_share_the_work_and_compile_no_step_twice(tmp_path, cores):
    optional.need("filelock")
    (tmp_path / "sitecustomize.py").write_text(SPY)
    path = python_path(tmp_path, ROOT)
    runs = [start(tmp_path, script=PREPARE, CORES=str(each), PYTHONPATH=path) for each in cores]
    assert [words(each) for each in runs] == [["ready"]] * len(cores)
    noted = (tmp_path / "log").read_text().split()
    assert len(set(noted[::2])) == 2
    assert list(Counter(noted[1::2]).values()) == [1] * 4


def test_the_step_of_a_process_that_dies_is_compiled_by_another(tmp_path):
    optional.need("filelock")
    holder = start(tmp_path, script=SPY + RESIZE)
    wait_until((tmp_path / "log").exists)
    waiter = start(tmp_path)
    assert waiter.stdout.readline() == "compiled\n"
    holder.kill()
    assert (words(waiter), holder.wait()) == (["11"], -signal.SIGKILL)


def test_a_process_that_is_suspended_holds_nobody_up_for_ever(cache, monkeypatch):
    optional.need("filelock")
    monkeypatch.setattr(storage, "PATIENCE", 0.1)
    with (
        storage.claim("key", waits=False) as first,
        storage.claim("key", waits=False) as second,
        storage.claim("key", waits=True) as third,
    ):
        assert (first, second, third) == (True, False, True)


def test_a_run_compiles_only_the_steps_that_it_runs(monkeypatch):
    prepared, ran = set(), set()
    prepare, run_step = CpuBackend.prepare, CpuBackend.run

    def note_prepared(backend, step_types, *others, **options):
        prepared.update(step_types)
        prepare(backend, step_types, *others, **options)

    def note_run(backend, step):
        assert type(step) in prepared, "it would be compiled in the middle of the run"
        ran.add(type(step))
        run_step(backend, step)

    monkeypatch.setattr(CpuBackend, "prepare", note_prepared)
    monkeypatch.setattr(CpuBackend, "run", note_run)
    for instance, options in (
        (gpu_dpa.read("20_10_2"), {}),
        (gpu_dpa.Instance(gpu_dpa.read("ta001").times, speeds=[1], idle_power=0), {}),
        (random_shop(50, 2, 2), {"population": 80}),
        (random_shop(5, 2, 2, exact=False), {"algorithm": "dpa", "without": ["hybrid-start"]}),
    ):
        prepared.clear(), ran.clear()
        gpu_dpa.solve(instance, backend="cpu", generations=40, seed=1, **options)
        assert prepared == ran
        assert steps.Evaluate not in prepared


def test_the_cache_survives_a_race_and_damage_and_is_never_stale(tmp_path):
    for package in ("gpu_dpa", "cpu_fallback"):
        shutil.copytree(ROOT / package, tmp_path / package)
    racers = [start(tmp_path, tmp_path) for _ in range(2)]
    assert [words(racer)[-1] for racer in racers] == ["11", "11"]
    warm = RESIZE + "import sys; print('numba' in sys.modules)"
    assert words(start(tmp_path, tmp_path, warm)) == ["11", "False"]

    [cached] = (tmp_path / "gpu-dpa").glob("*.o")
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


@posix
def test_a_cache_that_cannot_be_written_or_trusted_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(storage, "folders", lambda: [tmp_path / "file/cache", tmp_path / "spare"])
    storage.keep("key", b"code")
    assert storage.recall("key") == b"code"
    (tmp_path / "spare").chmod(0o777)
    assert storage.recall("key") is None


@posix
def test_a_cache_that_others_can_write_is_named_with_its_remedy(cache):
    cache.mkdir()
    cache.chmod(0o775)
    with pytest.warns(UserWarning, match="other users can write to it") as caught:
        compile_one_step()
    assert f"run `chmod go-w {cache}`" in str(caught[0].message)
    assert "other users can write to it" in run("doctor", "--device", 99).stdout
    assert list(cache.iterdir()) == []

    cache.chmod(0o755)
    with warnings.catch_warnings(action="error"):
        compile_one_step()
    assert len(list(cache.glob("*.o"))) == 1


@posix
def test_a_refused_cache_is_named_beside_the_one_that_takes_its_place(tmp_path, monkeypatch):
    (tmp_path / "usual").symlink_to(tmp_path)
    monkeypatch.setattr(storage, "folders", lambda: [tmp_path / "usual", tmp_path / "spare"])
    assert "usual is not used, because it is a link" in storage.problem()
    assert storage.problem().endswith("spare is used instead.")


def test_a_cache_is_promised_only_where_one_can_be_written(here, monkeypatch, capsys):
    (here / "file").touch()
    for folder, promised in (("cache", True), ("file/cache", False)):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(here / folder))
        display.compile_notice()()
        assert ("start from the cache" in capsys.readouterr().err) == promised
    with pytest.warns(UserWarning, match="No cache can be read or made in .*file/cache"):
        compile_one_step()


def test_a_read_only_cache_is_called_that(cache, monkeypatch):
    cache.mkdir(mode=0o700)
    monkeypatch.setattr(storage, "private_folders", lambda: iter(()))  # root could write anyway
    assert storage.problem().startswith(f"The cache {cache} is read-only")


@posix
def test_no_umask_lets_others_write_an_entry(cache):
    usual = os.umask(0)
    try:
        storage.keep("key", b"code")
    finally:
        os.umask(usual)
    assert (cache / "key").stat().st_mode & 0o777 == 0o644


def test_code_from_a_newer_source_is_not_kept_under_the_older_key(cache, monkeypatch):
    step_recipe(steps.Resize, 8, 0).key()
    read = recipes._read
    monkeypatch.setattr(recipes, "_read", lambda module: read(module) + "# an upgrade")
    compile_one_step()
    assert list(cache.glob("*.o")) == []


def test_a_helper_stops_once_the_process_that_asked_has_gone(cache):
    gone = start(cache, script="")
    gone.communicate()
    compiler.help_with([step_recipe(steps.Resize, 8, 0)], gone.pid)
    assert list(cache.glob("*.o")) == []
    compiler.help_with([step_recipe(steps.Resize, 8, 0)], os.getpid())
    assert len(list(cache.glob("*.o"))) == 1


# Forks while another thread compiles. The child then needs a step of its own.
FORK = """
import os, signal, threading
from gpu_dpa import steps
from gpu_dpa.backends import open_backend
backend, compiling = open_backend("cpu", 1), threading.Event()
backend.on_compile = compiling.set
{meanwhile}
signal.alarm(60)
threading.Thread(target=backend.prepare, args=([steps.Resize],)).start()
compiling.wait()
if child := os.fork():
    print(os.waitpid(child, 0)[1])
else:
    signal.alarm(60)
    open_backend("cpu", 1).prepare([steps.RecordHistory])
    os._exit(0)
"""


@posix
@pytest.mark.parametrize("meanwhile", ["", slow("import logging"), "import filelock"])
def test_a_fork_in_the_middle_of_compiling_leaves_the_child_able_to_compile(tmp_path, meanwhile):
    """Those modules hold locks of their own during a fork, and compiling needs them."""
    assert words(start(tmp_path, script=FORK.format(meanwhile=meanwhile))) == ["0"]
