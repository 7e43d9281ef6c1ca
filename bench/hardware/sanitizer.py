"""Run the kernels under NVIDIA's `compute-sanitizer`."""

import os
import re
import shutil
from collections.abc import Collection
from functools import partial

from bench.hardware.part import Case, Part, Rows
from bench.hardware.paths import PATHS, Path, follow
from gpu_dpa.diagnostics import comparison

TOOLS = ("memcheck", "racecheck", "initcheck", "synccheck")
RARE_PATHS = ("streamed decoder", "DNEH in pieces", "lists in global memory")
SUMMARY = re.compile(r"=+ (?:ERROR|RACECHECK) SUMMARY: ((\d+) .*)")
REFUSAL = re.compile(r"=+ Error: (.*(?:not supported|before first instrumented API call).*)")
PADDING_BYTES = 32  # after each allocation, so that an overrun cannot land in the next one


def find() -> str | None:
    toolkits = (os.environ.get("CUDA_HOME"), os.environ.get("CUDA_PATH"), "/usr/local/cuda")
    folders = [os.environ.get("PATH", ""), *(f"{each}/bin" for each in toolkits if each)]
    return shutil.which("compute-sanitizer", path=os.pathsep.join(folders))


def command(program: str, tool: str) -> list[str]:
    """CuPy makes calls that it expects to fail, so errors of the API are left to it."""
    padding = ["--padding", str(PADDING_BYTES)] if tool == "memcheck" else []
    waiting = ["--launch-timeout", "0", "--target-processes", "application-only"]
    return [program, "--tool", tool, *padding, *waiting, "--report-api-errors", "no"]


def refusal(printed: str) -> str:
    """Why the sanitizer could not watch the process, if it says that it could not."""
    found = REFUSAL.search(printed)
    return found[1].strip() if found else ""


def finding(printed: str) -> str:
    """Empty only if the sanitizer has said in so many words that it found nothing."""
    summaries = SUMMARY.findall(printed)
    if not summaries:
        return "the sanitizer printed no summary"
    return "; ".join(text.strip() for text, count in summaries if int(count))


def watched(use: str, paths: Collection[Path]) -> Rows:
    import cupy

    cupy.cuda.set_allocator(None)  # the pool would hide overruns, and reads of stale memory
    return [follow(use, path) for path in paths][-1]


def paths_by_case(use: str, small: bool) -> dict[str, list[Path]]:
    """`dpa-plus` is so slow under the tools that each of its shapes is a case."""
    sizes = comparison.SHORT if small else comparison.sizes_for(use, comparison.WIDE_AND_LONG)
    rare = [PATHS[name] for name in RARE_PATHS if use in PATHS[name].uses and not small]
    if use != "dpa-plus":
        return {f"`{use}`": [*rare, Path([use], sizes)]}
    paths = [*rare, *(Path([use], [size]) for size in sizes)]
    return {
        "`{0}`, {2} x {3} x {1}".format(use, *size.shape): [path._replace(sizes=[size])]
        for path in paths
        for size in path.sizes
    }


def cases(small: bool) -> dict[str, Case]:
    return {
        f"`{tool}`, {name}": Case(partial(watched, use, paths), tool)
        for use in (comparison.USES[:1] if small else comparison.USES)
        for name, paths in paths_by_case(use, small).items()
        for tool in TOOLS
    }


PART = Part(
    "`compute-sanitizer`",
    "Small comparisons run under each of its four tools, with CuPy's memory pool off. "
    "A case passes only if the tool's summary counts no errors and no warnings.",
    ("Kinds of step that were watched",),
    cases,
)
