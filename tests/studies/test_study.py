"""Studies, through the command line, with real worker processes."""

import csv
import json
from pathlib import Path

import numpy as np
import psutil
import pytest

import gpu_dpa
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.formats import ReadOptions
from gpu_dpa.formats.options import Notes
from gpu_dpa.studies import plan
from tests.support.cluster import dask_cluster
from tests.support.command import ROOT, run, started, wait_until

SMALL = (
    "study",
    "--backend",
    "cpu",
    "--instance",
    "20_5_2",
    "--instance",
    "20_5_3",
    "--algorithm",
    "dpa",
)
LONG = (*SMALL, "--algorithm", "brce", "--seeds", 6, "--evaluations", 100_000)
STUDY = """
instances = ["20_5_2", { file = "shop.txt", factories = 2, name = "mine" }]
algorithms = [
  "nsga2",
  { name = "small $x$", algorithm = "dpa", population = 8, without = ["local-search"] },
]
seeds = [3, 4]
[settings]
evaluations = 500
"""


def summaries(folder):
    return sorted(
        path for path in Path(folder).glob("runs/*/*/seed-*.json") if "result" not in path.name
    )


def fronts(folder):
    return {
        str(p.relative_to(folder)): json.loads(p.read_text())["objectives"]
        for p in summaries(folder)
    }


def table(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("undisturbed")
    assert run(*LONG, "--output", folder).returncode == 0
    assert len(fronts(folder)) == 24
    return folder


def test_a_study_from_a_file_does_only_what_is_missing(here):
    (here / "plans").mkdir()
    (here / "plans/shop.txt").write_text("3 2\n0 5 1 9\n0 7 1 2\n0 4 1 4\n")
    (here / "plans/a.toml").write_text(STUDY)
    command = "study", "plans/a.toml", "--backend", "cpu"
    first = run(*command)
    assert (first.returncode, "8 runs, of which 8" in first.stderr) == (0, True)
    assert "| Instance | nsga2 | small \\$x\\$ |" in first.stdout

    [path] = here.glob("study/runs/20_5_2-*/dpa-*/seed-3.result.json")
    options = {"population": 8, "without": "local-search", "evaluations": 500, "seed": 3}
    alone = gpu_dpa.solve(gpu_dpa.read("20_5_2"), algorithm="dpa", backend="cpu", **options)
    assert gpu_dpa.load_result(path).objectives.tolist() == alone.objectives.tolist()
    report = (here / "study/report/report.md").read_text()
    assert all(words in report for words in ("(1.1, 1.1)", "scaled to [0, 1]", "Friedman", "Holm"))
    assert {"tables.tex", "fronts.png", "hypervolume.pdf"} < {
        p.name for p in here.glob("study/report/*")
    }

    runs = table("study/report/runs.csv")
    own = [
        float(r["hypervolume"]) for r in runs if (r["instance"], r["entry"]) == ("20_5_2", "nsga2")
    ]
    assert float(table("study/report/hypervolume.csv")[0]["nsga2"]) == pytest.approx(np.mean(own))
    assert float(table("study/report/deviation.csv")[0]["nsga2"]) == pytest.approx(
        np.std(own, ddof=1) / np.mean(own)
    )

    summaries("study")[0].write_text('{"format_version": 1, "objec')
    assert "of which 1 are" in run(*command).stderr
    assert table("study/report/hypervolume.csv")[0]["nsga2"] == repr(float(np.mean(own)))

    assert "of which 8 are" in run(*command, "--evaluations", 300).stderr
    assert {row["evaluations"] for row in table("study/report/runs.csv")} == {"300"}
    (here / "plans/shop.txt").write_text("3 2\n0 6 1 9\n0 7 1 2\n0 4 1 4\n")
    assert "of which 4 are" in run(*command).stderr


def test_a_failed_run_does_not_end_the_study(here):
    (here / "a.toml").write_text(
        'instances = ["500_20_3"]\nseeds = 2\nsettings.generations = 1\n'
        'algorithms = [{ algorithm = "dpa", population = 100000000 }, "nsga2"]'
    )
    done = run("study", "a.toml", "--backend", "cpu")
    assert (done.returncode, len(summaries("study"))) == (1, 2)
    assert "Failed: dpa on 500_20_3, seed 2: TooLargeError" in done.stderr
    assert "Missing: 2 runs of dpa" in (here / "study/report/report.md").read_text()


def test_a_users_own_fronts_join_the_comparison(here):
    (here / "mine/20_5_2").mkdir(parents=True)
    (here / "mine/20_5_2/a.csv").write_text("Energy;Makespan\n1,5;1\n9000;9000\n")
    (here / "mine/20_5_2/b.csv").write_text("1,1.5\n")
    arguments = *SMALL, "--seeds", 1, "--generations", 1, "--fronts", "mine=mine"
    assert "neither 20_5_3.csv nor" in run(*arguments).stderr
    assert not (here / "study").exists()
    (here / "mine/20_5_3.csv").write_text("point,makespan,energy\n1,2,2\n")
    assert run(*arguments).returncode == 0
    assert [row["mine"][:4] for row in table("study/report/hypervolume.csv")] == ["1.21"] * 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instances = [", "not valid TOML"),
        ("format_version = 2", "upgrade gpu-dpa"),
        ("seed = 3", "did you mean 'seeds'"),
        ('algorithms = ["dpa"]', "needs an instance"),
        ('instances = ["20_5_2"]\nalgorithms = ["dpa", "dpa"]', "2 algorithms are called 'dpa'"),
        (
            'instances = ["20_5_2"]\nalgorithms = [{ name = "dpa", popsize = 5 }]',
            "unknown key 'popsize'",
        ),
        (
            'instances = ["20_5_2"]\nalgorithms = ["dpa"]\nsettings.population = 1',
            "'dpa': population must",
        ),
        (
            'instances = ["20_5_2"]\nalgorithms = ["dpa"]\ncomparisons.a = ["x"]',
            "unknown entry 'x'",
        ),
    ],
)
def test_a_bad_study_is_refused_before_any_run(here, text, message):
    (here / "a.toml").write_text(text)
    done = run("study", "a.toml")
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
    assert not (here / "study").exists()


