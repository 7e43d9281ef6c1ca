"""The suite itself, on a machine that lacks packages."""

import re
import subprocess

import pytest

from tests.support import optional
from tests.support.command import ROOT
from tests.support.hiding import python_without

CUPY = "cupy", "cupy-cuda12x", "cupy-cuda13x"
# These find that their package is missing in different ways: as the file is collected, in a
# fixture, in the test, from a command's error, and by asking for it.
NEEDING = {
    "scipy": "studies/test_statistics.py",
    "playwright": "outputs/test_report.py::test_a_click_shows_that_points_schedule[gaps]",
    "xlsxwriter": "formats/tables/test_rule_tables.py::test_the_dates_of_a_workbook",
    "matplotlib": "outputs/test_outputs.py::test_plot_writes_each_format[gantt-a.svg-<?xml]",
    "hatchling": "project/test_package.py::test_an_installed_wheel_solves_and_finds_its_kernels",
    "cupy": "project/test_examples.py::test_it_climbs_alike_with_numpy_and_cupy",
}
NEEDING_NONE = (
    "formats/tables/test_rule_tables.py::test_a_dash_is_a_skipped_machine_and_a_zero_is_a_visit"
)


def pytest_without(folder, names, *arguments, switch=""):
    python, env = python_without(folder / "environment", *CUPY, *names)
    env |= {optional.SWITCH: switch, "PYTEST_ADDOPTS": ""}
    flags = "-q", "--color=no", "-p", "no:cacheprovider", "--basetemp", folder / "temporary"
    command = [python, "-m", "pytest", *flags, *arguments]
    return subprocess.run(command, cwd=ROOT / "tests", env=env, capture_output=True, text=True)


def test_only_the_tests_that_need_a_missing_package_skip(tmp_path):
    done = pytest_without(tmp_path, NEEDING, *NEEDING.values(), NEEDING_NONE)
    assert done.returncode == 0, done.stdout
    assert f"1 passed, {len(NEEDING)} skipped" in done.stdout
    assert set(re.findall(r"SKIPPED .*: (\w+) is not installed", done.stdout)) == set(NEEDING)


def test_they_fail_where_all_packages_are_required(tmp_path):
    arguments = *NEEDING.values(), NEEDING_NONE, "--continue-on-collection-errors"
    done = pytest_without(tmp_path, NEEDING, *arguments, switch="1")
    assert done.returncode == pytest.ExitCode.TESTS_FAILED
    assert len(re.findall(r"^(FAILED|ERROR) ", done.stdout, re.MULTILINE)) == len(NEEDING)
    assert "1 passed" in done.stdout
    assert "SKIPPED" not in done.stdout


def test_every_file_is_collected_or_skipped_without_any_optional_package(tmp_path):
    done = pytest_without(tmp_path, optional.OPTIONAL.values(), "--collect-only")
    assert done.returncode == 0, done.stdout


def test_an_import_of_something_else_still_fails(tmp_path):
    (tmp_path / "test_typo.py").write_text("import scipyy")
    arguments = "-p", "tests.conftest", "--rootdir", tmp_path, tmp_path / "test_typo.py"
    done = pytest_without(tmp_path, ["scipy"], *arguments)
    assert done.returncode == pytest.ExitCode.INTERRUPTED
    assert "No module named 'scipyy'" in done.stdout


def test_no_test_runs_where_no_search_can(tmp_path):
    done = pytest_without(tmp_path, ["moocore"], NEEDING_NONE)
    assert done.returncode == pytest.ExitCode.USAGE_ERROR
    assert done.stderr.strip() == (
        "ERROR: the tests cannot run, as moocore is not installed: run `pip install moocore`"
    )
