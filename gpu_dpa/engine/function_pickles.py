"""Pickle a function of a notebook or a script, so that a worker's tracebacks show its lines."""

import io
import linecache
import marshal
from types import CodeType
from typing import Any

import cloudpickle


class SourceKeepingPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """cloudpickle alone sends neither a function's source nor the name of its file."""

    def reducer_override(self, value: object) -> Any:
        if not isinstance(value, CodeType):
            return super().reducer_override(value)
        return _restored, (marshal.dumps(value), linecache.getlines(value.co_filename))


def pickled(function: object) -> bytes:
    SourceKeepingPickler(file := io.BytesIO()).dump(function)
    return file.getvalue()


def _restored(marshalled: bytes, lines: list[str]) -> CodeType:
    code: CodeType = marshal.loads(marshalled)
    linecache.cache[code.co_filename] = sum(map(len, lines)), None, lines, code.co_filename
    return code
