"""Long work is written as a generator that yields after each short step."""

from collections.abc import Generator, Iterator
from typing import Any, TypeVar

T = TypeVar("T")
SLICE = 0.1  # After this many seconds of reading or uploading, a viewport lets the window go on.


class Unfinished(Exception):
    """A slice of time has run out. What was done is kept, so the same call gets further the next time."""


def finish(steps: Generator[Any, None, T] | Iterator[Any]) -> T:
    """Takes all the steps at once, and returns what they do."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            result: T = end.value
            return result
