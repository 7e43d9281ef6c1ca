"""`gpu-dpa compile`."""

import re

import pytest

from gpu_dpa.steps.builds import BUILDS
from tests.support.command import ENVIRONMENT, gpu_dpa, run
from tests.support.processes import start, words

# Runs every algorithm and `evaluate` on all kinds of instance, and says whether numba was loaded.
EVERYTHING = """
import sys, warnings
import gpu_dpa
from examples.engine import memetic
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.steps.arrays import Rule
from gpu_dpa.random_rules import with_random_rules
from tests.support.shops import random_schedules, random_shop
warnings.simplefilter("ignore")
for rules in range(2 ** len(Rule)):
    for shop in (random_shop(45, 3, 2), random_shop(5, 2, 2, exact=False)):
        shop = with_random_rules(shop, list(Rule(rules)), seed=1)
        gpu_dpa.evaluate(shop, *random_schedules(shop, 40))
        for name in (*ALGORITHMS, memetic.search):
            for population in (8, 90):
                gpu_dpa.solve(shop, algorithm=name, population=population, generations=3, threads=2)
print("numba" in sys.modules)
"""


@pytest.mark.slow
def test_afterwards_no_instance_compiles_anything(tmp_path):
    done = gpu_dpa("compile", env=ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path)})
    assert done.returncode == 0, done.stderr
    kept = len(list(tmp_path.glob("gpu-dpa/*.o")))
    assert done.stdout == f"cpu: {kept} compiled steps are in the cache\n"
    assert words(start(tmp_path, script=EVERYTHING)) == ["False"]


def test_it_fills_the_cache_of_a_gpu_too(cuda):
    done = run("compile", "--algorithm", "evaluate", "--build", "plain", "--backend", "cuda")
    assert done.stdout.splitlines() == [
        "cpu: 3 compiled steps are in the cache",
        "cuda: 2 compiled steps are in the cache",
    ]


def test_the_key_follows_all_that_the_code_depends_on_and_nothing_else(tmp_path):
    def key(*flags, **variables):
        env = ENVIRONMENT | {"NUMBA_CACHE_DIR": str(tmp_path)} | variables
        return gpu_dpa("compile", "--key", *flags, env=env).stdout

    usual = key()
    assert re.fullmatch(r"gpu-dpa-[0-9a-f]{24}\n", usual)
    assert key("--threads", 1, "--build", ",".join(reversed(BUILDS))) == usual
    others = key("--build", "plain"), key("--algorithm", "dpa"), key(NUMBA_CPU_NAME="generic")
    assert len({usual, *others}) == 4
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--build", "setup"], "did you mean 'setups'"),
        (["--algorithm", "dpa,nsga"], "did you mean 'nsga2'"),
        (["--threads", "0"], "threads must be"),
    ],
)
def test_a_bad_option_is_named(flags, message):
    done = run("compile", *flags)
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr


def test_it_fails_at_once_where_nothing_could_be_kept(here, monkeypatch):
    (here / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(here / "file"))
    done = run("compile", "--backend", "cpu")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith("Error: No cache can be read or made in")