def test_the_study_at_equal_time_has_every_algorithm():
    timed = plan.make_plan(
        plan.read_document(ROOT / "studies/equal-time.toml"), ReadOptions(), Notes()
    )
    assert {(r.entry, r.settings.time_limit) for r in timed.runs()} == {(a, 1) for a in ALGORITHMS}


def test_the_papers_study_is_22_instances_by_20_seeds():
    paper = plan.make_plan(plan.read_document(ROOT / "studies/paper.toml"), ReadOptions(), Notes())
    runs = [run for run in paper.runs() if run.entry != "start alone"]
    assert len(runs) == 22 * 20 * 11
    assert {(r.instance.jobs, r.settings.evaluations) for r in runs} == {
        (20, 20_000), (50, 20_000), (100, 40_000), (200, 80_000),
    }  # fmt: skip


@pytest.mark.slow
def test_a_killed_study_is_completed(here, undisturbed):
    with started(*LONG) as study:
        wait_until(lambda: len(summaries("study")) >= 3)
        workers = psutil.Process(study.pid).children()
        study.kill()
    wait_until(
        lambda: not any(p.is_running() and p.status() != psutil.STATUS_ZOMBIE for p in workers)
    )
    done = len(summaries("study"))
    assert done < 24
    assert f"of which {24 - done} are" in run(*LONG).stderr
    assert fronts(here / "study") == fronts(undisturbed)


@pytest.mark.slow
def test_a_local_worker_that_dies_is_replaced(here, undisturbed):
    with started(*LONG) as study:
        wait_until(lambda: len(summaries("study")) >= 3)
        next(
            p for p in psutil.Process(study.pid).children() if "spawn_main" in str(p.cmdline())
        ).kill()
        study.communicate()
    assert study.returncode == 0
    assert fronts(here / "study") == fronts(undisturbed)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_results(here, undisturbed):
    with dask_cluster(here) as (address, add_worker):
        workers = [add_worker("--no-nanny") for _ in range(2)]
        with started(*LONG, "--scheduler", address) as study:
            wait_until(lambda: len(summaries("study")) >= 5)
            workers[0].kill()
            assert len(summaries("study")) < 24
            errors = study.communicate()[1]
    assert study.returncode == 0, errors
    assert fronts(here / "study") == fronts(undisturbed)
    assert not list(here.glob("elsewhere/study"))


@pytest.mark.slow
def test_a_scheduler_with_no_workers_is_reported_and_waited_for(here):
    with dask_cluster(here) as (address, add_worker):
        with started(*SMALL, "--seeds", 1, "--generations", 1, "--scheduler", address) as study:
            assert any("has no workers" in line for line in study.stderr)
            add_worker("--no-nanny")
            assert "has no workers" not in study.stderr.read()
        assert (study.returncode, len(summaries("study"))) == (0, 2)


def test_generate_makes_the_same_instance_from_the_same_seed(here):
    size = "generate", "--jobs", 300, "--machines", 7, "--factories", 3
    assert run(*size, "--seed", 5, "--speeds", "fine", "-o", "a.json").returncode == 0
    instance, same, other = (
        gpu_dpa.read("a.json"),
        *(json.loads(run(*size, "--seed", s).stdout) for s in (5, 6)),
    )
    assert instance.times.tolist() == same["times"] != other["times"]
    assert np.unique(instance.times).tolist() == list(range(1, 100))
    assert (instance.times[0] != instance.times[1]).any()
    assert instance.processing_power[0, 0].tolist() == [4, 6.76, 9.61, 12.25, 17.64]
    assert same["processing_power"] == [2, 8, 18, 32, 50]
    assert run("generate", "--jobs", 10**9, "--machines", 5, "--factories", 1).returncode == 2
