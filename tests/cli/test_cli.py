import contextlib
import json
import os
import subprocess
import sys

import pytest

from gpu_dpa import __version__
from gpu_dpa.cli.display import figures
from tests.support.command import ENVIRONMENT, ROOT, gpu_dpa, run

QUICK = ("--algorithm", "dpa", "--population", 20, "--generations", 3)


def test_a_pipe_gets_the_whole_front_in_plain_text(tmp_path):
    env = ENVIRONMENT | {"FORCE_COLOR": "1"}
    done = gpu_dpa("solve", "20_5_2", *QUICK, "--output", "out.json", cwd=tmp_path, env=env)
    stored = json.loads((tmp_path / "out.json").read_text())
    header, *rows = (line.split() for line in done.stdout.splitlines())

    assert done.returncode == 0
    assert "\x1b" not in done.stdout + done.stderr
    assert header == ["point", "makespan", "energy"]
    assert [float(row[2]) for row in rows] == pytest.approx(
        [point["energy"] for point in stored["front"]], rel=1e-5
    )
    assert f"seed {stored['seed']}, on CPU" in done.stderr
    assert "no CUDA" in done.stderr


def test_a_terminal_gets_a_progress_bar_and_a_short_table():
    pty = pytest.importorskip("pty")
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "gpu_dpa", "solve", "20_5_2", "--algorithm", "dpa"]
    env = ENVIRONMENT | {"TERM": "xterm"}
    shown = b""
    with subprocess.Popen(command, stdout=terminal, stderr=terminal, env=env) as process:
        os.close(terminal)
        with contextlib.suppress(OSError):
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert process.returncode == 0
    assert b"Searching" in shown
    assert b"12 of " in shown


def test_the_simulated_device_runs_the_command_line(cuda):
    arguments = "solve", "20_5_2", *QUICK, "--seed", 1, "--backend"
    on_cuda = gpu_dpa(*arguments, "cuda", module="tests.simgpu", cwd=ROOT, env=None)
    assert "on CUDA" in on_cuda.stderr
    assert on_cuda.returncode == 0
    assert on_cuda.stdout == gpu_dpa(*arguments, "cpu").stdout


@pytest.mark.parametrize(
    ("cupy", "message"),
    [
        (None, "NVIDIA driver|CuPy is not installed"),
        ("raise ModuleNotFoundError(name='cupy')", "CuPy is not installed"),
        ("raise ImportError('libnvrtc.so.13 is missing')", "libnvrtc.so.13 is missing"),
    ],
)
def test_cuda_without_a_gpu_says_what_is_missing(tmp_path, cupy, message):
    if cupy:
        (tmp_path / "cupy.py").write_text(cupy)
    done = gpu_dpa("solve", "20_5_2", "--backend", "cuda", cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr.count("Error: the CUDA")) == (1, "", 1)
    assert any(part in done.stderr for part in message.split("|"))


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        (None, (), "no such file"),
        ("{", (), "not valid JSON"),
        ('{"times": [[[1, 2], [3]]]}', (), "same length"),
        ('{"times": [[[-1]]]}', (), "times[0][0][0] is -1"),
        ('{"times": [[[NaN]]]}', (), "times[0][0][0] is nan"),
        ('{"times": [[[1]]], "speeds": [0]}', (), "speeds[0] is 0"),
        ('{"times": [[[1]]], "idle": 1}', (), "unknown key 'idle'"),
        *(
            ('{"times": [[[1]]]}', arguments, message)
            for arguments, message in [
                (("--population", 0), "population must be from 4"),
                (("--population", "many"), "--population"),
                (("--backend", "tpu"), "unknown back end"),
                (("--time-limit", -1), "time limit must be"),
                (("--colour",), "No such option"),
                (("--output", "nowhere/out.json"), "cannot write nowhere/out.json"),
                (("--output", "shop.json/out.json"), "cannot write shop.json/out.json"),
                (("--output", "."), "it is a folder"),
                (("--output", "./shop.json"), "it is an input"),
            ]
        ),
    ],
)
def test_bad_input_gets_one_message_before_any_search(tmp_path, content, arguments, message):
    if content:
        (tmp_path / "shop.json").write_text(content)
    done = gpu_dpa("solve", "shop.json", "--generations", 10**12, *arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert done.stderr.count("Error") == 1
    assert [path.read_text() for path in tmp_path.iterdir()] == ([content] if content else [])


def test_a_missed_deadline_is_reported_with_the_fastest_schedule(tmp_path):
    done = gpu_dpa(
        "solve", "20_5_2", "--generations", 5, "--deadline", 10, "-o", "out.json", cwd=tmp_path
    )
    assert (done.returncode, len(done.stdout.splitlines())) == (0, 2)
    assert "No schedule was found that meets the deadline 10" in done.stderr
    assert json.loads((tmp_path / "out.json").read_text())["deadline_met"] is False


def test_a_result_is_continued_and_judged(tmp_path):
    def run(*arguments):
        return gpu_dpa(*arguments, cwd=tmp_path)

    run("solve", "20_5_2", *QUICK, "-o", "out.json")
    again = "--generations", 5, "--front-size", 7, "--warm-start", "out.json", "-o", "on.json"
    assert run("solve", "20_5_2", *again).returncode == 0
    assert "it is an input" in run("solve", "20_5_2", *again[:-1], "out.json").stderr
    for arguments in (("on.json",), ("20_5_2", "on.json")):
        lines = run("bound", *arguments, "--time-limit", 0.5).stdout.splitlines()
        assert lines[0].startswith("No schedule has a makespan below")
        assert [line[-1] for line in lines[3:]] == ["%"] * 7
    for refused in (run("bound", "20_5_3", "out.json"), run("solve", "20_5_3", *again)):
        assert refused.returncode == 2
        assert "out.json belongs to another instance" in refused.stderr


def test_the_version():
    assert gpu_dpa("--version").stdout == f"gpu-dpa {__version__}\n"


def test_figures_keep_close_values_apart():
    assert figures([827.6, 26142]) == ["827.600", "26142.000"]
    assert figures([2**31, 2**31 + 0.002]) == ["2147483648.000", "2147483648.002"]


def test_help_cuts_no_description_short():
    listed = run("--help").stdout.partition("Commands:")[2].strip().splitlines()
    assert len(listed) >= 12
    assert [line for line in listed if line.endswith("...")] == []
