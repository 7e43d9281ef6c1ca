"""A study with a user's algorithm and outside fronts, from Python and into LaTeX."""

import json
import re
import shutil
import subprocess
import time
from dataclasses import replace

import numpy as np
import pytest

import gpu_dpa
from examples.engine import nsga2
from gpu_dpa.formats import ReadOptions
from gpu_dpa.formats.options import Notes
from gpu_dpa.studies import plan
from tests.support.cluster import dask_cluster
from tests.support.command import run, started

MINE = "ε-mine & 100%"
SHOPS = ["20_5_2", "20_10_3"]
SMALL = "study", "--instance", "20_5_2", "--generations", 3, "--backend", "cpu"


@pytest.fixture(scope="module")
def studied(tmp_path_factory):
    folder, rate = tmp_path_factory.mktemp("paper"), 0.5

    def search(engine, parents, run):  # which no worker can import, like one in a notebook
        return nsga2.search(engine, parents, run, rate)

    algorithms = [
        {"name": MINE, "algorithm": search},
        "dpa",
        {"name": "+start", "algorithm": "nsga2", "parameters": {"start": "dpa"}},
    ]
    options = {"seeds": 5, "settings": {"evaluations": 3000}, "control": "dpa", "backend": "cpu"}
    with pytest.warns(UserWarning, match="Too few instances .* 3 entries need 7"):
        tables = gpu_dpa.study(
            [gpu_dpa.read(SHOPS[0]), SHOPS[1]], algorithms, output=folder, **options
        )
    return folder / "report", tables


def rows(table, **where):
    listed = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    return [row for row in listed if where.items() <= row.items()]


def test_means_deviations_and_marks_come_from_the_runs(studied):
    folder, tables = studied
    assert len(tables["summary"]["mean"]) == 2 * 3 * 4
    for cell in rows(tables["summary"]):
        runs = rows(tables["runs"], instance=cell["instance"], entry=cell["entry"])
        scores = [each[cell["indicator"]] for each in runs]
        assert (cell["mean"], cell["std"]) == pytest.approx(
            (np.mean(scores), np.std(scores, ddof=1))
        )
    for indicator in ("hypervolume", "igd_plus"):
        for entry, verdict in ((MINE, "worse"), ("dpa", None)):
            cells = rows(tables["summary"], entry=entry, indicator=indicator)
            assert [cell["verdict"] for cell in cells] == [verdict] * 2
        assert rows(tables["wilcoxon"], against="dpa", indicator=indicator)[0]["losses"] == 2
        assert rows(tables["friedman"], entry=MINE, indicator=indicator)[0]["rank"] == 3
    assert "| 0/0/2 | control |" in (folder / "report.md").read_text("utf-8")
    ahead, behind = (rows(tables["coverage"], **{side: MINE})[0] for side in ("against", "entry"))
    assert ahead["coverage"] > 0.5 > behind["coverage"]


def test_convergence_ends_at_the_hypervolume_of_the_table(studied):
    _, tables = studied
    for cell in rows(tables["summary"], indicator="hypervolume"):
        first, *_, last = rows(
            tables["convergence"], instance=cell["instance"], entry=cell["entry"]
        )
        assert (first["evaluations"], last["evaluations"]) == (100, 3000)
        assert first["hypervolume"] < last["hypervolume"] == pytest.approx(cell["mean"], abs=1e-5)


def test_only_csv_files_guard_a_name_that_looks_like_a_formula(studied):
    folder, tables = studied
    texts = {
        path: path.read_text("utf-8")
        for path in folder.iterdir()
        if path.suffix in (".md", ".tex", ".csv")
    }
    assert {path.suffix for path, text in texts.items() if "'+start" in text} == {".csv"}
    assert "+start" in tables["runs"]["entry"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_compiles_and_fits(studied):
    folder, _ = studied
    alone = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{tables}\end{document}"
    )
    (folder / "alone.tex").write_text(alone)
    for name in ("alone", "report"):
        command = "pdflatex", "-interaction=nonstopmode", "-halt-on-error", name
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    labels = re.findall(r"\\newlabel{(.*?)}", (folder / "report.aux").read_text())
    assert {"tab:hypervolume-marks", "fig:convergence-20_5_2"} < set(labels)
    assert len(labels) == len(set(labels))


def test_a_papers_figures_are_one_column_wide(studied):
    figures = list(studied[0].glob("figures/*.pdf"))
    widths = {re.search(rb"MediaBox \[ 0 0 ([\d.]+)", path.read_bytes())[1] for path in figures}
    assert (len(figures), widths) == (5, {b"244.8"})


