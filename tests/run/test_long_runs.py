"""Interruptions, callbacks, checkpoints and failed writes lose nothing."""

import gc
import hashlib
import json
import os
import random
import signal
import time
import tracemalloc

import pytest

import gpu_dpa
from gpu_dpa import InputError, Interrupted
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.run.checkpoint_file import read_checkpoint
from tests.support.command import hear_ctrl_c, run, started, wait_until
from tests.support.gpu_memory import gpu_memory
from tests.support.reference import assert_valid_front
from tests.support.runs import has_begun, stop_at, whole
from tests.support.shops import random_shop
from tests.support.slow import slow_except

SHOP = random_shop(5, 3, 2, speeds=(2, 1, 3))
ENDLESS = ("solve", "20_5_2", "--backend", "cpu", "--generations", 10**12)


def test_a_callback_sees_each_generation_and_can_stop_the_run():
    seen = []

    def callback(progress):
        seen.append((progress.generations, progress.evaluations, progress.share, progress.result()))
        return progress.generations == 3

    options = {"algorithm": "nsga2", "backend": "cpu", "seed": 1}
    result = gpu_dpa.solve(SHOP, generations=10, callback=callback, **options)
    assert [entry[:3] for entry in seen] == [(1, 200, 0.1), (2, 300, 0.2), (3, 400, 0.3)]
    assert result.interrupted
    assert whole(seen[1][3]) == whole(gpu_dpa.solve(SHOP, generations=2, **options))


def test_ctrl_c_in_python_carries_the_front_so_far():
    hear_ctrl_c()

    def press(progress):
        if progress.generations == 4:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as stop:
        gpu_dpa.solve(SHOP, backend="cpu", generations=10**9, callback=press)
    assert isinstance(stop.value, Interrupted)
    assert (stop.value.result.generations, stop.value.result.interrupted) == (4, True)
    assert_valid_front(stop.value.result)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize(
    ("number", "status", "output"),
    [(signal.SIGINT, 130, ("-o", "a.json")), (signal.SIGTERM, 143, ())],
)
def test_a_signal_saves_the_front_and_the_checkpoint(here, number, status, output):
    with started(
        *ENDLESS, *output, "--checkpoint", "run.ckpt", "--checkpoint-every", 0.01
    ) as process:
        wait_until(lambda: has_begun(here / "run.ckpt"))
        process.send_signal(number)
        said = process.stderr.read()
    [path] = here.glob("*.json")
    result = gpu_dpa.load_result(path)
    assert (process.returncode, result.interrupted, "Traceback" in said) == (status, True, False)
    assert path.name in said
    assert read_checkpoint(here / "run.ckpt")[0].spent.generations == result.generations
    assert_valid_front(result)


@pytest.mark.parametrize("algorithm", slow_except(["dpa"], list(ALGORITHMS)))
@pytest.mark.parametrize("budget", [{"generations": 14}, {"evaluations": 190}], ids=str)
def test_a_run_moves_between_back_ends_and_ends_the_same(cuda, here, algorithm, budget):
    options = {"algorithm": algorithm, "population": 9, "seed": 1, **budget}
    if algorithm == "dpa-plus":
        options["warm_start"] = gpu_dpa.solve(SHOP, algorithm="dpa", backend="cpu", generations=1)
    unbroken = gpu_dpa.solve(SHOP, backend="cpu", **options)
    gpu_dpa.solve(SHOP, backend="cuda", checkpoint="run.ckpt", callback=stop_at(1), **options)
    for generation in range(2, unbroken.generations):
        backend = ("cpu", "cuda")[generation % 2]
        assert (
            gpu_dpa.resume("run.ckpt", backend=backend, callback=stop_at(generation)).generations
            == generation
        )
    for _ in range(2):  # the second time, it is finished already
        assert whole(gpu_dpa.resume("run.ckpt", backend="cpu")) == whole(unbroken)


def test_a_run_that_is_stopped_during_its_start_begins_again(here, monkeypatch):
    options = {"algorithm": "dpa", "backend": "cpu", "generations": 5, "seed": 1}
    unbroken = gpu_dpa.solve(SHOP, **options)
    hear_ctrl_c()
    with monkeypatch.context() as patch:
        patch.setattr(
            "gpu_dpa.run.budget.Budget.out_of_time",
            lambda _: not signal.raise_signal(signal.SIGINT),
        )
        with pytest.raises(Interrupted) as stop:
            gpu_dpa.solve(SHOP, checkpoint="run.ckpt", **options)
    assert_valid_front(stop.value.result)
    assert whole(gpu_dpa.resume("run.ckpt", backend="cpu")) == whole(unbroken)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="fifty fresh processes would take a minute")
