"""`python -m bench.hardware`, on the simulated device and with a mock of the sanitizer."""

import json
import re
import subprocess
import sys

import pytest

from bench.hardware import page, record, sanitizer
from bench.hardware.part import NOT_MEASURED
from bench.hardware.parts import PARTS
from bench.hardware.record import Outcome, Record
from gpu_dpa import InputError, packages
from gpu_dpa.steps.builds import BUILDS
from tests.support import optional
from tests.support.command import ENVIRONMENT, ROOT
from tests.support.hiding import python_without

TIMED = [name for name, part in PARTS.items() if part.measured_columns]
SAMPLE = ROOT / "tests/samples/hardware-1.json"
CLEAN = "========= ERROR SUMMARY: 0 errors"
# What the real program prints, by tool. It then runs the command that follows its own options.
MOCK_SANITIZER = """#!{python}
import subprocess, sys
tool, command = sys.argv[2], sys.argv[sys.argv.index("no") + 1 :]
subprocess.run(command)
print({printed!r}[tool])
"""


@pytest.fixture
def hardware(tmp_path):
    optional.need("cupy", "scipy")

    def run(*arguments, python=sys.executable, env=ENVIRONMENT, flags=("--simulated", "--small")):
        command = python, "-m", "bench.hardware", "--output", tmp_path / "out", *flags, *arguments
        return subprocess.run(command, cwd=ROOT, env=env, capture_output=True, text=True)

    return run


def outcomes(folder, part):
    return record.read(folder / "out/results.json").outcomes[part]


@pytest.mark.slow
def test_the_simulated_device_runs_every_part_and_measures_nothing(hardware, tmp_path):
    others = {*optional.EXTRAS, "pytest", "hypothesis", "matplotlib"} - {"cupy"}
    python, env = python_without(tmp_path / "environment", *others)
    done = hardware(python=python, env=env)
    assert done.returncode == 0, done.stdout + done.stderr

    text = (tmp_path / "out/hardware.md").read_text("utf-8")
    assert "nothing here is a measurement" in text
    assert not re.search(r"Measured on|not run|failed|no estimate", text)
    assert str(ROOT) not in text
    assert all(f"## {part.title}" in text for part in PARTS.values())
    assert len(TIMED) == 4
    for name in TIMED:
        [found], timed = outcomes(tmp_path, name).values(), PARTS[name].measured_columns
        assert {cell for row in found.rows for cell in row[-timed:]} == {NOT_MEASURED}
    assert {each.status for each in outcomes(tmp_path, "sanitizer").values()} == {"skipped"}


@pytest.mark.slow
def test_a_second_call_goes_on_where_time_ran_out(hardware, tmp_path):
    late = hardware("decoding", "--seconds", "0.01")
    assert (late.returncode, "decoding: 1 not run" in late.stdout) == (3, True)
    assert "20_5_2 (" in hardware("decoding").stdout
    again = hardware("decoding")
    assert (again.returncode, "20_5_2 (" in again.stdout) == (0, False)
    other = hardware("decoding", flags=["--simulated"])
    assert (other.returncode, "--small True, and this is False" in other.stderr) == (2, True)
    assert outcomes(tmp_path, "decoding")["20_5_2"].status == "passed"


