"""GPUs that are busy, old or failing, alone and in studies."""

import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import gpu_dpa
from gpu_dpa import BackendError
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.backends.cuda import probe
from gpu_dpa.formats import instance_json
from gpu_dpa.workers import cluster
from tests.simgpu.contexts import BAD_ADDRESS, LAUNCH_TIMEOUT
from tests.simgpu.gpus import GPUS
from tests.support.cluster import dask_cluster, wait_for_workers
from tests.support.command import ENVIRONMENT, ROOT, python_path, run
from tests.support.command import gpu_dpa as command
from tests.support.runs import whole
from tests.support.shops import random_schedules, random_shop

QUICK = "--algorithm", "nsga2", "--population", 4, "--generations", 2
STUDY = "study", "--instance", "20_5_2", "--seeds", 6, *QUICK
START_UP = """
import pathlib
from tests import simgpu
device, folder = simgpu.attach(), pathlib.Path({folder!r})
contexts, note_launch = device.contexts, device.contexts.note_launch

def note(kernel):
    note_launch(kernel)
    (folder / f"launched-{{contexts.current}}-{{kernel}}").touch()
    if contexts.sticky_error and {once}:
        (folder / "mended").touch()

contexts.note_launch, contexts.unavailable = note, {unavailable}
contexts.failing = {{}} if (folder / "mended").exists() else {failing}
"""


@pytest.fixture
def machine(device, here):
    """Return the environment in which every process has two simulated GPUs, with these faults."""

    def environment(unavailable=(), failing=None, once=False):
        faults = {"unavailable": set(unavailable), "failing": failing or {}, "once": once}
        (here / "site").mkdir(exist_ok=True)
        (here / "site/sitecustomize.py").write_text(START_UP.format(folder=str(here), **faults))
        return ENVIRONMENT | {"PYTHONPATH": python_path(here / "site", ROOT)}

    gpu_dpa.solve(random_shop(3, 2, 1), algorithm="nsga2", backend="cuda", generations=0)
    return environment


def gpus_that_searched(folder, kernel="mate"):
    return {int(path.name.split("-")[1]) for path in folder.glob(f"launched-*-{kernel}")}


def finished_runs(folder):
    return len(list(folder.glob("study/runs/*/*/seed-?.json")))


def test_only_the_chosen_gpu_is_touched(new_gpu):
    instance = random_shop(4, 2, 2)
    gpu_dpa.solve(instance, algorithm="nsga2", population=4, generations=1, device=1)
    gpu_dpa.evaluate(instance, *random_schedules(instance, 2), device=1)
    assert probe.gpu_count() == 2
    assert new_gpu.contexts.made == {1}


def test_a_busy_gpu_is_named_and_another_still_works(new_gpu):
    new_gpu.contexts.unavailable = {0}
    with pytest.raises(BackendError, match=r"GPU 0 failed .*busy or unavailable.*exclusive use"):
        gpu_dpa.solve(random_shop(4, 2, 2), backend="cuda")
    assert run("solve", "20_5_2", *QUICK, "--device", 1).returncode == 0


@pytest.mark.parametrize(
    ("model", "advice"), [("V100", "the extra cuda12"), ("P100", "cuda12"), ("M60", "needs 6.0")]
)
def test_solve_and_doctor_give_one_advice_for_an_old_gpu(new_gpu, monkeypatch, model, advice):
    monkeypatch.setattr(new_gpu, "gpu", GPUS[model])
    problem = probe.cuda_problem()
    assert advice in str(problem)
    assert "install cupy-cuda13x" not in problem.remedy
    outputs = [
        run("solve", "20_5_2", *QUICK, "--backend", name).stderr for name in ("auto", "cuda")
    ]
    for output in (*outputs, run("doctor").stdout):
        assert problem.cause in output
        assert problem.remedy in output
    assert not new_gpu.contexts.made


