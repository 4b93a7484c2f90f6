"""Long work is written as a generator that yields after each short step."""

from collections.abc import Generator, Iterator
from typing import Any, TypeVar, overload

T = TypeVar("T")
Steps = Generator[float, None, T]  # It yields its progress, from 0 to 1.
SLICE = 0.1  # After this many seconds of reading or uploading, a viewport lets the window go on.


class Unfinished(Exception):
    """A slice of time has run out. What was done is kept, so the same call gets further the next time."""


@overload
def finish(steps: Generator[Any, None, T]) -> T: ...


@overload
def finish(steps: Iterator[Any]) -> Any: ...


def finish(steps: Generator[Any, None, T] | Iterator[Any]) -> T:
    """Takes all the steps at once, and returns what they do."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            result: T = end.value
            return result


def gathered(*works: Steps[T]) -> Steps[list[T]]:
    """Does one after the other."""
    results = []
    for index, each in enumerate(works):
        results.append((yield from as_part(each, index / len(works), 1 / len(works))))
    return results


def as_part(steps: Steps[T], start: float, share: float) -> Steps[T]:
    """Counts their progress as that share of a whole, from `start` on."""
    while True:
        try:
            progress = next(steps)
        except StopIteration as end:
            result: T = end.value
            return result
        yield start + progress * share
