"""`doctor`, `--device`, and the check on a GPU's first use."""

import pytest

import gpu_dpa
from gpu_dpa import BackendError, InputError
from gpu_dpa.backends.cuda.probe import cuda_problem, gpu_count
from gpu_dpa.diagnostics import comparison, selfcheck
from tests.support.command import gpu_dpa as command
from tests.support.command import run
from tests.support.shops import random_schedules, random_shop

QUICK = {"algorithm": "dpa", "population": 8, "generations": 1, "seed": 1}


def test_a_gpu_is_checked_once_for_each_version(unchecked_gpu, gpu_steps, monkeypatch):
    def breedings():
        selfcheck._faults.clear()  # as in a new process
        gpu_steps.clear()
        gpu_dpa.solve(random_shop(4, 2, 2), backend="cuda", **QUICK)
        return gpu_steps["Breed"]

    first, second = breedings(), breedings()
    monkeypatch.setattr(selfcheck, "__version__", "99")
    assert first == breedings() > second == 1


def test_a_gpu_that_is_wrong_is_never_used(unchecked_gpu, break_kernel):
    instance = random_shop(4, 2, 2)
    break_kernel("decode", "cell[-1], end, *cell)", "cell[-1], 0, *cell)")
    with pytest.raises(BackendError, match=r"failed its check \(Decode\..* differs"):
        gpu_dpa.solve(instance, backend="cuda", **QUICK)
    assert gpu_dpa.solve(instance, **QUICK).backend == "cpu"
    assert "failed its check" in run("solve", "20_5_2", "--algorithm", "dpa").stderr


def test_doctor_finds_what_the_short_check_misses(unchecked_gpu, break_kernel, monkeypatch):
    monkeypatch.setattr(comparison, "USES", ("evaluate",))
    assert "evaluate: 2 steps match the CPU" in run("doctor").stdout

    break_kernel("evaluate", "team.member >= distance", "team.member > distance")
    done, instance = run("doctor"), random_shop(4, 2, 2)
    assert done.returncode == 1
    assert "FAILED: Evaluate.objectives differs" in done.stdout
    with pytest.raises(BackendError, match="failed its check"):
        gpu_dpa.evaluate(instance, *random_schedules(instance, 2), backend="cuda")


def test_doctor_runs_the_shop_rules(unchecked_gpu, break_kernel, monkeypatch):
    monkeypatch.setattr(comparison, "USES", ("evaluate",))
    break_kernel("measure", "free += setup, used", "used")
    assert len(comparison.compare("evaluate", unchecked_gpu, comparison.SHORT)) == 2
    done = run("doctor")
    assert (done.returncode, "FAILED: Measure.objectives differs" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("change", "cause", "remedy"),
    [
        ({"driver_version": 0}, "no NVIDIA driver", "nvidia-smi"),
        ({"driver_version": 12040}, "driver supports only CUDA 12", "pip install cupy-cuda12x"),
        ({"driver_version": 11080}, "driver supports only CUDA 11", "upgrade the driver"),
        ({"count": 0}, "offers no GPU", "CUDA_VISIBLE_DEVICES"),
    ],
)
def test_doctor_names_the_cause_and_the_remedy(new_gpu, monkeypatch, change, cause, remedy):
    monkeypatch.setattr(new_gpu, *change.popitem())
    done = run("doctor")
    assert done.returncode == 0
    assert "cpu: works" in done.stdout
    assert cause in done.stdout
    assert remedy in done.stdout.splitlines()[-1]


def test_doctor_without_nvrtc_or_cupy(unchecked_gpu, monkeypatch, tmp_path):
    def missing():
        raise RuntimeError("libnvrtc.so.13: cannot open shared object file")

    monkeypatch.setattr("cupy.cuda.nvrtc.getVersion", missing)
    assert "NVRTC" in cuda_problem().cause
    assert "cuda-toolkit[cudart,nvrtc]==13.*" in cuda_problem().remedy
    (tmp_path / "cupy.py").write_text("raise ModuleNotFoundError(name='cupy')")
    assert "CuPy is not installed\n  To mend it: run `pip install cupy" in command("doctor").stdout


def test_a_run_stays_on_the_device_that_it_names(new_gpu):
    instance, before = random_shop(4, 2, 2), new_gpu.launches_by_device.copy()
    new_gpu.contexts.choose(0)  # as in a program that has arrays there
    gpu_dpa.solve(instance, device=1, **QUICK)
    gpu_dpa.evaluate(instance, *random_schedules(instance, 2), device=1)
    assert set(new_gpu.launches_by_device - before) == {1}
    assert new_gpu.contexts.current == 0


def test_a_device_must_be_one_of_the_gpus(unchecked_gpu):
    instance = random_shop(4, 2, 2)
    with pytest.raises(BackendError, match=f"there is no device {gpu_count()}"):
        gpu_dpa.solve(instance, device=gpu_count())
    with pytest.raises(InputError, match="a device is a GPU"):
        gpu_dpa.solve(instance, backend="cpu", device=0)


def test_doctor_names_the_cache_that_cupy_could_not_make(here):
    (here / "cupy.py").write_text("raise PermissionError(13, 'Permission denied', '/nonexistent')")
    assert "To mend it: set CUPY_CACHE_DIR" in command("doctor").stdout
