"""A cache of one value. What is out of date follows from comparing keys."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Cached(Generic[T]):
    def __init__(self) -> None:
        self._entry: tuple[Any, T] | None = None

    @property
    def value(self) -> T | None:
        """The last one that was made."""
        return self._entry[1] if self._entry else None

    def holds(self, key: Any) -> bool:
        return self._entry is not None and self._entry[0] == key

    def get(self, key: Any, make: Callable[[], T]) -> T:
        """The old value is dropped before the new one is made, which then reuses its textures."""
        if self._entry is None or self._entry[0] != key:
            self._entry = None
            self._entry = key, make()
        return self._entry[1]

    def put(self, key: Any, value: T) -> T:
        self._entry = key, value
        return value
