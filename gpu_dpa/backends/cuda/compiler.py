"""Compile kernels with NVRTC, side by side. CuPy keeps the code in a cache of its own."""

import hashlib
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import cupy

from gpu_dpa.backends import storage
from gpu_dpa.backends.cuda.context import on_device
from gpu_dpa.backends.cuda.probe import capability_of, versions
from gpu_dpa.backends.cuda.source import OPTIONS, joined_source, with_switches
from gpu_dpa.backends.hardware import usable_cores

_loaded: set[tuple[str, int, int]] = set()


def load(modules: Iterable[tuple[str, int]], device: int) -> None:
    """Each is the name of a step's file, and a build's switches. NVRTC releases the GIL."""

    def load_one(module: tuple[str, int], waits: bool = False) -> None:
        name, switches = module
        with on_device(device), storage.claim(key_of(*module, device), waits=waits) as is_ours:
            if is_ours:
                kernel_of(name, name, switches, device)
                _loaded.add((*module, device))

    if missing := [module for module in modules if (*module, device) not in _loaded]:
        missing.sort(key=lambda module: -len(joined_source(module[0])))  # the longest first
        with ThreadPoolExecutor(usable_cores()) as pool:
            list(pool.map(load_one, missing))
        for module in missing:  # only this thread waits for other processes, as it hears Ctrl-C
            if (*module, device) not in _loaded:
                load_one(module, waits=True)


def key_of(name: str, switches: int, device: int) -> str:
    source = with_switches(joined_source(name), switches)
    made_from = repr((source, OPTIONS, versions(), capability_of(device)))
    return f"{name}-{hashlib.sha256(made_from.encode()).hexdigest()[:24]}.cu"


@cache
def kernel_of(module: str, name: str, switches: int, device: int) -> Any:
    return _module(with_switches(joined_source(module), switches), device).get_function(name)


@cache
def _module(source: str, device: int) -> Any:
    return cupy.RawModule(code=source, options=OPTIONS)
