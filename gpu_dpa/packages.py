"""Check for required packages before the work that needs them.

Most are imported on first use, for a quick start. One that is missing would otherwise be noticed
only then, which may be after a long search.
"""

import importlib
import importlib.util
from collections.abc import Iterable
from typing import NamedTuple

from gpu_dpa.errors import MissingPackageError

# The name that pip knows, by the name that is imported.
REQUIRED = {
    "chardet": "chardet",
    "cloudpickle": "cloudpickle",
    "dateutil": "python-dateutil",
    "filelock": "filelock",
    "llvmlite": "llvmlite",
    "matplotlib": "matplotlib",
    "moocore": "moocore",
    "numba": "numba",
    "numpy": "numpy",
    "platformdirs": "platformdirs",
    "psutil": "psutil",
    "python_calamine": "python-calamine",
    "rich": "rich",
    "scipy": "scipy",
    "typer": "typer",
    "xlsxwriter": "xlsxwriter",
}
FOR_A_SEARCH = ("llvmlite", "moocore", "numba", "platformdirs", "psutil", "rich")
FOR_A_STUDY = (*FOR_A_SEARCH, "matplotlib", "scipy")
# numba takes a second to load, and a run whose steps are in the cache never loads it.
LOCATED_BUT_NOT_LOADED = ("numba",)


class MissingPackages(NamedTuple):
    names: tuple[str, ...]  # as pip knows them
    cause: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.cause}: {self.remedy}"


def require(modules: Iterable[str]) -> None:
    """Raise one `MissingPackageError` for all of these that cannot be imported."""
    if found := missing(modules):
        raise MissingPackageError(str(found))


def missing(modules: Iterable[str] = REQUIRED) -> MissingPackages | None:
    """Which of these cannot be imported, and the one command that mends them all."""
    errors = {module: error for module in modules if (error := _import_error(module))}
    if not errors:
        return None
    names = tuple(REQUIRED[module] for module in errors)
    # pip adds what a package lacks, but mends no other damage unless it is forced to.
    is_damaged = not all(isinstance(error, ModuleNotFoundError) for error in errors.values())
    return MissingPackages(
        names,
        ", and ".join(_cause(module, error) for module, error in errors.items()),
        f"run `pip install {'--force-reinstall ' * is_damaged}{' '.join(names)}`",
    )


def _import_error(module: str) -> Exception | None:
    try:
        if module not in LOCATED_BUT_NOT_LOADED:
            importlib.import_module(module)
        elif importlib.util.find_spec(module) is None:
            return ModuleNotFoundError(name=module)
    except Exception as error:  # a damaged package may raise anything
        return error
    return None


def _cause(module: str, error: Exception) -> str:
    if isinstance(error, ModuleNotFoundError) and error.name == module:
        return f"{REQUIRED[module]} is not installed"
    first_line = str(error).strip().partition("\n")[0] or type(error).__name__
    return f"{REQUIRED[module]} does not load ({first_line})"
