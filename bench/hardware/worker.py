"""Run one case, or describe the machine. A GPU's fault then costs no more than this process."""

import hashlib
import json
import sys
import traceback
from pathlib import Path
from typing import NamedTuple

from bench.hardware.part import NOT_MEASURED, Rows
from bench.hardware.parts import PARTS
from bench.hardware.record import FAILED, PASSED, SIMULATED_GPU, Outcome
from gpu_dpa import packages
from gpu_dpa.backends import hardware, on_cpu, open_backend
from gpu_dpa.backends.cuda.probe import versions
from gpu_dpa.errors import BackendError, MissingPackageError

ROOT = Path(__file__).resolve().parents[2]
CODE = ("gpu_dpa/**/*.py", "cpu_fallback/**/*.py", "kernels/*/*.cu*")
GIB = 2**30


class Job(NamedTuple):
    part: str  # empty to describe the machine
    case: str
    small: bool
    simulated: bool


def describe_machine() -> Rows:
    packages.require((*packages.FOR_A_SEARCH, "scipy"))
    gpu = open_backend("cuda").gpu
    import cupy

    code = b"".join(path.read_bytes() for files in CODE for path in sorted(ROOT.glob(files)))
    facts = {
        "GPU": gpu.model,
        "Compute capability": f"{gpu.capability / 10:.1f}",
        "Multiprocessors": str(gpu.multiprocessors),
        "GPU memory, GiB": str(round(cupy.cuda.runtime.memGetInfo()[1] / GIB)),
        "CPU": hardware.processor(),
        "Cores": str(on_cpu(None).threads),
        **versions(),
        **hardware.software(),
        "Digest of the code": hashlib.sha256(code).hexdigest()[:12],
    }
    return list(map(list, facts.items()))


def run_case(job: Job) -> Rows:
    """On the simulated device the clocks run as always, but their figures are not passed on."""
    part = PARTS[job.part]
    rows = part.cases(job.small)[job.case].run()
    if open_backend("cuda").gpu.model == SIMULATED_GPU:
        kept = len(part.columns) - part.measured_columns
        return [row[:kept] + [NOT_MEASURED] * part.measured_columns for row in rows]
    return rows


def perform(job: Job) -> Outcome:
    device = None
    try:
        if job.simulated:
            from tests import simgpu

            device = simgpu.attach()
        rows = run_case(job) if job.part else describe_machine()
        if device:
            device.raise_any_fault()
    except Exception as error:
        traceback.print_exc()
        # Other messages may hold paths of this machine, which do not belong on the page.
        is_ours = isinstance(error, BackendError | MissingPackageError)
        return Outcome(
            FAILED, [], str(error) if is_ours else f"{type(error).__name__}: see the log"
        )
    return Outcome(PASSED, rows)


if __name__ == "__main__":
    outcome = perform(Job(*json.loads(sys.argv[1])))
    Path(sys.argv[2]).write_text(json.dumps(outcome), "utf-8")