@pytest.mark.slow
def test_only_a_clean_summary_of_the_sanitizer_passes(hardware, tmp_path):
    printed = {
        "memcheck": CLEAN,
        "racecheck": "========= RACECHECK SUMMARY: 2 hazards displayed (0 errors, 2 warnings)",
        "initcheck": "",
        "synccheck": f"========= Error: Device not supported. Please refer to the notes\n{CLEAN}",
    }
    mock = tmp_path / "compute-sanitizer"
    mock.write_text(MOCK_SANITIZER.format(python=sys.executable, printed=printed))
    mock.chmod(0o755)
    assert hardware("sanitizer", "--sanitizer", mock).returncode == 1
    found = {case.split("`")[1]: each for case, each in outcomes(tmp_path, "sanitizer").items()}
    assert [found[tool].status for tool in printed] == ["passed", "failed", "failed", "skipped"]
    assert "2 hazards displayed" in (tmp_path / "out/hardware.md").read_text("utf-8")
    assert "no summary" in found["initcheck"].reason
    assert sanitizer.finding(f"{CLEAN}\n========= ERROR SUMMARY: 10 errors") == "10 errors"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sabotage", "reason"),
    [
        ("source.with_switches = lambda text, _: text", "differs from the CPU's"),
        ("os._exit(9)", "ended with status 9"),
    ],
    ids=["kernels without the rules", "a crash"],
)
def test_a_case_that_fails_is_reported_and_tried_again(hardware, tmp_path, sabotage, reason):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\nfrom gpu_dpa.backends.cuda import source\n"
        f"if '\"full\"' in str(sys.orig_argv): {sabotage}"
    )
    path = f"{tmp_path}:{ENVIRONMENT['PYTHONPATH']}"
    assert hardware("rules", env=ENVIRONMENT | {"PYTHONPATH": path}).returncode == 1
    found = outcomes(tmp_path, "rules")
    assert (found["full"].status, found["setups-dates"].status) == ("failed", "passed")
    assert re.search(reason, found["full"].reason)
    assert hardware("rules").returncode == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["path"], "did you mean|paths"),
        (["--seconds", "0"], "--seconds"),
        (["--workers", "0"], "--workers"),
        (["--sanitizer", "absent"], "absent is not a program"),
    ],
)
def test_bad_arguments_are_named(hardware, tmp_path, arguments, message):
    done = hardware(*arguments)
    assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
    assert re.fullmatch(f"Error: .*({message}).*\n", done.stderr)


def test_without_a_gpu_it_says_why_and_writes_nothing(hardware, tmp_path):
    done = hardware(env=ENVIRONMENT | {"CUDA_VISIBLE_DEVICES": ""}, flags=())
    assert (done.returncode, (tmp_path / "out").exists()) == (2, False)
    assert re.fullmatch("Error: the CUDA back end cannot run: .*\n", done.stderr)


def test_a_missing_package_is_named_before_any_case(hardware, tmp_path):
    python, env = python_without(tmp_path / "environment", packages.REQUIRED["moocore"])
    done = hardware(python=python, env=env)
    assert (done.returncode, "moocore is not installed" in done.stderr) == (2, True)


def test_every_build_of_the_rules_is_a_case():
    assert {*PARTS["rules"].cases(False), "plain"} == set(BUILDS)


def test_the_page_of_a_real_gpu():
    row = ["1", "2", "3", "4", "5", "6%"]
    found = {"100_10_3": Outcome("passed", [row]), "500_20_3": Outcome("failed", [], "a|b\nc")}
    lines = page.page(Record("2030-01-02", {"GPU": "G"}, False, {"decoding": found})).splitlines()
    assert lines[0] == "# Measured on G"
    assert "| 100_10_3 | 1 | 2 | 3 | 4 | 5 | 6% |" in lines
    assert r"| 500_20_3 | failed | a\|b c |" in lines
    assert "| Decoding against memory bandwidth | 1 passed, 1 failed, 2 not run |" in lines


def test_a_stored_record_opens_whole(tmp_path):
    record.write(record.read(SAMPLE), tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == json.loads(SAMPLE.read_text())


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "upgrade gpu-dpa"),
        ('"small": true', '"small": 1', "true or false"),
        ('"passed"', '"fine"', "status"),
        ('"passed"', '"failed"', "rows only if the case passed"),
        ('"not measured",', "", "each row of outcomes.kernels"),
        ('"fronts"', '"backs"', "part"),
    ],
)
def test_a_damaged_record_is_refused(tmp_path, right, wrong, message):
    (tmp_path / "a.json").write_text(SAMPLE.read_text().replace(right, wrong, 1))
    with pytest.raises(InputError, match=message):
        record.read(tmp_path / "a.json")