@pytest.mark.filterwarnings("ignore:Too few")
def test_time_is_the_measure_under_a_time_limit_and_a_caution_otherwise(here):
    def slow(engine, parents, run):
        time.sleep(0.1)
        return nsga2.search(engine, parents, run)

    options = {"seeds": 1, "backend": "cpu"}
    curve = gpu_dpa.study(SHOPS[:1], [slow], settings={"time_limit": 0.6}, **options)["convergence"]
    assert 0.1 <= curve["seconds"][0] < curve["seconds"][-1]
    with pytest.warns(UserWarning, match="Unequal times: .*slow took .* as long as nsga2"):
        gpu_dpa.study(SHOPS[:1], [slow, "nsga2"], settings={"generations": 20}, **options)


def test_an_entrys_parameters_add_to_the_studys():
    entry = {"algorithm": "brce", "parameters": {"mutation_rate": 1}}
    document = {
        "instances": SHOPS,
        "algorithms": [entry],
        "settings": {"parameters": {"start": "dpa"}},
    }
    settings = next(plan.make_plan(document, ReadOptions(), Notes()).runs()).settings
    assert dict(settings.parameters) == {"start": "dpa", "mutation_rate": 1}


def test_a_time_limit_grows_with_jobs_and_machines():
    document = {
        "instances": SHOPS,
        "algorithms": ["dpa"],
        "seeds": 1,
        "settings": {"time_per_operation": 0.02, "time_limit": 3},
    }
    runs = plan.make_plan(document, ReadOptions(), Notes()).runs()
    assert [each.settings.time_limit for each in runs] == [3, 4]


def test_a_study_file_names_an_algorithm_and_runs_it_again_after_an_edit(here):
    (here / "plans").mkdir()
    source = here / shutil.copy(nsga2.__file__, "plans/mine.py")
    (here / "plans/a.toml").write_text('algorithms = ["mine.py:search"]\nseeds = 2')
    assert "| Instance | mine:search |" in run(*SMALL, "plans/a.toml").stdout
    assert "of which 0 are" in run(*SMALL, "plans/a.toml").stderr
    source.write_text(source.read_text().replace("engine.evaluate(children)", "1 / 0"))
    done = run(*SMALL, "plans/a.toml")
    assert (done.returncode, "of which 2 are" in done.stderr) == (1, True)
    assert (done.stderr.count('mine.py", line'), done.stderr.count("ZeroDivisionError")) == (1, 2)


def test_a_failure_in_python_shows_the_users_line(here):
    with pytest.raises(RuntimeError, match=r"(?s)1 runs failed.*engine.start\(-1\)"):
        gpu_dpa.study(SHOPS[:1], [lambda engine, *_: engine.start(-1)], seeds=1, backend="cpu")


@pytest.mark.slow
def test_a_dask_worker_needs_no_copy_of_the_file(here):
    source = here / shutil.copy(nsga2.__file__, "mine.py")
    alone = gpu_dpa.solve(
        gpu_dpa.read("20_5_2"), algorithm=nsga2.search, generations=3, seed=1, backend="cpu"
    )
    with dask_cluster(here) as (address, add_worker):
        with started(
            *SMALL, "--algorithm", "mine.py:search", "--seeds", 1, "--scheduler", address
        ) as study:
            assert any("has no workers" in line for line in study.stderr)
            source.unlink()
            add_worker("--no-nanny")
            errors = study.stderr.read()
        assert study.returncode == 0, errors
    [path] = here.glob("study/runs/*/*/seed-1.json")
    assert json.loads(path.read_text())["objectives"] == alone.objectives.tolist()


def test_outside_fronts_are_verified_or_called_numbers(here):
    shop = gpu_dpa.read("20_5_2")
    for name in ("results", "numbers"):
        (here / name / shop.name).mkdir(parents=True)
    for seed in range(3):
        result = gpu_dpa.solve(shop, backend="cpu", generations=20, seed=seed)
        result.save(f"results/20_5_2/{seed}.json")
        points = result.objectives * (0.8 if seed == 1 else 1)
        np.savetxt(f"numbers/20_5_2/run{seed}.csv", points, "%.6g", ",")
    command = (
        *SMALL,
        "--algorithm",
        "dpa",
        "--seeds",
        5,
        "--fronts",
        "a=results",
        "--fronts",
        "b=numbers",
    )
    done, report = run(*command), (here / "study/report/report.md").read_text("utf-8")
    assert "generations = 3; 5 runs on each" in report
    assert "**a**: result files, whose schedules were verified; 3 runs on each" in report
    assert "**b**: only numbers from CSV files" in report
    for text in (report, done.stderr):
        assert "Impossible: b on 20_5_2 has points below the proved bound, in run1." in text

    cheat = replace(result.front[0], energy=result.front[0].energy - 1)
    replace(result, front=(cheat,)).save("results/20_5_2/2.json")
    assert "2.json: point 1 states energy" in run(*command).stderr
    gpu_dpa.solve(gpu_dpa.read("20_5_3"), backend="cpu", generations=1).save(
        "results/20_5_2/2.json"
    )
    assert "belongs to another instance" in run(*command).stderr
