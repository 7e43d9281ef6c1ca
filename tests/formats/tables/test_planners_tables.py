"""Tables as planners type them. The cases in tables/ and their answers are model-labelled."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from gpu_dpa import InputError
from gpu_dpa.formats import ReadOptions, understand
from tests.support.advice import readings
from tests.support.command import ROOT, run
from tests.support.planners import Planner

FOLDER = ROOT / "tests/tables"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_table_is_read_rightly_or_refused_by_its_cause(case, here):
    """A message names its file, so the copy has a name that holds no expected word."""
    path = shutil.copy(FOLDER / case["file"], Path("a").with_suffix(Path(case["file"]).suffix))
    done = run("convert", path, *case["args"])
    if done.returncode != 0:
        assert done.returncode == 2
        assert case.get("refusal", "no refusal") in done.stderr, done.stderr
        return
    read = json.loads(done.stdout)
    assert read["times"] == case["times"]
    assert read.get("job_names") == case.get("jobs", read.get("job_names"))
    assert read.get("machine_names") == case.get("machines", read.get("machine_names"))


def outcome(seed, path):
    typed = Planner(seed).typed()
    path.write_bytes(typed.content)
    try:
        times = understand(path, ReadOptions()).instance.times
    except InputError:
        assert typed.times.tolist() in readings(path), (seed, typed.habits)
        return "refused"
    assert times.tolist() == typed.times.tolist(), (seed, typed.habits)
    return "read"


@pytest.mark.slow
def test_random_habits_are_read_exactly_or_refused_with_the_flag_that_does(tmp_path):
    outcomes = Counter(outcome(seed, tmp_path / "shop") for seed in range(300))
    assert outcomes["refused"] <= 0.1 * outcomes.total()
