"""The user's other files that an algorithm's file imports, from the folder that it is in."""

import ast
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from gpu_dpa.errors import InputError

_folders: set[str] = set()  # that were put on the path


def imported_neighbours(file: Path) -> list[Path]:
    """Also those that they import. A package counts with all of its files."""
    found, pending = {file}, [file]
    while pending:
        for name in _imported_names(pending.pop()):
            package = file.parent / name
            inside = package.rglob("*.py") if (package / "__init__.py").is_file() else ()
            new = set(filter(Path.is_file, [file.with_name(f"{name}.py"), *inside])) - found
            found |= new
            pending += new
    return sorted(found - {file})


def open_folder(folder: Path, neighbours: Iterable[Path]) -> None:
    """Let them be imported: after installed packages, but before another algorithm's files."""
    for path in neighbours:
        name = path.relative_to(folder).parts[0].removesuffix(".py")
        loaded = Path(getattr(sys.modules.get(name), "__file__", None) or path)
        home = loaded.parents[1] if loaded.name == "__init__.py" else loaded.parent
        if home != folder and str(home) in _folders:
            raise InputError(
                f"two algorithms import a module {name!r}, one from {home} and one from {folder}. "
                "A process can hold only one of them, so rename the other"
            )
    if str(folder) not in sys.path:
        _folders.add(str(folder))
    if str(folder) in _folders:
        installed = [each for each in sys.path if each not in _folders]
        sys.path[:] = [*installed, str(folder), *sorted(_folders - {str(folder)})]


def _imported_names(file: Path) -> Iterator[str]:
    """A file that does not parse has none. Running it will show why."""
    with suppress(SyntaxError, ValueError, OSError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
            if isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names = [node.module]
            yield from {name.partition(".")[0] for name in names} - {"gpu_dpa"}
