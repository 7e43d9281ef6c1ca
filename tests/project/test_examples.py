"""The examples' outcomes. test_docs.py runs the commands in their READMEs, and the tutorial."""

import csv
import shlex
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest

from examples import own_algorithm
from tests.support.command import ENVIRONMENT, ROOT, run
from tests.support.shops import random_shop


@pytest.mark.slow
def test_the_commands_in_its_docstring(here):
    script, study = (shlex.split(line) for line in own_algorithm.__doc__.splitlines()[2:4])
    subprocess.run(
        [sys.executable, ROOT / "examples" / script[1], *script[2:4]], env=ENVIRONMENT, check=True
    )
    done = run(*study[1:], "--backend", "cpu")
    assert "| Instance | nsga2 | climbers |" in done.stdout
    assert (here / "study/report/runs.csv").read_text().count("climbers") == 10


def test_it_climbs_alike_with_numpy_and_cupy(cuda):
    import cupy

    shop = random_shop(5, 3, 2)
    first, last = (own_algorithm.climb(shop, np, 6, rounds, seed=1) for rounds in (1, 10))
    assert last.prod() < first.prod()
    assert own_algorithm.climb(shop, cupy, 6, 10, seed=1).get().tolist() == last.tolist()


def test_the_coating_shop_gets_a_timetable_that_keeps_its_rules(here):
    folder = ROOT / "examples/coating_shop"
    lines = (folder / "README.md").read_text().splitlines()
    solve, pick = (
        shlex.split(line)[1:] for line in lines if line.startswith(("gpu-dpa s", "gpu-dpa p"))
    )
    assert run(solve[0], folder / solve[1], *solve[2:], "--backend", "cpu").returncode == 0
    rows = list(csv.DictReader(run(*pick[:-2]).stdout.splitlines()))
    operations = [row for row in rows if row["activity"] == "operation"]

    def values(column, **where):
        return {row[column] for row in operations if where.items() <= row.items()}

    assert len(operations) == 12 * 4 - 4
    assert values("factory", job="Frame 7") == values("factory", job="Frame 8") == {"North"}
    assert values("speed", machine="Oven") == {"1"}
    assert min(values("start", job="Hood 9")) >= "2027-01-04 09:00"
    assert max(values("end", job="Rail 03")) <= "2027-01-04 10:00:00"
    assert max(map(datetime.fromisoformat, values("end"))) <= datetime(2027, 1, 4, 14)
    assert {row["machine"] for row in rows if row["activity"] == "set-up"} == {"Paint"}
    assert [float(row["lateness"]) <= 0 for row in rows if row["due"]] == [True] * 6
