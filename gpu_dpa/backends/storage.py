"""A cache on disk for what is slow to make. Anything in it may be lost at any time."""

import contextlib
import hashlib
import importlib.util
import itertools
import os
import shlex
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

CHECKSUM_BYTES = 32
PATIENCE = 120  # seconds for which to wait for another process, which may have been suspended
OWN_FOLDER = "set NUMBA_CACHE_DIR to a folder of yours"


def folders() -> list[Path]:
    """Where the cache is, and where it goes if that cannot be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "gpu-dpa")]
    import platformdirs

    found = []
    with contextlib.suppress(RuntimeError, KeyError, OSError):  # a user with no home
        found.append(platformdirs.user_cache_path("gpu-dpa", appauthor=False))
    if hasattr(os, "getuid"):
        with contextlib.suppress(OSError):
            found.append(Path(tempfile.gettempdir(), f"gpu-dpa-{os.getuid()}"))
    return found


def recall(key: str) -> bytes | None:
    for folder in folders():
        with contextlib.suppress(OSError):
            stored = (folder / key).read_bytes() if not _distrust(folder) else b""
            checksum, content = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
            if hashlib.sha256(content).digest() == checksum:
                return content
    return None


def private_folders() -> Iterator[Path]:
    """Those of `folders` that exist or can be made, and that are the user's alone."""
    for folder in folders():
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not _distrust(folder) and os.access(folder, os.W_OK):
                yield folder


def folder_in_use() -> Path | None:
    """Where `keep` writes. Only a real write can tell that on every system."""
    for folder in private_folders():
        with contextlib.suppress(OSError), tempfile.TemporaryDirectory(dir=folder):
            return folder
    return None


def keep(key: str, content: bytes) -> None:
    """Other processes may write the same key at the same time."""
    for folder in private_folders():
        with contextlib.suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as draft:
            Path(draft, key).write_bytes(hashlib.sha256(content).digest() + content)
            Path(draft, key).chmod(0o644)  # whatever the umask, as the folder may be opened later
            Path(draft, key).replace(folder / key)
            return


def can_claim() -> bool:
    return importlib.util.find_spec("filelock") is not None and folder_in_use() is not None


@contextlib.contextmanager
def claim(key: str, *, waits: bool) -> Iterator[bool]:
    """Hold a lock on making one entry. Yield whether to go ahead, or leave it to another process.

    The system lifts the lock of a process that dies. Where no lock can be had, go ahead without.
    """
    with contextlib.ExitStack() as held:
        goes_ahead = True
        with contextlib.suppress(ImportError, OSError, StopIteration, NotImplementedError):
            import filelock

            lock = filelock.FileLock(next(private_folders()) / "locks" / key)
            try:
                held.enter_context(lock.acquire(timeout=PATIENCE if waits else 0))
            except filelock.Timeout:
                goes_ahead = waits
        yield goes_ahead


def problem() -> str | None:
    """Why the cache is not used as the user would expect, and what would mend that."""
    in_use = folder_in_use()
    passed_over = list(itertools.takewhile(lambda folder: folder != in_use, folders()))
    refusals = [text for text in map(_refusal, passed_over) if text]
    if in_use:
        return " ".join([*refusals, f"{in_use} is used instead."]) if refusals else None
    if refusals:
        return " ".join([*refusals, "Until then, every run compiles."])
    for folder in passed_over:
        if os.access(folder, os.R_OK | os.X_OK):
            return f"The cache {folder} is read-only, so every run compiles any step that it lacks."
    where = "".join(f" in {folder}" for folder in passed_over[:1])
    return f"No cache can be read or made{where}, so every run compiles: {OWN_FOLDER}."


def _refusal(folder: Path) -> str | None:
    with contextlib.suppress(OSError):
        if cause := _distrust(folder):
            return f"The cache {folder} is not used, because {cause}."
    return None


def _distrust(folder: Path) -> str | None:
    """The cache holds machine code, so nobody else may be able to write to it. Say if they can."""
    if not hasattr(os, "getuid"):
        return None
    status = folder.lstat()
    if stat.S_ISLNK(status.st_mode):
        return f"it is a link, which others might redirect: {OWN_FOLDER}"
    if status.st_uid not in (os.getuid(), 0):
        return f"another user owns it, and could put code in it: {OWN_FOLDER}"
    if status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        command = f"chmod go-w {shlex.quote(str(folder))}"
        return f"other users can write to it, and could put code in it: run `{command}`"
    return None
