"""A test skips where a package that it needs is not installed, unless all are required."""

import importlib.util
import os

import pytest

from gpu_dpa import packages

SWITCH = "GPU_DPA_REQUIRE_PACKAGES"
# Without one of these nearly every test would skip, and the rest would prove little.
FOR_ALL_TESTS = (*packages.FOR_A_SEARCH, "numpy", "typer")
EXTRAS = (
    "cupy",
    "dask",
    "distributed",
    "griffe",
    "hatchling",
    "locket",
    "ortools",
    "pandas",
    "pip",
    "playwright",
    "pymoo",
)
# The name that pip knows, by the name that is imported.
OPTIONAL = {module: module for module in EXTRAS} | {
    module: name for module, name in packages.REQUIRED.items() if module not in FOR_ALL_TESTS
}


def all_are_required():
    return os.environ.get(SWITCH, "") not in ("", "0")


def is_absent(module):
    return importlib.util.find_spec(module) is None


def not_installed(module):
    return f"{OPTIONAL[module]} is not installed"


def need(*modules):
    """For packages that only another process imports. A failed import in this one needs no call."""
    __tracebackhide__ = True
    for module in filter(is_absent, modules):
        if all_are_required():
            pytest.fail(f"{not_installed(module)}, and {SWITCH} is set")
        pytest.skip(not_installed(module))


def need_those_named_in(errors):
    """Skip where a command, or an import, has failed for want of an optional package."""
    __tracebackhide__ = True
    need(*_named_in(errors))


def _named_in(errors):
    return (
        module
        for module in OPTIONAL
        if not_installed(module) in errors or f"No module named '{module}'" in errors
    )


def skip_if_for_want_of_a_package(report, call, location):
    """Turn the report of a failed test, or of a file that was not collected, into a skip."""
    if not (report.failed and call and call.excinfo) or all_are_required():
        return
    error = call.excinfo.value
    if isinstance(error, pytest.Collector.CollectError):
        error = error.__cause__
    if isinstance(error, ModuleNotFoundError):
        for module in filter(is_absent, _named_in(str(error))):
            report.outcome, report.longrepr = "skipped", (*location, not_installed(module))
