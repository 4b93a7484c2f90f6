"""Long work is written as a generator that yields after each short step."""

from collections.abc import Generator, Iterator
from typing import Any, TypeVar

T = TypeVar("T")


def finish(steps: Generator[Any, None, T] | Iterator[Any]) -> T:
    """Takes all the steps at once, and returns what they do."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            result: T = end.value
            return result
