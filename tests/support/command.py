"""Run the command line as a user would."""

import io
import os
import signal
import subprocess
import sys
import time
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest import mock

import pytest

from gpu_dpa.cli import main
from tests.support import optional

ROOT = Path(__file__).resolve().parents[2]
STARTED_IN = Path.cwd()


def python_path(*folders):
    """These, and then the folders of PYTHONPATH, where a machine may keep some of its packages."""
    inherited = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return os.pathsep.join([*map(str, folders), *(str(STARTED_IN / each) for each in inherited)])


ENVIRONMENT = os.environ | {"PYTHONPATH": python_path(ROOT), "CUDA_VISIBLE_DEVICES": ""}


def gpu_dpa(*arguments, cwd=None, module="gpu_dpa", env=ENVIRONMENT):
    """In a process of its own, which sees no GPU."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, check=False)
    return unless_a_package_is_missing(done)


def run(*arguments):
    """The same in this process, which is quicker, and sees the simulated device."""
    streams = [io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2)]
    with (
        mock.patch("sys.argv", ["gpu-dpa", *map(str, arguments)]),
        redirect_stdout(streams[0]),
        redirect_stderr(streams[1]),
        warnings.catch_warnings(),
        pytest.raises(SystemExit) as end,
    ):
        main()
    texts = (stream.buffer.getvalue().decode() for stream in streams)
    return unless_a_package_is_missing(
        subprocess.CompletedProcess(arguments, end.value.code, *texts)
    )


def unless_a_package_is_missing(done):
    if done.returncode == 1:
        optional.need_those_named_in(done.stderr)
    return done


def hear_ctrl_c():
    """A shell makes its background jobs ignore it, and the tests may be one."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def started(*arguments, env=ENVIRONMENT, **options):
    command = [sys.executable, "-m", "gpu_dpa", *map(str, arguments)]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, env=env, text=True, preexec_fn=hear_ctrl_c, **pipes, **options)


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
