"""Take pandas's tables and columns in `Instance`. pandas itself is never imported."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gpu_dpa.errors import InputError


class LabelledTimes(NamedTuple):
    times: Any
    factories: list[str] | None = None
    jobs: list[str] | None = None
    machines: list[str] | None = None


def is_data_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def labels_in(index: Any) -> list[str] | None:
    """None for an index that has no name and only numbers its rows, as pandas does by itself."""
    if index.names == [None] and index.dtype.kind in "iu":
        return None
    return [" ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in index]


def labelled_times(times: Any) -> LabelledTimes:
    """A frame is one factory's jobs by its machines. A list or a dictionary has one for each."""
    named = times if isinstance(times, Mapping) else None
    frames = [times] if is_data_frame(times) else list(named.values()) if named else times
    if not (isinstance(frames, list | tuple) and frames and all(map(is_data_frame, frames))):
        return LabelledTimes(times)
    first = frames[0]
    for number, frame in enumerate(frames):
        if not (frame.index.equals(first.index) and frame.columns.equals(first.columns)):
            raise InputError(
                f"times[{number}] must have the rows and columns of times[0], in order"
            )
        for label, dtype in frame.dtypes.items():
            if dtype.kind not in "iuf" and frame[label].map(type).eq(str).any(axis=None):
                raise InputError(
                    f"the column {label!r} of times holds text: make it the index, "
                    "or give the DataFrame to gpu_dpa.read"
                )
    return LabelledTimes(
        [frame.to_numpy(object).tolist() for frame in frames],
        list(map(str, named)) if named else None,
        labels_in(first.index),
        labels_in(first.columns),
    )


def by_job(what: str, value: Any, jobs: Sequence[str] | None) -> Any:
    """A Series as a list, with None for a missing value. Its labels, if any, name the jobs."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(value, pandas.Series):
        return value
    values = [None if lacks else x for x, lacks in zip(value.tolist(), value.isna(), strict=True)]
    if not jobs or not (labels := labels_in(value.index)):
        return values
    if sorted(labels) != sorted(jobs):
        raise InputError(f"the index of {what} must name each job once")
    of_job = dict(zip(labels, values, strict=True))
    return [of_job[job] for job in jobs]
