"""A user's algorithm: its name, its function, and how it travels to a worker.

Only what the user gives to a command, a study or a function of ours ever comes here. A result or a
checkpoint holds the algorithm's name, which is never used to load anything.
"""

import hashlib
import inspect
import linecache
import os
import pickle
import sys
import traceback
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Any

from gpu_dpa import packages
from gpu_dpa.engine.fingerprint import fingerprint
from gpu_dpa.engine.neighbours import imported_neighbours, open_folder
from gpu_dpa.engine.user_algorithm import UserAlgorithm, call_user
from gpu_dpa.errors import InputError, one_of
from gpu_dpa.formats import files
from gpu_dpa.run.checkpoints import Snapshot

Function = Callable[..., Any]
PACKAGE = str(Path(__file__).parents[1]) + os.sep


class UserCode:
    kind = UserAlgorithm
    name: str  # module:function
    digest: str
    function: Function


class CodeInFile(UserCode):
    """A worker gets the source, so it needs no shared disk unless that imports the user's files."""

    def __init__(self, path: Path, function_name: str) -> None:
        with files.naming(path):
            self._source = files.read_bytes(path)
        self._path, self._function_name = path.absolute(), function_name
        self.name, self.as_given = f"{path.stem}:{function_name}", f"{path}:{function_name}"
        self._neighbours = imported_neighbours(self._path)
        sources = self._source, *map(Path.read_bytes, self._neighbours)
        self.digest = hashlib.sha256(repr(sources).encode()).hexdigest()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "function"}

    @cached_property
    def function(self) -> Function:  # type: ignore[override]
        members, path = vars(self._module()), self._path
        known = [name for name, value in members.items() if inspect.isfunction(value)]
        if callable(found := members.get(self._function_name)):
            return found  # type: ignore[no-any-return]
        with files.naming(path.name):
            if not known:
                raise InputError("it defines no function")
            return members[one_of("function", self._function_name, known)]  # type: ignore[no-any-return]

    def _module(self) -> ModuleType:
        """It is run once in a process, under a name that can hide no other module."""
        name, file = f"gpu_dpa_user_{self.digest[:16]}", str(self._path)
        open_folder(self._path.parent, self._neighbours)
        if name not in sys.modules:
            module = sys.modules[name] = ModuleType(name)
            module.__file__ = file
            try:
                code = call_user(compile, self._source, file, "exec", dont_inherit=True)
                lines = decode_source(self._source).splitlines(keepends=True)
                linecache.cache[file] = len(self._source), None, lines, file  # for tracebacks
                call_user(exec, code, vars(module))
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]


class GivenFunction(UserCode):
    """One from a notebook or a script goes to a worker whole, and one from a module by name."""

    def __init__(self, function: Function) -> None:
        self.function = function
        named = getattr(function, "func", function)  # of a `functools.partial`
        title = getattr(named, "__name__", type(named).__name__)
        self.name = f"{str(getattr(named, '__module__', '')).rpartition('.')[2]}:{title}"

    def __getstate__(self) -> dict[str, Any]:
        return {"name": self.name, "_pickled": self._pickled}

    @cached_property
    def function(self) -> Function:  # type: ignore[override]
        """Only a worker gets here, where a failure to load is then that of the run."""
        return call_user(pickle.loads, self._pickled)  # type: ignore[no-any-return]

    @cached_property
    def digest(self) -> str:  # type: ignore[override]
        return fingerprint(self.function)

    @cached_property
    def _pickled(self) -> bytes:
        packages.require(["cloudpickle"])
        from gpu_dpa.engine.function_pickles import pickled

        try:
            return pickled(self.function)
        except Exception as error:
            raise InputError(f"{self.name} cannot be sent to a worker: {error}") from None


def given_algorithm(algorithm: Any) -> Any:
    """For Python, where an algorithm is a built-in name or a function. Text never loads a file."""
    if callable(algorithm):
        return GivenFunction(algorithm)
    if names_a_file(algorithm):
        raise InputError(f"import your algorithm, and give the function in place of {algorithm!r}")
    return algorithm


def named_algorithm(algorithm: Any) -> Any:
    """For a command or a study, where it may also be `FILE.py:NAME`."""
    if not names_a_file(algorithm):
        if isinstance(algorithm, str) and ":" in algorithm:
            file, _, name = algorithm.rpartition(":")
            raise InputError(f"name your algorithm by its file, as in {file}.py:{name}")
        return given_algorithm(algorithm)
    if algorithm.endswith(".py"):
        raise InputError(f"name the function in the file too, as in {algorithm}:search")
    path, _, name = algorithm.rpartition(":")
    return CodeInFile(Path(path), name)


def names_a_file(algorithm: object) -> bool:
    return isinstance(algorithm, str) and (".py:" in algorithm or algorithm.endswith(".py"))


def with_code(snapshot: Snapshot, algorithm: Any) -> Snapshot:
    """A checkpoint of a user's algorithm goes on only if the user gives that again."""
    stored, given = snapshot.settings.algorithm, getattr(algorithm, "name", algorithm)
    is_users = isinstance(stored, str) and ":" in stored
    if algorithm is None and is_users:
        raise InputError(
            f"this is a run of {stored!r}, and a checkpoint holds no code. Give it again: "
            "--algorithm FILE.py:NAME, or algorithm=FUNCTION in Python"
        )
    if algorithm is None or (given == stored and not is_users):
        return snapshot
    if not (is_users and isinstance(algorithm, UserCode) and _is_same(stored, given)):
        raise InputError(f"this is a run of {stored!r}, and not of {given!r}")
    source = snapshot.arrays.get("source")
    if (
        given == stored
        and source is not None
        and source.tobytes() != fingerprint(algorithm.function).encode()
    ):
        warnings.warn(
            f"{stored} has changed since the checkpoint. The run goes on with its new form.",
            stacklevel=3,
        )
    return snapshot._replace(settings=replace(snapshot.settings, code=algorithm))


def _is_same(one: str, other: str) -> bool:
    """A file that is run as a script has the name `__main__`."""
    modules, _, functions = zip(one.rpartition(":"), other.rpartition(":"), strict=True)
    return functions[0] == functions[1] and (modules[0] == modules[1] or "__main__" in modules)


def users_traceback(error: BaseException) -> str | None:
    """If the error came through a user's code, its traceback from there on."""
    step = error.__traceback__
    while step and step.tb_frame.f_code is not call_user.__code__:
        step = step.tb_next
    if step is None:
        return None
    report = traceback.TracebackException(type(error), error, step.tb_next)
    if isinstance(error, InputError):  # whose message says all that our own frames could
        report.stack[:] = [each for each in report.stack if not each.filename.startswith(PACKAGE)]
    return "".join(report.format()).rstrip()
