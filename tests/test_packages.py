"""A required package that is missing is named before the search, and never after it."""

import re
import shutil
import subprocess
import sys
import tomllib

import pytest

import gpu_dpa
from gpu_dpa import packages
from tests.support.command import ROOT, run
from tests.support.hiding import python_without

ENDLESS = 10**12  # generations, so that an error after the search would never come
NEEDED_BY_A_SEARCH = "llvmlite", "moocore", "numba", "platformdirs", "psutil", "rich"
RESULT = ROOT / "tests/samples/result-1.json"
SOLVE = "solve", "20_5_2", "--generations", ENDLESS
STUDY = "study", "--instance", "20_5_2", "--algorithm", "dpa", "--generations", ENDLESS
FROM_PYTHON = f"""
import gpu_dpa
shop = gpu_dpa.read("20_5_2")
for call in (lambda: gpu_dpa.solve(shop, generations={ENDLESS}), lambda: gpu_dpa.resume("a.ckpt")):
    try:
        call()
    except ModuleNotFoundError as error:
        print(error)
"""


@pytest.fixture
def without(here, tmp_path_factory):
    """A function that hides packages, and returns one that runs Python without them."""

    def hide(*names):
        python, env = python_without(tmp_path_factory.mktemp("environment"), *names)
        return lambda *arguments: subprocess.run(
            [python, *map(str, arguments)], env=env, capture_output=True, text=True, timeout=120
        )

    return hide


@pytest.fixture
def checkpoint(here):
    options = {"algorithm": "dpa", "backend": "cpu", "generations": ENDLESS, "checkpoint": "a.ckpt"}
    gpu_dpa.solve(gpu_dpa.read("20_5_2"), callback=lambda _: True, **options)
    return here / "a.ckpt"


def not_installed(name):
    return f"{name} is not installed: run `pip install {name}`"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "message"),
    [
        *((name, f"{name} is not installed") for name in NEEDED_BY_A_SEARCH),
        ("cffi", "moocore does not load (No module named '_cffi_backend')"),
    ],
    ids=lambda text: text.partition(" ")[0],
)
def test_no_search_begins(without, checkpoint, here, name, message):
    python, stored = without(name), checkpoint.read_bytes()
    for arguments in (SOLVE, ("resume", checkpoint), STUDY):
        done = python("-m", "gpu_dpa", *arguments, "--output", "out")
        assert (done.returncode, done.stdout) == (1, ""), done.stderr
        assert "Traceback" not in done.stderr
        assert re.fullmatch(f"Error: .*{re.escape(message)}.*", done.stderr.splitlines()[-1])
    assert python("-c", FROM_PYTHON).stdout.count(message) == 2
    assert (list(here.iterdir()), checkpoint.read_bytes()) == ([checkpoint], stored)


@pytest.mark.parametrize("name", ["matplotlib", "scipy"])
def test_no_study_begins_that_could_not_write_its_report(without, here, name):
    done = without(name)("-m", "gpu_dpa", *STUDY)
    assert (done.returncode, f"{name} is not installed" in done.stderr) == (1, True), done.stderr
    assert "Traceback" not in done.stderr
    assert not list(here.iterdir())


def test_a_search_needs_no_package_for_tables_plots_or_bounds(without, here):
    needed = *NEEDED_BY_A_SEARCH, "numpy", "typer"
    python = without(*(name for module, name in packages.REQUIRED.items() if module not in needed))
    flags = "--algorithm", "dpa", "--generations", 2, "--output", "out.json"
    done = python("-m", "gpu_dpa", "solve", "20_5_2", *flags)
    assert done.returncode == 0, done.stderr
    assert gpu_dpa.load_result(here / "out.json").generations == 2


def test_a_worker_that_lacks_a_package_begins_no_run(without):
    script = f"""
from gpu_dpa.formats import ReadOptions
from gpu_dpa.formats.options import Notes
from gpu_dpa.studies import plan, runners
study = dict(instances=["20_5_2"], algorithms=["dpa"], settings=dict(generations={ENDLESS}))
run = next(iter(plan.make_plan(study, ReadOptions(), Notes()).runs()))
print(runners.perform(run, runners.RunOptions("cpu", 1, False)))
"""
    assert not_installed("moocore") in without("moocore")("-c", script).stdout


@pytest.mark.parametrize(("name", "can_search"), [("platformdirs", False), ("xlsxwriter", True)])
def test_doctor_names_a_missing_package_and_checks_what_it_still_can(without, name, can_search):
    done = without(name)("-m", "gpu_dpa", "doctor")
    assert (done.returncode, done.stderr.count("Traceback")) == (1, 0)
    assert f"{name} is not installed" in done.stdout
    assert re.search(f"To mend it: run `pip install .*{name}", done.stdout)
    assert ("cpu: works" in done.stdout) == can_search


def test_no_bench_begins(without, here):
    done = without("moocore")("-m", "gpu_dpa", "bench", "20_5_2")
    assert (done.returncode, done.stderr) == (1, f"Error: {not_installed('moocore')}\n")


def test_a_damaged_package_is_told_from_an_absent_one(here, monkeypatch):
    (here / "moocore.py").write_text("raise OSError('libmoocore.so: file too short\\nand more')")
    monkeypatch.syspath_prepend(here)
    monkeypatch.delitem(sys.modules, "moocore", raising=False)
    assert run(*SOLVE).stderr.splitlines()[-1] == (
        "Error: moocore does not load (libmoocore.so: file too short): "
        "run `pip install --force-reinstall moocore`"
    )


def test_all_that_is_missing_is_listed_with_one_command(without):
    script = "from gpu_dpa.packages import missing; print(*missing().names); print(missing())"
    names, message = without("xlsxwriter", "python-calamine")("-c", script).stdout.splitlines()
    assert {"python-calamine", "xlsxwriter"} <= set(names.split())
    assert message.endswith(f"xlsxwriter is not installed: run `pip install {names}`")
    assert packages.missing(packages.FOR_A_SEARCH) is None


def test_the_list_is_that_of_the_project():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = [re.match(r"[\w-]+", requirement)[0] for requirement in project["dependencies"]]
    assert sorted(packages.REQUIRED.values()) == sorted(declared)


def test_importing_loads_no_package_that_can_wait(without):
    can_wait = set(packages.REQUIRED) - {"numpy"}
    script = f"import sys, gpu_dpa; print({can_wait} & set(sys.modules))"
    assert without()("-c", script).stdout == "set()\n"


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("chardet", ("convert", "shop.csv")),
        ("matplotlib", ("plot", RESULT)),
        ("python-calamine", ("convert", "shop.xlsx")),
        ("scipy", ("bound", "20_5_2")),
        ("typer", ("--version",)),
        ("xlsxwriter", ("pick", RESULT, "--fastest", "--output", "plan.xlsx")),
    ],
    ids=lambda value: value if isinstance(value, str) else value[0],
)
def test_other_commands_name_what_they_lack(without, here, name, arguments):
    (here / "shop.csv").write_text("job,M1,M2\n法兰,1,2\n", "gbk")
    (here / "sheets/xl").mkdir(parents=True)
    (here / "sheets/xl/workbook.xml").touch()
    shutil.move(shutil.make_archive("shop", "zip", "sheets"), "shop.xlsx")
    done = without(name)("-m", "gpu_dpa", *arguments)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False), done.stderr
    assert done.stderr.endswith(f"Error: {not_installed(name)}\n")
