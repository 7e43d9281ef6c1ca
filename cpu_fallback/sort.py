"""Merge sort for keys of two 64-bit words, which are all different."""

from cpu_fallback.jit import Array, helper, inline
from cpu_fallback.shop import at, copy, put


@inline
def merge(source: Array, target: Array, start: int, middle: int, stop: int) -> None:
    """Indices count words, so each key takes two."""
    left, right, out = start, middle, start
    while left < middle and right < stop:
        high, other_high = at(source, left), at(source, right)
        low, other_low = at(source, left + 1), at(source, right + 1)
        take_left = (high < other_high) | ((high == other_high) & (low < other_low))
        taken = right + (left - right) * take_left  # arithmetic, as a branch would be a coin toss
        put(target, out, at(source, taken))
        put(target, out + 1, at(source, taken + 1))
        left, right, out = left + 2 * take_left, right + 2 - 2 * take_left, out + 2
    copy(source[left:middle], target[out:])
    copy(source[right:stop], target[out:])


@helper
def sort_keys(keys: Array, spare: Array) -> None:
    """Sort `keys`, a flat array of pairs."""
    source, target, run, moved = keys, spare[: len(keys)], 2, False
    while run < len(keys):
        for start in range(0, len(keys), 2 * run):
            middle, stop = min(start + run, len(keys)), min(start + 2 * run, len(keys))
            merge(source, target, start, middle, stop)
        source, target, run, moved = target, source, 2 * run, not moved
    if moved:
        copy(source, keys)
