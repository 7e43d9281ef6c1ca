"""A Dask cluster of real processes, on this machine."""

import json
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress

from tests.support import optional
from tests.support.command import ENVIRONMENT, wait_until

PRIVATE = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@contextmanager
def dask_cluster(folder, env=ENVIRONMENT):
    """Yield the scheduler's address, and a function that starts a worker. They work elsewhere."""
    optional.need("dask", "distributed", "locket", "matplotlib", "scipy")
    (folder / "elsewhere").mkdir()

    def kill_with_children(process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *PRIVATE]
        quietly = {"stderr": subprocess.DEVNULL, "start_new_session": True}
        process = subprocess.Popen(command, cwd=folder / "elsewhere", env=env, **quietly)
        processes.enter_context(process)
        processes.callback(kill_with_children, process)
        return process

    with ExitStack() as processes:
        contact = folder / "scheduler.json"
        dask("scheduler", "--port", "0", "--scheduler-file", contact)
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        yield address, lambda *flags: dask("worker", address, "--nthreads", "1", *flags)


def wait_for_workers(address, count):
    from distributed import Client

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(count, timeout=240)
