"""The `gpu-dpa` command. Each subcommand has a module of its own."""

import atexit
import gc
import io
import os
import sys
import warnings
from typing import Annotated, NoReturn

from gpu_dpa import packages

try:
    import typer
except ImportError:
    sys.exit(f"Error: {packages.missing(['typer'])}")

from gpu_dpa.backends.cuda import context
from gpu_dpa.cli import (
    bench,
    bound,
    compile,
    convert,
    display,
    doctor,
    generate,
    merge,
    pick,
    plot,
    replan,
    report,
    resume,
    score,
    solve,
    study,
    template,
    verify,
)
from gpu_dpa.engine.user_code import users_traceback
from gpu_dpa.errors import BackendError, InputError, MissingPackageError
from gpu_dpa.version import __version__

BAD_INPUT, FAILURE = 2, 1

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (
    solve,
    resume,
    replan,
    score,
    merge,
    pick,
    plot,
    report,
    verify,
    bound,
    convert,
    template,
    generate,
    study,
    bench,
    compile,
    doctor,
):
    app.command(module.__name__.rpartition(".")[2])(module.command)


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
    atexit.register(gc.freeze)  # Python would search all that numba has left behind for garbage
    try:
        _run_command()
    except SystemExit as end:
        if context.is_lost():  # CuPy would print a traceback for all that it fails to free
            sys.stdout.flush()
            os._exit(end.code if isinstance(end.code, int) else FAILURE)
        raise


def _run_command() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names may not fit the locale
    warnings.showwarning = lambda message, *_, **__: display.note(f"Warning: {message}")
    try:
        _run_app()
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except MemoryError:
        _fail("not enough memory: try a smaller instance or --population", FAILURE)
    except (BackendError, MissingPackageError, OSError) as error:
        _fail(str(error), FAILURE)
    except ModuleNotFoundError as error:  # most packages are imported on first use
        if error.name not in packages.REQUIRED:
            raise
        _fail(str(packages.missing([error.name]) or error), FAILURE)


def _run_app() -> None:
    try:
        app(prog_name="gpu-dpa")
    except Exception as error:
        if not (shown := users_traceback(error)):
            raise
        display.note(*shown.split("\n"))
        sys.exit(FAILURE)


def _fail(message: str, status: int) -> NoReturn:
    display.note(*f"Error: {message}".split("\n"))
    sys.exit(status)