@pytest.mark.parametrize(
    ("driver", "major", "cuda"), [(13000, 7, 12), (13000, 8, 13), (12040, 8, 12)]
)
def test_without_cupy_the_advice_follows_the_driver_and_the_gpu(monkeypatch, driver, major, cuda):
    def answering(value):
        return lambda result, *arguments: setattr(result._obj, "value", value(*arguments))

    library = SimpleNamespace(
        cuInit=lambda _: 0,
        cuDriverGetVersion=answering(lambda: driver),
        cuDeviceGetCount=answering(lambda: 1),
        cuDeviceGet=answering(lambda number: number),
        cuDeviceGetAttribute=answering(lambda attribute, _: major if attribute == 75 else 0),
    )
    monkeypatch.setattr(probe, "_driver_library", lambda: library)
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert f"pip install cupy-cuda{cuda}x" in probe.setup_problem().remedy


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_cupy_runs_no_kernel_of_its_own_in_a_search(device, here, algorithm):
    instance, before = random_shop(4, 2, 2), device.launches.copy()
    options = {"algorithm": algorithm, "population": 6, "evaluations": 40, "checkpoint": "run.ckpt"}
    gpu_dpa.solve(instance, backend="cuda", callback=lambda now: now.result(), **options)
    result = gpu_dpa.resume("run.ckpt", backend="cuda")
    gpu_dpa.solve(instance, backend="cuda", population=4, generations=0, warm_start=result)
    assert not [name for name in device.launches - before if name.startswith("cupy_")]


def test_a_few_rows_of_a_large_table_are_downloaded_alone(cuda):
    table, rows = np.arange(90_000, dtype=np.int32).reshape(-1, 9), np.array([7, 9_999, 0])
    assert cuda.download_rows(cuda.upload(table), rows).tolist() == table[rows].tolist()


@pytest.mark.parametrize(
    ("status", "cause"), [(LAUNCH_TIMEOUT, "timed out"), (BAD_ADDRESS, "illegal memory access")]
)
def test_a_failure_in_mid_run_names_its_cause_and_the_checkpoint(machine, here, status, cause):
    arguments = "solve", "20_5_2", *QUICK, "--backend", "cuda", "--checkpoint", "run.ckpt"
    done = command(*arguments, env=machine(failing={(0, "mate"): status}))
    assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
    assert cause in done.stderr
    assert done.stderr.endswith("gpu-dpa resume run.ckpt\n")
    assert gpu_dpa.resume("run.ckpt", backend="cpu").generations == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("faults", "notice", "gpus"),
    [
        ({"unavailable": [0]}, "GPU 0 is left out", {1}),
        ({"unavailable": [0, 1]}, "GPU 1 is left out", set()),
        ({"failing": {(1, "mate"): LAUNCH_TIMEOUT}, "once": True}, "is tried again", {0, 1}),
        ({"failing": {(1, "mate"): LAUNCH_TIMEOUT}}, "timed out", {0, 1}),
    ],
    ids=["one busy", "both busy", "one fails once", "one always fails"],
)
def test_a_local_study_finishes_on_what_works(machine, here, faults, notice, gpus):
    done = command(*STUDY, env=machine(**faults))
    assert (done.returncode, finished_runs(here)) == (0, 6), done.stderr
    assert (notice in done.stderr, "Traceback" in done.stderr) == (True, False), done.stderr
    assert gpus_that_searched(here) == gpus


@pytest.mark.slow
def test_a_run_that_fails_on_every_gpu_is_given_up(machine):
    failing = {(gpu, "mate"): BAD_ADDRESS for gpu in (0, 1)}
    done = command(*STUDY, "--seeds", 1, env=machine(failing=failing))
    assert done.returncode == 1
    assert "Failed: nsga2 on 20_5_2, seed 1: BackendError: GPU 0 failed" in done.stderr


