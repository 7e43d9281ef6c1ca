"""Radix sort for keys of two 64-bit words, which are all different and not negative."""

from cpu_fallback.common.scratch import MOST_BUCKETS, Buckets
from cpu_fallback.toolkit.jit import Array, helper, inline
from cpu_fallback.toolkit.span import copy

FEW = 12  # keys that are left for insertion to sort


@inline
def extent(keys: Array, word: int) -> tuple[int, int]:
    """The least of one word of each key, and how far the greatest lies above it."""
    least = greatest = keys[word]
    for index in range(word, len(keys), 2):
        least, greatest = min(least, keys[index]), max(greatest, keys[index])
    return least, greatest - least


@helper
def distribute(keys: Array, spare: Array, ends: Array) -> int:
    """Sort by the leading bits in which keys differ. Count the buckets, and give each one's end."""
    word, (least, width) = 0, extent(keys, 0)
    if width == 0:
        word, (least, width) = 1, extent(keys, 1)
    shift = 0
    while width >> shift >= min(len(keys), MOST_BUCKETS):
        shift += 1
    buckets = (width >> shift) + 1

    for bucket in range(buckets):
        ends[bucket] = 0
    for index in range(word, len(keys), 2):
        ends[(keys[index] - least) >> shift] += 2
    total = 0
    for bucket in range(buckets):
        ends[bucket], total = total, total + ends[bucket]
    for index in range(0, len(keys), 2):
        bucket = (keys[index + word] - least) >> shift
        place = ends[bucket]
        spare[place], spare[place + 1], ends[bucket] = keys[index], keys[index + 1], place + 2
    copy(spare[: len(keys)], keys)
    return buckets


@inline
def sort_by_insertion(keys: Array) -> None:
    for index in range(2, len(keys), 2):
        high, low, place = keys[index], keys[index + 1], index
        while place > 0 and keys[place - 2] > high - (keys[place - 1] > low):
            keys[place], keys[place + 1] = keys[place - 2], keys[place - 1]
            place -= 2
        keys[place], keys[place + 1] = high, low


@helper
def sort_keys(keys: Array, spare: Array, buckets: Buckets) -> None:
    """Sort a flat array of pairs."""
    (ends, pending), count = buckets, 0
    if len(keys) > 2 * FEW:
        pending[0], pending[1], count = 0, len(keys), 2
    while count > 0:
        count -= 2
        start, stop = pending[count], pending[count + 1]
        first = start
        for bucket in range(distribute(keys[start:stop], spare, ends)):
            last = start + ends[bucket]
            if last - first > 2 * FEW:
                pending[count], pending[count + 1] = first, last
                count += 2
            first = last
    sort_by_insertion(keys)
