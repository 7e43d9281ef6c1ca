"""Read and write files safely, whatever they hold."""

import json
import os
import reprlib
import secrets
import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from gpu_dpa.errors import InputError
from gpu_dpa.limits import MAX_FILE_BYTES

CHUNK_BYTES = 2**24


def as_path(what: str, value: object) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{what} must be a path, not {type(value).__name__}")
    return Path(value)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the file's name before any error that is raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{source}: {error}") from None


def read_bytes(path: Path, most: float = MAX_FILE_BYTES) -> bytes:
    too_large = InputError(f"the file is larger than the limit of {most / 2**20:,.0f} MiB")
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > most:
                raise too_large
            chunks = [file.read()] if path.is_file() else []
            while chunk := file.read(CHUNK_BYTES):  # a pipe does not tell its size
                chunks.append(chunk)
                if len(chunks) * CHUNK_BYTES > most:
                    raise too_large
    except FileNotFoundError:
        raise InputError("no such file") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {_reason(error)}") from None
    content = b"".join(chunks)
    if not content or content.isspace():
        raise InputError("the file is empty")
    return content


def parse_json(content: bytes | str) -> Any:
    """From UTF-8, UTF-16 or UTF-32."""
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
        ) from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not UTF-8 text: save the file as UTF-8") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with too many digits") from None


def check_version(version: object, newest: int) -> None:
    if type(version) is not int or version < 1:
        raise InputError(
            f"format_version must be a whole number from 1, not {reprlib.repr(version)}"
        )
    if version > newest:
        raise InputError(
            f"format_version is {version}, and this release reads up to {newest}: upgrade gpu-dpa"
        )


def check_output(output: Path | None, *inputs: str | os.PathLike[str] | None) -> None:
    """Refuse an output before any work is done for it."""
    if output is None:
        return
    check_writable(output)
    for source in inputs:
        if source and output.is_file() and Path(source).is_file() and output.samefile(source):
            raise InputError(f"cannot write {output}: it is an input, so choose another name")


def check_writable(path: Path) -> None:
    """Refuse a path that `replacing` could not write, and leave nothing behind."""
    with _refusing(path):
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder, so add a file name")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")
        if not _is_stream(path):
            draft = _draft_beside(path)
            draft.touch(exist_ok=False)
            draft.unlink()


def make_folder(path: Path) -> None:
    with _refusing(path):
        path.mkdir(parents=True, exist_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Every output is written through this, so that a failure leaves the old file whole."""
    if _is_stream(path):
        with path.open("wb") as file:
            yield file
        return
    draft = _draft_beside(path)
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path.resolve())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, content: str) -> None:
    with replacing(path) as file:
        file.write(content.encode())


def _is_stream(path: Path) -> bool:
    """Devices and pipes are written in place: a rename would replace them with a plain file."""
    return path.is_char_device() or path.is_fifo()


def _draft_beside(path: Path) -> Path:
    return path.resolve().with_name(f".gpu-dpa-{secrets.token_hex(6)}.tmp")


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"cannot write {path}: no file can be made in {path.parent}") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {_reason(error)}") from None


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document = dict(pairs)
    if len(document) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {key!r} appears more than once")
    return document
