import importlib.util
from collections import Counter
from pathlib import Path
from weakref import WeakKeyDictionary

import pytest
from hypothesis import HealthCheck, settings

from gpu_dpa import packages
from gpu_dpa.backends import open_backend
from gpu_dpa.backends.cpu import backend as cpu
from gpu_dpa.backends.cuda.probe import cuda_problem
from gpu_dpa.backends.cuda.source import joined_source
from gpu_dpa.diagnostics import selfcheck, speedup
from gpu_dpa.run import objectives
from gpu_dpa.steps import builds, fixed_point
from gpu_dpa.steps.arrays import Rule
from tests import simgpu
from tests.simgpu.contexts import Contexts
from tests.support import optional, real_gpu

SHARED = Path(__file__).resolve().parents[2] / "shared"
HAS_CUPY = importlib.util.find_spec("cupy") is not None
SIMULATED = simgpu.attach() if HAS_CUPY else None

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--as-real-gpu",
        action="store_true",
        help="make the simulated device look like one H100, and skip what a real GPU would skip",
    )


def simulation_in(config):
    return None if config.getoption("as_real_gpu") else SIMULATED


def pytest_configure(config):
    if missing := packages.missing(optional.FOR_ALL_TESTS):
        raise pytest.UsageError(f"the tests cannot run, as {missing}")
    if SIMULATED and not simulation_in(config):
        real_gpu.imitate(SIMULATED)


def pytest_report_header(config):
    if SIMULATED:
        return f"CUDA: simulated device{'' if simulation_in(config) else ', treated as a real GPU'}"
    return f"CUDA: {'real GPU' if HAS_CUPY else 'no CuPy'}"


def pytest_generate_tests(metafunc):
    marker = metafunc.definition.get_closest_marker("thread_orders")
    if marker and simulation_in(metafunc.config):
        metafunc.parametrize("cuda", marker.args, indirect=True, ids=repr)


def pytest_runtest_setup(item):
    if item.get_closest_marker("shared") and not (SHARED / "check_front.py").exists():
        pytest.skip("the published data in ../shared is not part of a clone")


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    report = yield
    call = getattr(report, "call", None)
    optional.skip_if_for_want_of_a_package(report, call, (str(collector.path), 1))
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    optional.skip_if_for_want_of_a_package(report, call, (str(item.path), item.location[1] + 1))
    return report


@pytest.fixture
def here(tmp_path, monkeypatch):
    """An empty folder, as the working one."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def cuda(request):
    """The CUDA back end: on a real GPU if there is one, and otherwise on the simulated device.

    Its parameter, if it has one, is the order of the simulated threads. A real GPU chooses its own.
    """
    optional.need("cupy")
    if simulated := simulation_in(request.config):
        simulated.order = getattr(request, "param", simgpu.Order.LOCKSTEP)
    yield open_backend("cuda")
    if SIMULATED:
        SIMULATED.order, SIMULATED.counts, SIMULATED.profile = simgpu.Order.LOCKSTEP, None, None
        SIMULATED.detects_races = True
        SIMULATED.raise_any_fault()


@pytest.fixture
def simulation(cuda, pytestconfig):
    """The simulated device, or None on a real GPU."""
    return simulation_in(pytestconfig)


@pytest.fixture
def device(simulation):
    """The simulated device, for tests of what only it can show."""
    if not simulation:
        pytest.skip("only the simulated device can count, reorder and check what kernels do")
    return simulation


class MemoryCache(dict):
    recall, keep = dict.get, dict.__setitem__

    def folder_in_use(self):
        return Path()


@pytest.fixture
def unchecked_gpu(cuda, monkeypatch, request, tmp_path):
    """The CUDA back end, on a GPU that seems never to have been probed, checked or timed."""
    monkeypatch.setattr(selfcheck, "_kernel_digest", lambda: request.node.name)
    monkeypatch.setattr(selfcheck, "_faults", {})
    monkeypatch.setattr(speedup, "_speedups", {})
    for module in (speedup, selfcheck):
        monkeypatch.setattr(module, "storage", MemoryCache())
    monkeypatch.chdir(tmp_path)
    cuda_problem.cache_clear()
    yield cuda
    cuda_problem.cache_clear()


@pytest.fixture
def new_gpu(device, unchecked_gpu, monkeypatch):
    """The simulated device, unchecked, and with no context on any of its GPUs."""
    monkeypatch.setattr(device, "contexts", Contexts())
    return device


@pytest.fixture
def gpu_steps(cuda, monkeypatch):
    """How many steps of each name have been given to any CUDA back end."""
    counts, run = Counter(), type(cuda).run

    def count_and_run(backend, step):
        counts[type(step).__name__] += 1
        run(backend, step)

    monkeypatch.setattr(type(cuda), "run", count_and_run)
    return counts


@pytest.fixture
def break_kernel(simulation, monkeypatch):
    """A function that replaces a piece of one kernel's source, until the test ends.

    A test whose kernel may hang or leave its arrays must also ask for `device`, since a real GPU
    would be lost to all later tests.
    """
    from gpu_dpa.backends.cuda import compiler as cuda

    def forget_kernels():
        cuda._module.cache_clear()
        cuda.kernel_of.cache_clear()

    def replace(kernel, right, wrong):
        assert right in joined_source(kernel)
        monkeypatch.setattr(
            cuda,
            "joined_source",
            lambda name: joined_source(name).replace(right, wrong if name == kernel else right),
        )
        forget_kernels()

    if simulation:
        monkeypatch.setattr(simulation, "watchdog", 10**8)  # a broken kernel may never end
    yield replace
    forget_kernels()


@pytest.fixture
def all_switches(monkeypatch):
    """Give every instance a full build, which spares compiling the others."""
    monkeypatch.setattr(
        builds, "build_for", lambda rules: "full-unbuffered" if Rule.UNBUFFERED in rules else "full"
    )
    monkeypatch.setattr(fixed_point, "_made", WeakKeyDictionary())
    monkeypatch.setattr(objectives, "_prepared", WeakKeyDictionary())


@pytest.fixture(params=["cpu", "cuda"])
def backend(request):
    return request.getfixturevalue("cuda") if request.param == "cuda" else open_backend("cpu")


@pytest.fixture
def two_threads(monkeypatch):
    """A CPU back end that splits even the smallest step."""
    monkeypatch.setattr(cpu, "LEAST_COST_OF_A_PIECE", 1)
    return open_backend("cpu", 2)


@pytest.fixture(params=["cuda", "two_threads"])
def twin(request):
    """A back end to compare with one CPU thread."""
    return request.getfixturevalue(request.param)
