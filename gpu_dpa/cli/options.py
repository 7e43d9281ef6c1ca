"""Arguments that subcommands share."""

from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from gpu_dpa.errors import InputError
from gpu_dpa.formats.files import check_writable

InstanceSource: TypeAlias = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="A JSON file, or a built-in name such as 20_10_2 or ta001_3."
    ),
]


def option(metavar: str, help_text: str) -> Any:
    return typer.Option(metavar=metavar, help=help_text)


BackendName: TypeAlias = Annotated[str, option("auto|cpu|cuda", "auto takes CUDA where it works.")]
Threads: TypeAlias = Annotated[int | None, option("N", "CPU threads; all cores if absent.")]
Device: TypeAlias = Annotated[int | None, option("N", "The GPU to use, counted from 0.")]


def output_option(help_text: str, metavar: str = "FILE") -> Any:
    return typer.Option("--output", "-o", metavar=metavar, help=help_text)


def check_output(output: Path | None, *inputs: str | Path | None) -> None:
    """Refuse an output before any work is done for it."""
    if output is None:
        return
    check_writable(output)
    for source in inputs:
        if source and output.is_file() and Path(source).is_file() and output.samefile(source):
            raise InputError(f"cannot write {output}: it is an input, so choose another name")
