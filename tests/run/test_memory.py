"""A run that cannot fit is refused before it allocates, and the estimate is near the truth."""

import re
import tracemalloc

import pytest

import gpu_dpa
from gpu_dpa import InputError
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.algorithms.settings import Settings
from gpu_dpa.backends import open_backend
from gpu_dpa.backends.cpu import backend as cpu
from gpu_dpa.backends.cuda.grid import Gpu
from gpu_dpa.run import memory
from gpu_dpa.run.search import complete_settings
from tests.support.command import gpu_dpa as command
from tests.support.gpu_memory import gpu_memory
from tests.support.shops import random_shop


def estimate(instance, algorithm, backend, population):
    settings = complete_settings(Settings(algorithm, 1, population), instance, backend)
    return memory.needed(ALGORITHMS[algorithm], instance, settings, backend)(population)[0]


def leave_free(monkeypatch, size):
    """Make the GPU report so many free bytes, with none to spare in CuPy's pool."""
    import cupy

    monkeypatch.setattr(cupy.cuda.runtime, "memGetInfo", lambda: (size, size))
    monkeypatch.setattr(cupy, "get_default_memory_pool", cupy.cuda.MemoryPool)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_estimate_covers_what_the_cpu_takes(algorithm):
    instance, options = gpu_dpa.read("20_10_2"), {"algorithm": algorithm, "backend": "cpu"}
    gpu_dpa.solve(instance, generations=2, **options)  # compiling is not part of a run
    tracemalloc.start()
    gpu_dpa.solve(instance, population=6000, generations=2, **options)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak <= estimate(instance, algorithm, open_backend("cpu"), 6000) <= 2 * peak


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_estimate_covers_what_a_gpu_takes(cuda, algorithm):
    instance, options = random_shop(4, 3, 2), {"algorithm": algorithm, "backend": "cuda"}
    gpu_dpa.solve(instance, population=4, generations=0, **options)
    with gpu_memory() as usage:
        gpu_dpa.solve(instance, population=200, generations=2, **options)
    assert usage.peak_bytes <= estimate(instance, algorithm, cuda, 200) <= 3 * usage.peak_bytes


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_largest_population_that_is_named_does_fit(monkeypatch, algorithm):
    for module in (memory, cpu):
        monkeypatch.setattr(module, "free_host_bytes", lambda: 10**8)
    instance, backend = gpu_dpa.read("100_10_3"), open_backend("cpu")
    with pytest.raises(InputError, match=r"0\.10 GB is free") as refusal:
        gpu_dpa.solve(instance, algorithm=algorithm, backend="cpu", population=10**6)
    largest = int(re.search(r"fits is (\d+)", str(refusal.value))[1])
    assert 0.9e8 < estimate(instance, algorithm, backend, largest) <= 1e8


def test_a_gpu_refuses_before_it_allocates(cuda, monkeypatch):
    gpu_dpa.solve(random_shop(3, 2, 1), backend="cuda", population=4, generations=0)
    leave_free(monkeypatch, 16 * 2**30)
    with (
        gpu_memory() as usage,
        pytest.raises(InputError, match=r"GPU's memory.*largest population that fits"),
    ):
        gpu_dpa.solve(gpu_dpa.read("100_10_3"), backend="cuda", population=10**7)
    assert usage.peak_bytes == 0


def test_the_command_line_refuses_with_status_2():
    done = command("solve", "500_20_3", "--population", 10**8)
    assert (done.returncode, done.stdout) == (2, "")
    assert "the largest population that fits is" in done.stderr


def test_only_a_time_limit_lets_the_device_choose_the_population(cuda, monkeypatch):
    def population(backend, instance="20_5_2", **limits):
        settings = Settings("dpa-plus", 1, **limits)
        return complete_settings(settings, gpu_dpa.read(instance), backend).population

    cuda.gpu = Gpu("A100", 80, 108, 164 * 1024, 163 * 1024, 1024)
    leave_free(monkeypatch, 16 * 2**30)
    backends = open_backend("cpu", 1), open_backend("cpu", 8), cuda
    assert [population(backend) for backend in backends] == [48, 48, 48]
    assert [population(backend, time_limit=1) for backend in backends] == [48, 192, 324]
    assert [population(each, "100_10_3", time_limit=1) for each in backends] == [48, 256, 432]
    assert population(cuda, "500_20_3", time_limit=1) == 216
    leave_free(monkeypatch, 40 * 10**7)
    assert 48 < population(cuda, "500_20_3", time_limit=1) < 216


@pytest.mark.parametrize("algorithm", sorted(set(ALGORITHMS) - {"dpa-plus"}))
def test_the_papers_population_is_never_shrunk(monkeypatch, algorithm):
    instance, backend = random_shop(5000, 50, 2), open_backend("cpu", 1)
    just_enough = estimate(instance, algorithm, backend, 100)
    for module in (memory, cpu):
        monkeypatch.setattr(module, "free_host_bytes", lambda: just_enough)
    settings = Settings(algorithm, 1, time_limit=1)
    assert complete_settings(settings, instance, backend).population == 100
