"""Find the CUDA sources, and join each with its headers."""

import re
from pathlib import Path

OPTIONS = ("--std=c++17", "--fmad=false")  # a fused multiply-add would round unlike the CPU
INCLUDE = re.compile(r'^#include "(.+)"\n', re.MULTILINE)


def kernel_folder() -> Path:
    """Inside the package when it was installed from a wheel, and beside it in a checkout."""
    here = Path(__file__).resolve().parent
    packaged = here / "kernels"
    return packaged if packaged.is_dir() else here.parents[2] / "kernels"


def source_files() -> list[Path]:
    """Every kernel and every header."""
    return sorted(kernel_folder().rglob("*.cu*"))


def joined_source(name: str) -> str:
    """One text for `name`.cu, because CuPy's cache does not notice an edit to a header."""
    included: set[str] = set()

    def expand(file_name: str) -> str:
        if file_name in included:
            return ""
        included.add(file_name)
        text = (kernel_folder() / file_name).read_text("ascii").replace("#pragma once\n", "")
        return INCLUDE.sub(lambda match: expand(match[1]), text)

    [path] = kernel_folder().glob(f"*/{name}.cu")
    return expand(f"{path.parent.name}/{path.name}")


def with_switches(source: str, switches: int) -> str:
    """Set the switches of `common/rules.cuh`, if the source has them."""
    return source.replace("constexpr int SWITCHES = 0;", f"constexpr int SWITCHES = {switches:d};")
