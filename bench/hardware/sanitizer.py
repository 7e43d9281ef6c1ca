"""Run the kernels under NVIDIA's `compute-sanitizer`."""

import os
import re
import shutil
from functools import partial

from bench.hardware.part import Case, Part, Rows
from bench.hardware.paths import PATHS, Path, follow
from gpu_dpa.diagnostics import comparison

TOOLS = ("memcheck", "racecheck", "initcheck", "synccheck")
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


def watched(use: str, small: bool) -> Rows:
    import cupy

    cupy.cuda.set_allocator(None)  # the pool would hide overruns, and reads of stale memory
    usual = comparison.SHORT if small else comparison.sizes_for(use, comparison.WIDE_AND_LONG)
    for name in () if small else ("streamed decoder", "DNEH in pieces", "lists in global memory"):
        if use in PATHS[name].uses:
            follow(use, PATHS[name])
    return follow(use, Path([use], usual))


def cases(small: bool) -> dict[str, Case]:
    return {
        f"`{tool}`, `{use}`": Case(partial(watched, use, small), tool)
        for use in (comparison.USES[:1] if small else comparison.USES)
        for tool in TOOLS
    }


PART = Part(
    "`compute-sanitizer`",
    "Small comparisons run under each of its four tools, with CuPy's memory pool off. "
    "A case passes only if the tool's summary counts no errors and no warnings.",
    ("Kinds of step that were watched",),
    cases,
)