def test_a_node_lends_each_gpu_to_one_run_at_a_time(new_gpu, monkeypatch, here):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(here))
    with cluster.own_gpu("auto") as one, cluster.own_gpu("auto") as other:
        assert {one, other} == {0, 1}
    with cluster.own_gpu("auto") as again, cluster.own_gpu("cpu") as none:
        assert (again, none) == (other, None)


@pytest.mark.slow
def test_dask_workers_share_out_the_gpus_and_one_that_fails_is_replaced(machine, here):
    env = machine(failing={(1, "mate"): LAUNCH_TIMEOUT}, once=True)
    with dask_cluster(here, env) as (address, add_worker):
        add_worker("--nworkers", "2")
        done = command(*STUDY, "--generations", 150, "--scheduler", address)
    assert (done.returncode, finished_runs(here)) == (0, 6), done.stderr
    assert "timed out" in done.stderr
    assert gpus_that_searched(here) == {0, 1}


ISLANDS = {"islands": 2, "population": 4, "generations": 10, "seed": 1}


def solve_on_islands(here, *flags, env):
    """Require the front that the CPU gives, and return what the command said."""
    shop = random_shop(4, 2, 2, speeds=(1, 2))
    Path("shop.json").write_text(instance_json.to_text(shop))
    settings = [each for name, value in ISLANDS.items() for each in (f"--{name}", value)]
    done = command("solve", "shop.json", *settings, *flags, "--output", "result.json", env=env)
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    result = gpu_dpa.load_result(here / "result.json")
    assert whole(result) == whole(gpu_dpa.solve(shop, backend="cpu", **ISLANDS))
    assert result.backend == "cuda"
    return done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("devices", "faults", "notice", "gpus"),
    [
        ("all", {}, "on 2 x ", {0, 1}),
        ("1", {}, "with 2 islands", {1}),
        ("1,0", {"unavailable": [0]}, "GPU 0 is left out", {1}),
        ("all", {"failing": {(1, "refine"): BAD_ADDRESS}, "once": True}, "is replaced", {0, 1}),
        ("all", {"failing": {(1, "refine"): BAD_ADDRESS}}, "GPU 1 is left out", {0, 1}),
    ],
    ids=["both", "one named", "one busy", "one fails once", "one always fails"],
)
def test_islands_finish_on_the_gpus_that_work(machine, here, devices, faults, notice, gpus):
    gpu_dpa.solve(random_shop(4, 2, 2), backend="cuda", generations=0)  # passes the first check
    assert notice in solve_on_islands(here, "--device", devices, env=machine(**faults))
    assert gpus_that_searched(here, "refine") == gpus


@pytest.mark.slow
def test_islands_that_lose_every_gpu_name_the_cause_and_the_checkpoint(machine):
    gpu_dpa.solve(random_shop(4, 2, 2), backend="cuda", generations=0)
    Path("shop.json").write_text(instance_json.to_text(random_shop(4, 2, 2)))
    env = machine(failing={(gpu, "refine"): BAD_ADDRESS for gpu in (0, 1)})
    flags = "--population", 4, "--generations", 10, "--device", "all", "--checkpoint", "run.ckpt"
    done = command("solve", "shop.json", *flags, env=env)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
    assert "no worker is left: GPU" in done.stderr
    assert done.stderr.endswith("gpu-dpa resume run.ckpt\n")
    assert gpu_dpa.resume("run.ckpt", backend="cpu").islands == 2


@pytest.mark.slow
def test_islands_on_dask_take_a_gpu_each_and_outlive_one(machine, here):
    gpu_dpa.solve(random_shop(4, 2, 2), backend="cuda", generations=0)
    env = machine(failing={(1, "refine"): LAUNCH_TIMEOUT}, once=True)
    with dask_cluster(here, env) as (address, add_worker):
        add_worker("--nworkers", "2")
        wait_for_workers(address, 2)
        assert "is lost" in solve_on_islands(here, "--scheduler", address, env=ENVIRONMENT)
    assert gpus_that_searched(here, "refine") == {0, 1}
