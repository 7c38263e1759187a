"""Sets and hashes that are the same in every run. CPython's string hashes, and so its set order, vary by run."""

import itertools
import zlib
from collections.abc import Hashable, Iterable, Iterator, MutableSet, Set
from typing import Any, Self


def deterministic_hash(value: Hashable) -> int:
    if isinstance(value, str | bytes):
        return zlib.crc32(value.encode(errors="surrogatepass") if isinstance(value, str) else value)
    if isinstance(value, tuple):
        return hash(tuple(map(deterministic_hash, value)))
    return 0 if value is None else hash(value)


class _OrderedSet(Set[Any]):
    """A set of integers iterates in rising order, as small integers do on a board. Other sets keep insertion order."""

    def __init__(self, items: Iterable[Any] = (), /) -> None:
        self._items = dict.fromkeys(items)

    def __contains__(self, item: object) -> bool:
        return item in self._items

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return iter(sorted(self._items) if all(type(item) is int for item in self._items) else self._items)

    def __repr__(self) -> str:
        return f"{{{', '.join(map(repr, self))}}}" if self else "set()"

    def copy(self) -> Self:
        return type(self)(self._items)

    def union(self, *others: Iterable[Any]) -> Self:
        return type(self)(itertools.chain(self, *others))

    def intersection(self, *others: Iterable[Any]) -> Self:
        groups = [set(other) for other in others]
        return type(self)(item for item in self if all(item in group for group in groups))

    def difference(self, *others: Iterable[Any]) -> Self:
        unwanted = set(itertools.chain(*others))
        return type(self)(item for item in self if item not in unwanted)

    def symmetric_difference(self, other: Iterable[Any]) -> Self:
        return type(self)(self ^ _OrderedSet(other))

    def issubset(self, other: Iterable[Any]) -> bool:
        return self <= _OrderedSet(other)

    def issuperset(self, other: Iterable[Any]) -> bool:
        return self >= _OrderedSet(other)


class DeterministicFrozenSet(_OrderedSet):
    def __hash__(self) -> int:
        return hash(frozenset(self._items))

    def __repr__(self) -> str:
        return f"frozenset({super().__repr__() if self else ''})"


class DeterministicSet(_OrderedSet, MutableSet[Any]):
    def add(self, value: Any) -> None:
        self._items[value] = None

    def discard(self, value: Any) -> None:
        self._items.pop(value, None)

    def clear(self) -> None:
        self._items.clear()

    def update(self, *others: Iterable[Any]) -> None:
        for other in others:
            self._items.update(dict.fromkeys(other))

    def intersection_update(self, *others: Iterable[Any]) -> None:
        self._items = dict.fromkeys(self.intersection(*others))

    def difference_update(self, *others: Iterable[Any]) -> None:
        self._items = dict.fromkeys(self.difference(*others))

    def symmetric_difference_update(self, other: Iterable[Any]) -> None:
        self._items = dict.fromkeys(self.symmetric_difference(other))
