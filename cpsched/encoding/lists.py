"""Lists of lists, flattened for compiled code."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from cpsched.encoding.problem import Indices


class Lists(NamedTuple):
    """List i is `items[first[i]:first[i + 1]]`."""

    first: Indices
    items: Indices


def flatten(lists: Sequence[Sequence[int]]) -> Lists:
    items = np.fromiter(chain.from_iterable(lists), dtype=np.uint32)
    return Lists(offsets([len(inner) for inner in lists]), items)


def offsets(lengths: Sequence[int]) -> Indices:
    return np.array([0, *accumulate(lengths)], dtype=np.uint32)


def unflatten(lists: Lists) -> list[list[int]]:
    first, items = lists.first.tolist(), lists.items.tolist()
    return [items[first[index] : first[index + 1]] for index in range(len(first) - 1)]


def owners(first: Indices) -> Indices:
    """For each item, the list that it is in."""
    return np.repeat(np.arange(len(first) - 1, dtype=np.uint32), np.diff(first))


def invert(lists: Lists, count: int) -> Lists:
    """For each of `count` items, the lists that it is in."""
    first = offsets(np.bincount(lists.items, minlength=count).tolist())
    return Lists(first, owners(lists.first)[np.argsort(lists.items, kind="stable")])
