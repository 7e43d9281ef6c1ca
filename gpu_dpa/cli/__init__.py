"""The `gpu-dpa` command. Each subcommand has a module of its own."""

import io
import sys
from typing import Annotated, NoReturn

import typer

from gpu_dpa.cli import bench, bound, doctor, solve
from gpu_dpa.errors import BackendError, InputError
from gpu_dpa.version import __version__

BAD_INPUT, FAILURE = 2, 1

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("solve")(solve.command)
app.command("bound")(bound.command)
app.command("bench")(bench.command)
app.command("doctor")(doctor.command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gpu-dpa {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Schedule jobs across flow-shop factories, trading makespan against energy."""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names may not fit the locale
    try:
        app(prog_name="gpu-dpa")
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except MemoryError:
        _fail("not enough memory for this run: try a smaller --population", FAILURE)
    except (BackendError, OSError) as error:
        _fail(str(error), FAILURE)


def _fail(message: str, status: int) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)
