"""`gpu-dpa doctor`."""

import numpy as np
import typer

from gpu_dpa import packages
from gpu_dpa.backends import hardware, on_cpu, open_backend, storage
from gpu_dpa.backends.cuda.probe import cuda_problem, versions
from gpu_dpa.cli import display
from gpu_dpa.cli.options import Device
from gpu_dpa.diagnostics import comparison, selfcheck
from gpu_dpa.errors import BackendError, whole_number
from gpu_dpa.instance import Instance
from gpu_dpa.limits import MAX_DEVICE
from gpu_dpa.run.objectives import true_objectives


def command(device: Device = None) -> None:
    """Say which back ends work, and how to mend the others. Compare a GPU with the CPU."""
    if device is not None:
        whole_number("device", device, 0, MAX_DEVICE)
    print(_listed(hardware.software()))
    is_complete = _check_packages()
    if packages.missing(packages.FOR_A_SEARCH):
        raise typer.Exit(1)
    print(f"cache: {storage.problem() or storage.folder_in_use()}", flush=True)
    if not all([is_complete, _check_cpu(), _check_cuda(device)]):
        raise typer.Exit(1)


def _check_packages() -> bool:
    if missing := packages.missing():
        print(f"packages: {missing.cause}\n  To mend it: {missing.remedy}", flush=True)
    return missing is None


def _check_cpu() -> bool:
    # Two jobs at speed 1 and power 2 end at 7 and work for 10, and no machine waits between them.
    shop, genes = Instance([[[1, 4], [3, 2]]]), ([[0, 1]], [[0, 0]], [[[0, 0], [0, 0]]])
    try:
        backend = on_cpu(None)
        backend.on_compile = display.compile_notice()
        if true_objectives(backend, shop, *map(np.array, genes))[0].tolist() != [[7, 20]]:
            raise BackendError("a trial gave a wrong answer")
    except Exception as error:
        print(f"cpu: does not work: {type(error).__name__}: {error}")
        print("  To mend it: run `pip install --force-reinstall numba`, and delete the cache")
        return False
    print(f"cpu: works, with {backend.threads} threads of {hardware.processor()}", flush=True)
    return True


def _check_cuda(device: int | None) -> bool:
    """A machine with no GPU is healthy, unless one was asked for."""
    if problem := cuda_problem(device):
        print(f"cuda: does not work: {problem.cause}\n  To mend it: {problem.remedy}")
        return device is None
    backend, healthy = open_backend("cuda", device=device), True
    print(f"cuda: launches, on {backend.description} ({_listed(versions())})", flush=True)
    for use in comparison.USES:
        try:
            verdict = f"{len(selfcheck.full_check(use, backend))} steps match the CPU bit for bit"
        except BackendError as error:
            verdict, healthy = f"FAILED: {error}", False
        print(f"  {use}: {verdict}", flush=True)
    if not healthy:
        print(f"  To mend it: {selfcheck.REMEDY}. Please report these lines.")
    return healthy


def _listed(parts: dict[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in parts.items())