@pytest.mark.filterwarnings("ignore:This process.*is multi-threaded")
def test_a_run_that_is_killed_at_50_random_moments(here):
    instance, rng = gpu_dpa.read("20_5_2"), random.Random(1)
    runs = [
        {"algorithm": name, "backend": "cpu", "seed": 1, "threads": 1, "evaluations": count}
        for name, count in (dict.fromkeys(ALGORITHMS, 20_000) | {"dpa-plus": 500}).items()
    ]
    results, kills = [gpu_dpa.solve(instance, **options) for options in runs], 0
    while kills < 50:
        options, unbroken = runs[kills % len(runs)], results[kills % len(runs)]
        if (child := os.fork()) == 0:
            try:
                gpu_dpa.solve(
                    instance, checkpoint=f"{kills}.ckpt", checkpoint_every=1e-3, **options
                )
            finally:
                os._exit(0)
        wait_until((here / f"{kills}.ckpt").exists)
        time.sleep(rng.random() * unbroken.search_seconds)
        os.kill(child, signal.SIGKILL)
        was_killed = os.WIFSIGNALED(os.waitpid(child, 0)[1])
        assert whole(gpu_dpa.resume(f"{kills}.ckpt", backend="cpu")) == whole(unbroken)
        (here / f"{kills}.ckpt").unlink()
        kills += was_killed


def test_resume_from_the_command_line_and_what_it_refuses(here):
    options = {"algorithm": "brce", "backend": "cpu", "generations": 9, "seed": 1}
    gpu_dpa.solve(SHOP, checkpoint="run.ckpt", callback=stop_at(4), **options)
    content = (here / "run.ckpt").read_bytes()
    assert run("resume", "run.ckpt", "--backend", "cpu", "-o", "out.json").returncode == 0
    assert whole(gpu_dpa.load_result("out.json")) == whole(gpu_dpa.solve(SHOP, **options))
    assert "it is an input" in run("resume", "run.ckpt", "-o", "run.ckpt").stderr

    resized = content[:-32].replace(b'"population": 100', b'"population": 101')
    for damaged, message in [
        *((content[:size], "damaged or cut short") for size in (5, 40, len(content) // 2, -1)),
        (content[:9000] + bytes([content[9000] ^ 1]) + content[9001:], "checksum"),
        (content.replace(b"checkpoint 3", b"checkpoint 9", 1), "upgrade gpu-dpa"),
        (resized + hashlib.sha256(resized).digest(), "does not fit its settings"),
        ((here / "out.json").read_bytes(), "not a checkpoint"),
        (b"", "the file is empty"),
    ]:
        (here / "bad.ckpt").write_bytes(damaged)
        done = run("resume", "bad.ckpt", "--backend", "cpu")
        assert (done.returncode, message in done.stderr) == (2, True), done.stderr
        assert (here / "bad.ckpt").read_bytes() == damaged


def test_a_new_run_sets_an_older_checkpoint_aside(here):
    options = {"algorithm": "dpa", "backend": "cpu", "generations": 9, "checkpoint": "run.ckpt"}
    gpu_dpa.solve(SHOP, seed=1, callback=stop_at(4), **options)
    with pytest.warns(UserWarning, match=r"run\.ckpt\.old"):
        gpu_dpa.solve(SHOP, seed=2, **options)
    assert gpu_dpa.resume("run.ckpt.old", backend="cpu").seed == 1


def test_a_full_disk_neither_ends_the_run_nor_loses_its_result(here, monkeypatch):
    fsync = os.fsync

    def full(descriptor):
        if list(here.glob("full/.gpu-dpa-*")):
            raise OSError(28, "No space left on device")
        fsync(descriptor)

    (here / "full").mkdir()
    (here / "full/out.json").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    done = run(*ENDLESS[:-1], 3, "-o", "full/out.json", "--checkpoint", "full/run.ckpt")
    [elsewhere] = here.glob("*.json")
    assert (done.returncode, json.loads(elsewhere.read_text())["generations"]) == (1, 3)
    assert f"Saved {elsewhere} instead" in done.stderr
    assert done.stderr.count("A checkpoint was not written") == 1
    assert [path.read_text() for path in here.glob("full/*")] == ["old"]


@pytest.mark.slow
def test_memory_is_flat_over_100000_generations():
    held = []

    def look(progress):
        if progress.generations == 1000:
            tracemalloc.start()
        if progress.generations in (2000, 100_000):
            held.append(tracemalloc.get_traced_memory()[0])

    options = {"algorithm": "nsga2", "backend": "cpu", "population": 4, "callback": look}
    result = gpu_dpa.solve(SHOP, generations=100_000, **options)
    tracemalloc.stop()
    assert held[1] - held[0] < 20_000
    assert result.convergence.generations[[0, -1]].tolist() == [0, 100_000]
    assert 40 < len(result.convergence.energy) < 100


def test_a_finished_run_frees_its_arrays_at_once(cuda, here):
    options = {"algorithm": "dpa", "backend": "cuda", "generations": 1, "checkpoint": "a.ckpt"}
    gpu_dpa.solve(SHOP, **options | {"checkpoint": None})
    gc.disable()
    try:
        with gpu_memory() as usage:
            gpu_dpa.solve(SHOP, **options)
        assert (usage.peak_bytes > 0, usage.held) == (True, {})
    finally:
        gc.enable()


def test_a_callback_must_be_a_function():
    with pytest.raises(InputError, match="callback must be a function"):
        gpu_dpa.solve(SHOP, callback=3)
