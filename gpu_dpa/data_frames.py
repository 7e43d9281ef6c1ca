"""Take pandas's tables and columns in `Instance`. pandas itself is never imported."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gpu_dpa.errors import InputError


class Axis(NamedTuple):
    """The factories, the jobs or the machines, as other tables' labels may name them."""

    kind: str
    names: Sequence[str] | None = None
    in_times: Sequence[str] | None = None  # the labels there, even if they only count from 0

    def named(self, given: Any) -> "Axis":
        """Names that are not a list of texts are left for `Instance` to refuse."""
        listed = given.tolist() if hasattr(given, "tolist") else given
        is_usable = isinstance(listed, list | tuple) and all(isinstance(x, str) for x in listed)
        return self._replace(names=listed) if is_usable else self


class LabelledTimes(NamedTuple):
    times: Any
    factories: Axis = Axis("factory")
    jobs: Axis = Axis("job")
    machines: Axis = Axis("machine")


def is_data_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame)


def labels_in(index: Any) -> list[str] | None:
    """None for an index that has no name and only counts from 0, as pandas does by itself."""
    texts = _texts(index)
    counts = index.dtype.kind in "iu" and texts == list(map(str, range(len(index))))
    return None if counts and index.names == [None] else texts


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
        Axis("factory", list(map(str, named)) if named else None),
        Axis("job", labels_in(first.index), _texts(first.index)),
        Axis("machine", labels_in(first.columns), _texts(first.columns)),
    )


def in_order(what: str, value: Any, *axes: Axis) -> Any:
    """pandas's tables and columns as lists, by their labels. Lists of tables stay lists.

    `axes` are those of one table. A missing value in a column becomes None.
    """
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(value, pandas.Series):
        column = value.iloc[_positions(what, value.index, axes[-1])]
        return [
            None if lacks else x for x, lacks in zip(column.tolist(), column.isna(), strict=True)
        ]
    if len(axes) == 2 and is_data_frame(value):
        rows, columns = map(_positions, [what] * 2, value.axes, axes)
        return value.iloc[rows, columns].to_numpy(object).tolist()
    if pandas is not None and len(axes) == 2 and _holds_frames(value):
        return [in_order(what, each, *axes) for each in value]
    return value


def _holds_frames(value: object, depth: int = 2) -> bool:
    if not (depth and isinstance(value, list | tuple)):
        return False
    return any(is_data_frame(each) or _holds_frames(each, depth - 1) for each in value)


def _positions(what: str, index: Any, axis: Axis) -> list[int]:
    """Where each entry of the axis is in the index. Without labels on both sides, by position."""
    own, plain = _texts(index), list(range(len(index)))
    for labels in filter(None, (axis.in_times, axis.names)):
        if len(set(own)) == len(own) and sorted(labels) == sorted(own):
            place = {label: position for position, label in enumerate(own)}
            return [place[label] for label in labels]
    if axis.names and labels_in(index):
        raise InputError(f"the labels of {what} must name each {axis.kind} once")
    return plain


def _texts(index: Any) -> list[str]:
    return [" ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in index]
