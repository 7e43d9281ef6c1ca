"""Islands in real worker processes, on this machine and on a Dask cluster."""

import multiprocessing
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import gpu_dpa
from gpu_dpa import BackendError
from gpu_dpa.formats import instance_json
from gpu_dpa.islands.island import Island
from gpu_dpa.run.checkpoint_file import read_checkpoint
from tests.support.cluster import dask_cluster, wait_for_workers
from tests.support.command import ENVIRONMENT, started, wait_until
from tests.support.command import gpu_dpa as command
from tests.support.runs import has_begun, whole
from tests.support.shops import random_shop

SHOP = random_shop(30, 3, 2)
OPTIONS = {"backend": "cpu", "seed": 5, "population": 8, "islands": 3, "generations": 40}


def solve(**options):
    return gpu_dpa.solve(SHOP, **OPTIONS | options)


@pytest.fixture(scope="module")
def undisturbed():
    return whole(solve())


def at(generations, action):
    """A callback that never ends the run."""
    return lambda now: now.generations in generations and action() and False


def kill_a_worker():
    os.kill(min(child.pid for child in multiprocessing.active_children()), signal.SIGKILL)


def test_workers_give_the_same_result_and_end_with_the_run(undisturbed):
    assert whole(solve(workers=2)) == undisturbed
    assert not multiprocessing.active_children()


@pytest.mark.slow
def test_each_worker_gets_an_island_unless_they_are_counted(undisturbed):
    assert whole(solve(workers=3, islands=None)) == undisturbed


@pytest.mark.slow
def test_a_run_without_islands_moves_to_a_worker_and_back(here):
    solve(islands=None, checkpoint="run.ckpt", callback=lambda now: now.generations == 5)
    gpu_dpa.resume("run.ckpt", backend="cpu", workers=2, callback=lambda now: now.generations == 20)
    assert whole(gpu_dpa.resume("run.ckpt", backend="cpu")) == whole(solve(islands=None))


@pytest.mark.parametrize(
    "generations", [{11}, pytest.param({1, 16, 17, 40}, marks=pytest.mark.slow)], ids=str
)
def test_a_lost_worker_does_not_change_the_result(undisturbed, generations):
    with pytest.warns(UserWarning, match="A worker is replaced: its process died") as notices:
        assert whole(solve(workers=2, callback=at(generations, kill_a_worker))) == undisturbed
    assert len(notices) == len(generations)


def test_a_lost_island_repeats_only_the_generations_since_the_last_exchange(
    undisturbed, monkeypatch
):
    from gpu_dpa.islands.host import LostWorkerError
    from gpu_dpa.islands.site import ThisProcess

    origins, run = [], Island.run

    def fail_once(island, leg):
        if leg.origin:
            origins.append(leg.origin.generations)
        if leg.generations > 20 and len(origins) == 3:
            raise LostWorkerError("planted")
        return run(island, leg)

    monkeypatch.setattr(Island, "run", fail_once)
    monkeypatch.setattr(ThisProcess, "dismiss", lambda *_: None)
    assert whole(solve(callback=lambda _: False)) == undisturbed
    assert origins == [0, 0, 0, 16, 16, 16]


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_all_processes_keeps_the_front_and_the_checkpoint(here, number):
    Path("shop.json").write_text(instance_json.to_text(SHOP))
    flags = "--backend", "cpu", "--seed", 5, "--population", 8, "--islands", 3, "--workers", 2
    files = "--output", "result.json", "--checkpoint", "run.ckpt", "--checkpoint-every", 0.05
    endless = "solve", "shop.json", "--generations", 10**12, *flags, *files
    with started(*endless, start_new_session=True) as process:
        wait_until(lambda: has_begun(here / "run.ckpt"))
        os.killpg(process.pid, number)
        said = process.stderr.read()
    assert (process.returncode, "Traceback" in said, "replaced" in said) == (128 + number, 0, 0)
    result = gpu_dpa.load_result("result.json")
    assert read_checkpoint(here / "run.ckpt")[0].spent.generations == result.generations
    assert whole(result) == whole(solve(generations=result.generations))


@pytest.mark.slow
def test_a_script_that_its_workers_would_run_again_is_told_so(here):
    call = "gpu_dpa.solve(gpu_dpa.read('20_5_2'), backend='cpu', workers=1)"
    (here / "script.py").write_text(f"import gpu_dpa\n{call}\n")
    done = subprocess.run(
        [sys.executable, "script.py"], env=ENVIRONMENT, capture_output=True, text=True, check=False
    )
    assert 'if __name__ == "__main__"' in done.stderr.splitlines()[-1]


def test_all_devices_of_a_machine_that_has_none_are_refused():
    done = command("solve", "20_5_2", "--device", "all")
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "the CUDA back end cannot run" in done.stderr


@pytest.mark.slow
def test_a_cluster_that_loses_and_gains_workers_gives_the_same_result(here, undisturbed):
    with dask_cluster(here) as (address, add_worker):
        workers = [add_worker("--no-nanny") for _ in range(3)]
        wait_for_workers(address, 3)
        assert whole(solve(scheduler=address, islands=None)) == undisturbed

        def change(now):
            if now.generations == 5:
                workers[0].kill()
            if now.generations == 10:
                add_worker("--no-nanny")
                wait_for_workers(address, 3)
            if now.generations == 20:  # only the one that joined is left
                workers[1].kill()
                workers[2].kill()

        with pytest.warns(UserWarning, match="is lost") as notices:
            assert whole(solve(scheduler=address, callback=change)) == undisturbed
    assert sum("is lost" in str(notice.message) for notice in notices) == 3


@pytest.mark.slow
def test_a_scheduler_with_no_workers_is_waited_for(here):
    with dask_cluster(here) as (address, add_worker):
        flags = "--backend", "cpu", "--generations", 3, "--islands", 2, "--scheduler", address
        with started("solve", "20_5_2", *flags) as process:
            assert any("has no workers" in line for line in process.stderr)
            add_worker("--no-nanny")
            assert "after 3 generations" in process.stderr.read()


@pytest.mark.slow
def test_a_lost_scheduler_ends_the_run_and_leaves_its_checkpoint(here, undisturbed):
    from distributed import Client

    with dask_cluster(here) as (address, add_worker):
        add_worker("--no-nanny")
        with Client(address, set_as_default=False) as client:
            scheduler = client.run_on_scheduler(os.getpid)
        wait_for_workers(address, 1)
        kill = at({12}, lambda: os.kill(scheduler, signal.SIGKILL))
        with pytest.raises(BackendError, match=r"no longer answers\n.*resume run\.ckpt"):
            solve(scheduler=address, checkpoint="run.ckpt", callback=kill)
    assert whole(gpu_dpa.resume("run.ckpt", backend="cpu")) == undisturbed
