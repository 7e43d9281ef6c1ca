"""From a result to what people act on: picks, timetables, checks and plots."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

import gpu_dpa
from gpu_dpa import InputError, timetable
from gpu_dpa.outputs.plots import lettering
from gpu_dpa.run.indicators import hypervolume_and_igd
from tests.support.command import run
from tests.support.shops import random_shop, seeds, shops
from tests.support.twins import front_of

NAMES = {
    "name": "[bold]$x$",
    "job_names": ["=1+1", "007", "</script>", "$\\x$", "_a"],
    "machine_names": ["@saw", "$m$"],
    "factory_names": ["[red]", "B, C"],
}


@pytest.fixture(scope="module")
def result():
    return gpu_dpa.solve(random_shop(5, 2, 2, **NAMES), backend="cpu", generations=30, seed=1)


@pytest.fixture
def stored(result, here):
    result.save("result.json")
    return here / "result.json"


def test_a_result_is_read_back_whole(result, stored):
    loaded = gpu_dpa.load_result(stored)
    assert front_of(loaded) == front_of(result)
    assert np.array_equal(loaded.convergence, result.convergence)
    plain = {"front": None, "convergence": None}
    assert vars(loaded) | plain == vars(result) | plain


def test_levels_above_nine_are_read_back(here):
    result = gpu_dpa.solve(random_shop(3, 2, 1, speeds=range(1, 13)), backend="cpu", generations=5)
    result.save("result.json")
    assert front_of(gpu_dpa.load_result("result.json")) == front_of(result)


def test_each_way_of_picking(result):
    points = [(10, 100), (12, 50), (20, 35), (40, 30)]
    front = [
        replace(result.front[0], makespan=makespan, energy=energy) for makespan, energy in points
    ]
    pick = replace(result, front=tuple(front)).pick
    picked = [pick("fastest"), pick(), pick(deadline=39), pick("least-energy"), pick(energy_cap=35)]
    assert [schedule.makespan for schedule in picked] == [10, 12, 20, 40, 20]
    assert pick("fastest", deadline=20, energy_cap=99).makespan == 12
    with pytest.raises(InputError, match="deadline 9: the fastest takes 10"):
        pick(deadline=9)
    with pytest.raises(InputError, match="the least within the deadline is 50"):
        pick(deadline=15, energy_cap=40)


@given(shops(exact=False), seeds)
def test_a_timetable_is_feasible_and_adds_up(instance, seed):
    schedule = gpu_dpa.solve(
        instance, algorithm="nsga2", backend="cpu", generations=0, seed=seed
    ).pick()
    shifts = timetable.timetables_of(instance, schedule)
    assert timetable.objectives_of(shifts) == pytest.approx((schedule.makespan, schedule.energy))
    for shift in filter(lambda shift: shift.jobs, shifts):
        assert (shift.start[1:] >= shift.end[:-1]).all()
        assert (shift.start[:, 1:] >= shift.end[:, :-1]).all()
        path = tuple(np.transpose(shift.critical_path()))
        assert shift.start[path].tolist() == [0, *shift.end[path][:-1]]
        assert shift.end[path][-1] == shift.finish


def test_pick_writes_tables_in_which_names_stay_text(result, stored, here):
    from python_calamine import CalamineWorkbook

    assert (
        run("pick", stored, "--point", 2, "-o", "plan.xlsx", "--front", "front.csv").returncode == 0
    )
    header, *rows = CalamineWorkbook.from_path("plan.xlsx").get_sheet_by_index(0).to_python()
    assert header[:7] == ["factory", "machine", "job", "start", "end", "speed", "energy"]
    assert {row[2] for row in rows} == set(NAMES["job_names"])
    assert sum(row[6] + row[7] for row in rows) == pytest.approx(result.front[1].energy)
    assert (
        np.loadtxt("front.csv", delimiter=",", skiprows=1)[:, 1:].tolist()
        == result.objectives.tolist()
    )

    done = run("pick", stored, "--fastest")
    rows = list(csv.DictReader(done.stdout.splitlines()))
    assert {"'=1+1", "007"} < {row["job"] for row in rows}
    assert max(float(row["end"]) for row in rows) == pytest.approx(result.front[0].makespan)
    assert "apostrophe" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("pick", "--point", 0), "point must be from 1"),
        (("pick", "--fastest", "--knee"), "choose in one way"),
        (("pick", "-o", "plan.doc"), "unknown kind of table"),
        (("plot", "-o", "plot.gif"), "unknown kind of picture"),
        (("plot", "--kind", "gant"), "did you mean 'gantt'"),
        (("plot", "--kind", "gantt", "--factory", "Z"), "has no factory 'Z'"),
        *(((name, "-o", "result.json"), "it is an input") for name in ("pick", "plot", "report")),
    ],
)
def test_a_bad_request_is_refused(stored, arguments, message):
    done = run(arguments[0], stored, *arguments[1:])
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr
    assert [path.name for path in stored.parent.iterdir()] == ["result.json"]


def test_verify_finds_a_changed_figure_and_a_changed_schedule(stored):
    assert run("verify", stored).returncode == 0
    document = json.loads(stored.read_text())
    document["front"][0]["energy"] += 0.001
    document["front"][-1]["speed_levels"] = document["front"][0]["speed_levels"]
    stored.write_text(json.dumps(document))
    done = run("verify", stored)
    assert done.returncode == 1
    assert "point 1 states energy" in done.stdout
    assert f"point {len(document['front'])} states makespan" in done.stdout
    document["front"][0]["sequences"][0].append(0)
    stored.write_text(json.dumps(document))
    assert run("verify", stored).returncode == 2


def test_the_history_follows_the_run(backend):
    instance, options = random_shop(6, 3, 2), {"algorithm": "nsga2", "population": 12, "seed": 1}
    result = gpu_dpa.solve(instance, backend=backend.name, generations=9, **options)
    history = result.convergence
    fronts = [
        gpu_dpa.solve(instance, backend="cpu", generations=int(g), **options).objectives
        for g in history.generations
    ]
    assert history.generations[[0, -1]].tolist() == [0, 9]
    assert history.evaluations.tolist() == (12 * history.generations + 12).tolist()
    np.testing.assert_allclose(np.transpose(history[2:4]), [front.min(axis=0) for front in fronts])
    np.testing.assert_allclose(history.hypervolume, hypervolume_and_igd(fronts)[:, 0])


def test_each_plot_draws_on_the_axes_that_it_is_given(result):
    from matplotlib.figure import Figure

    front, convergence, gantt = Figure(figsize=(9, 12)).subplots(3)
    assert gpu_dpa.plot_front([result, result], labels=["_a", "$b$"], ax=front) is front
    assert [line.get_xydata().tolist() for line in front.lines] == [result.objectives.tolist()] * 2
    assert [text.get_text() for text in front.get_legend().get_texts()] == ["_a", "$b$"]
    gpu_dpa.plot_convergence(result, measure="energy", ax=convergence)
    assert convergence.lines[0].get_ydata()[-1] == pytest.approx(result.front[-1].energy)

    schedule = result.front[0]
    gpu_dpa.plot_gantt(result, schedule, factory=1, ax=gantt)
    bars, critical = (collection.get_paths() for collection in gantt.collections)
    assert (len(bars), len(critical)) == (
        2 * len(schedule.sequences[1]),
        len(schedule.sequences[1]) + 1,
    )
    assert not any(text.get_parse_math() for text in (*gantt.texts, *gantt.get_yticklabels()))


@pytest.mark.parametrize(
    ("kind", "name", "opening"),
    [
        ("front", "a.png", b"\x89PNG"),
        ("convergence", "a.pdf", b"%PDF"),
        ("gantt", "a.svg", b"<?xml"),
    ],
)
def test_plot_writes_each_format(stored, kind, name, opening):
    assert run("plot", stored, "--kind", kind, "-o", name).returncode == 0
    assert (stored.parent / name).read_bytes().startswith(opening)


def test_chinese_names_get_a_font_or_advice(result, here, monkeypatch):
    replace(result, instance=replace(result.instance, name="一号车间")).save("result.json")
    has_font = not lettering._fonts_for(frozenset("车间"))[1]
    said = run("plot", "result.json").stderr
    assert ("fonts-noto-cjk" in said, "Glyph" in said) == (not has_font, False)
    monkeypatch.setattr(lettering, "_fonts_for", lambda wanted: ((), wanted))
    assert "install Noto Sans CJK" in run("plot", "result.json").stderr


def test_a_terminal_gets_names_as_they_are(here):
    (here / "shop.csv").write_text("job,M1\n[bold]a[/bold],1\n\x9b2J,2\n", "utf-8")
    assert "[bold]a[/bold], \\x9b2J" in run("convert", "shop.csv").stderr
