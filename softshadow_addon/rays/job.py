"""Work in numpy that may be too long for one redraw."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, Generic, TypeVar

from ..errors import SoftShadowError
from ..worker import Worker

T = TypeVar("T")
WAIT = 0.01  # The seconds for which one step waits for the other process.


class Job(Generic[T]):
    def __init__(self, purpose: str, is_remote: bool, build: Callable[..., T], *arguments: Any) -> None:
        """A job that `is_remote` runs in another process, which ends when the job is dropped."""
        self._build, self._arguments = build, arguments
        self._worker: Worker | None = None
        if is_remote:
            with suppress(OSError):
                (worker := Worker(purpose)).start_plain(build, *arguments)
                self._worker = worker

    @property
    def is_running(self) -> bool:
        return self._worker is not None and not self._worker.is_done

    def wait(self) -> Iterator[None]:
        while self._worker and not self._worker.is_done_within(WAIT):
            yield

    def result(self) -> T:
        """Where no process can be started, or it fails, the work runs here and the window waits for it."""
        with suppress(SoftShadowError):
            if self._worker:
                result: T = self._worker.wait()
                return result
        return self._build(*self._arguments)
