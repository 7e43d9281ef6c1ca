"""Benchmarks: `pytest bench`. After pytest-benchmark's tables come the ratios of this run."""

from collections import defaultdict

import pytest

from gpu_dpa.backends.cuda_probe import cuda_problem

ENGINES = {"cpu, 1 thread": ("cpu", 1), "cpu, 2 threads": ("cpu", 2), "cuda": ("cuda", None)}
RATES = defaultdict(dict)


@pytest.fixture(params=ENGINES)
def engine(request):
    """Keyword arguments for each back end that is present. A simulated device is never timed."""
    backend, threads = ENGINES[request.param]
    if backend == "cuda" and cuda_problem():
        pytest.skip(cuda_problem())
    return {"backend": backend, "threads": threads}


@pytest.fixture
def record(benchmark, request):
    """Note how much work the timed call did. A group's first entry is its baseline."""

    def note(group, amount, unit, label=None):
        benchmark.group = group
        if benchmark.stats:
            label = label or request.node.callspec.params["engine"]
            RATES[group, unit][label] = amount / benchmark.stats.stats.median

    return note


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("medians, and ratios to the first line of each group")
    for (group, unit), rates in RATES.items():
        terminalreporter.line(group)
        baseline = next(iter(rates.values()))
        for label, rate in rates.items():
            terminalreporter.line(
                f"  {label:<16}{1e9 / rate:12.2f} ns an {unit}{rate:16,.0f} a second"
                f"{rate / baseline:8.2f}x"
            )
