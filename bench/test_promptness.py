"""How closely a time limit is kept, how soon Ctrl-C acts, and how fast a large report opens."""

import json
import signal
import time

import pytest

import gpu_dpa
from gpu_dpa.algorithms import ALGORITHMS
from gpu_dpa.formats.generator import generate
from gpu_dpa.outputs.page import to_html
from tests.support.browser import chromium
from tests.support.command import started

HUGE = (5000, 50, 10)


@pytest.mark.parametrize(
    ("size", "limit"), [((500, 20, 3), 0.5), ((5000, 20, 3), 1), (HUGE, 1), (HUGE, 4)], ids=str
)
def test_time_limit(note, size, limit):
    spent = []
    for algorithm in ALGORITHMS:
        options = {"algorithm": algorithm, "backend": "cpu", "seed": 1}
        gpu_dpa.solve(gpu_dpa.read("20_5_2"), generations=1, **options)
        instance, began = generate(*size, len(spent), "paper"), time.perf_counter()
        gpu_dpa.solve(instance, time_limit=limit, **options)
        spent.append(f"{algorithm} {time.perf_counter() - began:.2f}")
    note(
        "seconds that `solve` takes under a time limit", ", ".join(spent), f"{size}, limit {limit}"
    )


@pytest.mark.parametrize("size", [(500, 20, 3), HUGE], ids=str)
def test_ctrl_c(note, tmp_path, size):
    times = generate(*size, 1, "paper").times.astype(int).tolist()
    (tmp_path / "shop.json").write_text(json.dumps({"times": times}))
    with started(
        "solve", "shop.json", "--backend", "cpu", "--time-limit", 99, "-o", "a.json", cwd=tmp_path
    ) as process:
        next(line for line in process.stderr if "seed" in line)
        time.sleep(6)
        process.send_signal(signal.SIGINT)
        pressed = time.perf_counter()
        process.communicate()
    assert process.returncode == 130
    note(
        "seconds from Ctrl-C to the saved front and the exit",
        f"{time.perf_counter() - pressed:.2f}",
        str(size),
    )


def test_a_large_report(note, tmp_path):
    result = gpu_dpa.solve(gpu_dpa.read("500_20_3"), backend="cpu", generations=300, seed=1)
    size = (tmp_path / "a.html").write_text(to_html(result), "utf-8")
    with chromium() as page:
        began = time.perf_counter()
        page.goto((tmp_path / "a.html").as_uri())
        page.screenshot()
        text = f"{size / 1e6:.1f} MB, drawn in {time.perf_counter() - began:.2f} s"
    note("the report of 500_20_3", text, f"{len(result.front)} points")
